// Starts the page, and shows the view that the address names: #/SECTION/ID?FILTERS.

import { unreachable } from "./api.js";
import { fill, h } from "./dom.js";
import { draft } from "./draft.js";
import { icon } from "./icons.js";
import { mountPlayer } from "./player-bar.js";
import { followScan } from "./scan.js";
import { listenForShortcuts } from "./shortcuts.js";
import { empty, failed } from "./states.js";
import { themeButton } from "./theme.js";
import { unlockView } from "./views/unlock.js";

// Each has a module in views/ whose `view({id, query, signal})` gives its content. The signal ends its
// listeners when the user leaves.
const SECTIONS = {
  library: "Library",
  playlist: "Playlist",
  map: "Map",
  identify: "Identify",
  duplicates: "Duplicates",
  status: "Status",
};
const TITLES = { ...SECTIONS, track: "Track", similar: "More like this" };

const main = document.getElementById("view");
const sections = document.getElementById("sections");
let visit;

/** Views load when they are first shown, which keeps the first screen quick. */
async function viewOf(section) {
  if (!Object.hasOwn(TITLES, section))
    return () => empty("map", "There is no such page", "Choose a section.");
  try {
    return (await import(`./views/${section}.js`)).view;
  } catch {
    // The browser does not fetch a module again once it has failed.
    return () => failed(unreachable(), () => location.reload());
  }
}

async function show() {
  const [, name, id, query] = /^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/.exec(location.hash);
  const section = name || "library";
  const isFirst = !visit;
  visit?.abort();
  const { signal } = (visit = new AbortController());
  document.title = Object.hasOwn(TITLES, section) ? `${TITLES[section]} · timbrel` : "timbrel";
  for (const link of sections.children) link.ariaCurrent = link.hash === `#/${section}` ? "page" : null;
  const view = await viewOf(section);
  if (signal.aborted) return;
  fill(main, view({ id: encodeURIComponent(id), query: new URLSearchParams(query), signal }));
  scrollTo(0, 0);
  if (!isFirst) main.focus({ preventScroll: true });
  dispatchEvent(new Event("shown"));
}

function mountSections() {
  const size = h("span.count", { "aria-hidden": "true" });
  const showSize = () => (size.textContent = draft.tracks.length || "");
  const link = ([name, title]) =>
    h("a", { href: `#/${name}` }, icon(name), h("span", {}, title), name === "playlist" && size);
  fill(sections, Object.entries(SECTIONS).map(link));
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
    const [file] = event.dataTransfer.files;
    import("./views/identify.js").then(({ offerFile }) => offerFile(file));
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
