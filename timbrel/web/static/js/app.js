// Starts the page, and shows the view that the address names: #/SECTION/ID?FILTERS.

import { fill, h } from "./dom.js";
import { draft } from "./draft.js";
import { icon } from "./icons.js";
import { mountPlayer } from "./player-bar.js";
import { followScan } from "./scan.js";
import { listenForShortcuts } from "./shortcuts.js";
import { empty } from "./states.js";
import { themeButton } from "./theme.js";
import { duplicatesView } from "./views/duplicates.js";
import { identifyView, offerFile } from "./views/identify.js";
import { libraryView } from "./views/library.js";
import { mapView } from "./views/map.js";
import { playlistView } from "./views/playlist.js";
import { similarView } from "./views/similar.js";
import { statusView } from "./views/status.js";
import { trackView } from "./views/track.js";
import { unlockView } from "./views/unlock.js";

// A view gets `{id, query, signal}`; the signal ends its listeners when the user leaves.
const VIEWS = {
  library: { title: "Library", view: libraryView },
  playlist: { title: "Playlist", view: playlistView },
  map: { title: "Map", view: mapView },
  identify: { title: "Identify", view: identifyView },
  duplicates: { title: "Duplicates", view: duplicatesView },
  status: { title: "Status", view: statusView },
  track: { title: "Track", view: trackView, unlisted: true },
  similar: { title: "More like this", view: similarView, unlisted: true },
};
const NOWHERE = {
  title: "Not found",
  view: () => empty("map", "There is no such page", "Choose a section."),
};

const main = document.getElementById("view");
const sections = document.getElementById("sections");
let visit;

function show() {
  const [, name, id, query] = /^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/.exec(location.hash);
  const section = name || "library";
  const { title, view } = Object.hasOwn(VIEWS, section) ? VIEWS[section] : NOWHERE;
  const isFirst = !visit;
  visit?.abort();
  visit = new AbortController();
  document.title = `${title} · timbrel`;
  for (const link of sections.children) link.ariaCurrent = link.hash === `#/${section}` ? "page" : null;
  fill(main, view({ id: encodeURIComponent(id), query: new URLSearchParams(query), signal: visit.signal }));
  scrollTo(0, 0);
  if (!isFirst) main.focus({ preventScroll: true });
}

function mountSections() {
  const size = h("span.count", { "aria-hidden": "true" });
  const showSize = () => (size.textContent = draft.tracks.length || "");
  const link = ([name, { title }]) =>
    h("a", { href: `#/${name}` }, icon(name), h("span", {}, title), name === "playlist" && size);
  fill(
    sections,
    Object.entries(VIEWS)
      .filter(([, { unlisted }]) => !unlisted)
      .map(link),
  );
  addEventListener("draft", showSize);
  showSize();
}

/** A file that is dropped anywhere gets identified. The browser would leave the page to play it. */
function acceptDrops() {
  addEventListener(
    "dragover",
    (event) => event.dataTransfer.types.includes("Files") && event.preventDefault(),
  );
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    offerFile(event.dataTransfer.files[0]);
  });
}

function lock() {
  visit.abort();
  removeEventListener("hashchange", show);
  document.body.classList.add("locked");
  fill(main, unlockView());
  main.querySelector("input").focus();
}

document.getElementById("theme").append(themeButton());
mountSections();
mountPlayer(document.getElementById("player"));
listenForShortcuts();
acceptDrops();
addEventListener("hashchange", show);
addEventListener("locked", lock, { once: true });
show();
followScan(document.getElementById("scan"));
