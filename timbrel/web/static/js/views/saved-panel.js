// The saved playlists, those of the command line too.

import { get, send } from "../api.js";
import { iconButton } from "../controls.js";
import { h } from "../dom.js";
import { replaceDraft } from "../draft.js";
import { counted } from "../format.js";
import { slot } from "../states.js";
import { attempt } from "../toasts.js";

const MOST_LISTED = 1000;

function open(playlist) {
  replaceDraft(playlist.tracks, playlist.name);
  document.querySelector(".draft").scrollIntoView({ block: "nearest" });
}

/** `.refresh()` reads them again, and `.has(name)` says whether one has that name. */
export function savedPanel() {
  const panel = slot();
  let names = [];
  const entry = (playlist) => {
    const remove = attempt(async () => {
      if (!confirm(`Remove the saved playlist “${playlist.name}”?`)) return;
      await send("DELETE", `/saved/${encodeURIComponent(playlist.name)}`);
      panel.refresh();
    });
    const size = counted(playlist.tracks.length, "track") + (playlist.query ? ", follows the library" : "");
    const words = [h("span.title", {}, playlist.name), h("span.byline", {}, size)];
    const opener = h("button.names", { type: "button", onclick: () => open(playlist) }, words);
    return h("li.card", {}, opener, iconButton("remove", `Remove ${playlist.name}`, remove));
  };
  const list = async () => {
    const { items } = await get("/saved", { n: MOST_LISTED });
    names = items.map((playlist) => playlist.name);
    const title = h("h2", {}, "Saved playlists");
    return items.length > 0 && h("section.saved", {}, title, h("ul", {}, items.map(entry)));
  };
  const isSame = (one, other) =>
    one.localeCompare(other.replace(/\s+/g, " "), "en", { sensitivity: "base" }) === 0;
  panel.has = (name) => names.some((known) => isSame(known, name));
  panel.refresh = () => panel.load(list);
  panel.load(list, h("div"));
  return panel;
}
