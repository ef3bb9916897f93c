// Search and browse. The filters stand in the address, so going back and reloading keep them.

import { get, queryOf } from "../api.js";
import { button, choices, field, heading, select } from "../controls.js";
import { debounced, h } from "../dom.js";
import { FIRST_PAGE, takeFirstPage } from "../first-page.js";
import { counted } from "../format.js";
import { icon } from "../icons.js";
import { latest } from "../scan.js";
import { empty, noMusic, slot, warningsOf } from "../states.js";
import { pagedTracks } from "../track-list.js";
import { KEYS, MOODS } from "../vocabulary.js";

const TYPING_MILLISECONDS = 250;
const FILTERS = ["q", "bpm", "half_double", "key", "compatible", "mood", "artist", "album", "genre", "year"];
const MORE_FILTERS = ["artist", "album", "genre", "year", "half_double", "compatible"];
const SORTS = [
  ["artist", "Artist"],
  ["title", "Title"],
  ["path", "Folder"],
  ["-id", "Newest"],
  ["bpm", "Slowest"],
  ["-bpm", "Fastest"],
  ["camelot", "Key"],
  ["-energy", "Most energy"],
  ["-valence", "Brightest"],
];

function filterForm(wanted, onchange) {
  const set = (name, value) => {
    wanted[name] = value;
    onchange();
  };
  const soon = debounced(onchange, TYPING_MILLISECONDS);
  const text = (name, placeholder, more) => {
    const oninput = ({ target }) => {
      wanted[name] = target.value.trim();
      soon();
    };
    return h("input", { value: wanted[name], placeholder, autocomplete: "off", oninput, ...more });
  };
  const list = (name, options) =>
    select(options, wanted[name], { onchange: ({ target }) => set(name, target.value) });
  const check = (name, label) => {
    const onchange = ({ target }) => set(name, target.checked);
    return h(
      "label.check",
      {},
      h("input", { type: "checkbox", checked: Boolean(wanted[name]), onchange }),
      label,
    );
  };
  const search = text("q", "Artist, title or file name", { type: "search", "aria-label": "Search" });
  return h(
    "form.filters",
    { role: "search", onsubmit: (event) => event.preventDefault() },
    h(
      "div.row",
      {},
      h("div.search", {}, icon("search"), search),
      field("Tempo", text("bpm", "120-130")),
      field("Key", list("key", [["", "Any"], ...KEYS])),
      field("Sort by", list("sort", SORTS)),
    ),
    choices("Mood", [["", "Any mood"], ...MOODS], wanted.mood ?? "", (mood) => set("mood", mood)),
    h(
      "details",
      { open: MORE_FILTERS.some((name) => wanted[name]) },
      h("summary", {}, "More filters"),
      h(
        "div.row",
        {},
        field("Artist", text("artist", "Whole name, or Bo*")),
        field("Album", text("album")),
        field("Genre", text("genre")),
        field("Year", text("year", "1990-1999")),
        check("half_double", "Half and double tempo too"),
        check("compatible", "Compatible keys too"),
      ),
    ),
  );
}

export function view({ query, signal }) {
  const wanted = { sort: FIRST_PAGE.sort, ...Object.fromEntries(query) };
  const isFiltered = () => FILTERS.some((name) => wanted[name]);
  const count = h("span", { role: "status" }, "\u00a0");
  const results = slot();
  let shown = null;
  let known = latest.status?.tracks;

  const nothing = (page) => {
    const advice = page.warnings?.join(" ") ?? "Try fewer words, or a wider range.";
    if (!isFiltered()) return known ? empty("warning", "Your music is out of reach", advice) : noMusic();
    return empty(
      "search",
      "No track fits",
      advice,
      button("Clear the filters", () => (location.hash = "#/library")),
    );
  };
  const load = () =>
    results.load(async (aborted) => {
      shown = null;
      const page = await (takeFirstPage() ?? get("/tracks", { ...wanted, n: FIRST_PAGE.n }, aborted));
      shown = page.total;
      count.textContent = counted(page.total, "track");
      return page.total ? [warningsOf(page), pagedTracks(page)] : nothing(page);
    });
  const onchange = () => {
    if (signal.aborted) return;
    history.replaceState(null, "", `#/library${queryOf(wanted)}`);
    load();
  };
  // A first scan fills the first page. A fuller list stays still under the reader.
  const followScan = () => {
    const tracks = latest.status?.tracks;
    if (shown === null || tracks === known) return;
    const isNews = known !== undefined || !shown;
    known = tracks;
    if (isNews && shown < FIRST_PAGE.n) load();
  };
  addEventListener("status", followScan, { signal });
  load();
  return [heading("Library", count), filterForm(wanted, onchange), results];
}
