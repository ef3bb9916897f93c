// What stays on every page: the sections, the state of the server, and the link that skips to the player.

import { all, fill, h } from "./dom.js";
import { counted } from "./format.js";
import { progressBar } from "./parts/controls.js";
import { icon } from "./parts/icons.js";
import { openMenu } from "./parts/menu.js";
import { shownName } from "./router.js";
import { draft } from "./state/draft.js";
import { server } from "./state/status.js";
import { VIEWS } from "./views.js";

const SECTIONS = ["home", "library", "playlist", "map"];
// A phone has these under "More".
const TOOLS = ["workout", "identify", "review", "duplicates", "status"];

function mountSections(place) {
  const size = h("span.count", { "aria-hidden": "true" });
  const showSize = () => fill(size, draft().tracks.length || null);
  const link = (name) =>
    h(
      TOOLS.includes(name) ? "a.tool" : "a",
      { href: `#/${name}`, "data-name": name },
      icon(name),
      h("span", {}, VIEWS[name].title),
      name === "playlist" && size,
    );
  const items = TOOLS.map((name) => [name, VIEWS[name].title, `#/${name}`]);
  const more = h(
    "button",
    { type: "button", onclick: () => openMenu("More", "", items) },
    icon("more"),
    "More",
  );
  fill(place, [...SECTIONS, ...TOOLS].map(link), more);
  addEventListener("draft", showSize);
  addEventListener("shown", () => {
    for (const each of all("a", place)) each.ariaCurrent = each.dataset.name === shownName() ? "page" : null;
    more.classList.toggle("current", TOOLS.includes(shownName()));
  });
  showSize();
}

function stateOf({ status, error }) {
  if (error) return ["problem", "No connection"];
  const { progress } = status;
  if (progress) {
    return [
      "busy",
      `Listening: ${progress.done.toLocaleString("en")} of ${progress.total.toLocaleString("en")}`,
    ];
  }
  if (status.folders.some((folder) => !folder.online)) return ["problem", "A folder is offline"];
  return [status.watching ? "well" : "idle", counted(status.tracks, "track")];
}

function mountState(place) {
  const link = h("a.pulse", { href: "#/status" });
  addEventListener("status", () => {
    const [kind, text] = stateOf(server);
    link.dataset.kind = kind;
    fill(link, h("span", {}, text), kind === "busy" && progressBar(server.status.progress));
    if (!link.isConnected) place.append(link);
  });
}

export function mountFrame() {
  mountSections(document.getElementById("sections"));
  mountState(document.getElementById("scan"));
  for (const skip of all(".skip")) {
    skip.addEventListener("click", () => all(skip.dataset.to)[0].focus());
  }
}
