// The media servers that timbrel is linked to.

import { get, send } from "../api.js";
import { h } from "../dom.js";
import { capitalized, counted } from "../format.js";
import { button } from "./controls.js";
import { loading, notice } from "./states.js";
import { attempt, toast } from "./toasts.js";

const pathOf = (link) => `/links/${encodeURIComponent(link.name)}`;

export async function getLinks() {
  return (await get("/links")).items;
}

/** The server then keeps the saved playlist up to date there. */
export async function push(link, name) {
  const { songs, left_out, error } = await send("POST", `${pathOf(link)}/playlists`, { name });
  if (error) throw new Error(error);
  const rest = left_out ? ` It does not have the other ${left_out}.` : "";
  toast(`${link.name} now has ${name}, with ${counted(songs, "track")}.${rest}`);
}

function linkCard(link, reload) {
  const sync = attempt(async () => {
    syncButton.ariaBusy = "true";
    await send("POST", `${pathOf(link)}/sync`, {}).finally(reload);
  });
  const syncButton = button("Sync now", sync, { symbol: "again", "data-action": "sync" });
  const matched = `${counted(link.matched, "track")} matched, ${link.unmatched.toLocaleString("en")} not`;
  return h(
    "li.card",
    {},
    h("p", {}, h("b", {}, link.name), " ", h("span.muted", {}, capitalized(link.server ?? link.kind))),
    h("p.path", {}, link.url),
    h(
      "p",
      {},
      link.synced ? `${matched}. Synced ${new Date(link.synced).toLocaleString()}.` : "Not synced yet.",
    ),
    link.playlists.length > 0 && h("p", {}, `Playlists kept there: ${link.playlists.join(", ")}.`),
    link.error && notice(link.error),
    syncButton,
  );
}

export function linkList() {
  const list = loading(async () => {
    const cards = (await getLinks()).map((link) => linkCard(link, list.reload));
    return cards.length > 0 && [h("h2", {}, "Linked servers"), h("ul.links", {}, cards)];
  }, h("div"));
  return list;
}
