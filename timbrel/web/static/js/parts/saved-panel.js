// The saved playlists, those of the command line too, and the unsaved lists that were replaced.

import { get, savedPath, send } from "../api.js";
import { h, refill } from "../dom.js";
import { summary } from "../format.js";
import * as player from "../player/playback.js";
import { earlierDrafts, forgetEarlier, keepEarlier, replace, restore } from "../state/draft.js";
import { iconButton } from "./controls.js";
import { getLinks, push } from "./links.js";
import { openMenu } from "./menu.js";
import { loading } from "./states.js";
import { attempt, toast } from "./toasts.js";

const MOST_LISTED = 1000;
const NAMED_TRACKS = 3;

function card(title, about, open, menu) {
  const onclick = attempt(async () => {
    await open();
    scrollTo(0, 0);
  });
  const words = [h("span.title", {}, title), h("span.byline", {}, about)];
  return h(
    "li.card",
    {},
    h("button.names", { type: "button", "data-action": "open", onclick }, words),
    iconButton("more", `Actions for ${title}`, () => openMenu(title, about, menu)),
  );
}

function section(title, about, cards) {
  return (
    cards.length > 0 &&
    h("section.saved", {}, h("h2", {}, title), about && h("p.muted", {}, about), h("ul", {}, cards))
  );
}

function savedCard(playlist, links, reload) {
  const path = savedPath(playlist.name);
  const open = async () => {
    const { name, revision, tracks, query, file } = await get(path);
    // Saving these tracks would end a query or a file, so then the page asks first.
    replace(tracks, { name, saved: query || file ? undefined : { name, revision } });
  };
  const remove = async () => {
    const now = await get(path);
    await send("DELETE", path);
    keepEarlier(now);
    toast(`Removed ${now.name}. Its tracks are under “Earlier lists”.`);
    reload();
  };
  return card(
    playlist.name,
    summary(playlist.tracks) + (playlist.query ? " · follows the library" : ""),
    open,
    [
      playlist.tracks.length > 0 && ["play", "Play", () => player.play(playlist.tracks)],
      ...links.map((link) => ["upload", `Push to ${link.name}`, () => push(link, playlist.name)]),
      ["remove", "Remove", remove],
    ],
  );
}

function earlierCard(earlier) {
  const titles = earlier.tracks.slice(0, NAMED_TRACKS).map(({ title }) => title);
  return card(earlier.name || titles.join(", "), summary(earlier.tracks), () => restore(earlier), [
    ["remove", "Forget it", () => forgetEarlier(earlier)],
  ]);
}

/** @param {import("../router.js").Visit} visit */
export function savedPanel(visit) {
  const saved = loading(async (signal) => {
    const [{ items }, links] = await Promise.all([get("/saved", { n: MOST_LISTED }, signal), getLinks()]);
    return section(
      "Saved playlists",
      "",
      items.map((playlist) => savedCard(playlist, links, saved.reload)),
    );
  }, h("div"));
  const earlier = h("div");
  const about = "Not saved, and kept in this browser.";
  const showEarlier = () =>
    refill(earlier, section("Earlier lists", about, earlierDrafts().map(earlierCard)));
  visit.follow("saved", saved.reload);
  visit.follow("changed", saved.reload);
  visit.follow("draft", showEarlier);
  showEarlier();
  return h("div.lists", {}, saved, earlier);
}
