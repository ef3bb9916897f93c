// Search and browse.

import { get } from "../api.js";
import { debounced, h } from "../dom.js";
import { counted } from "../format.js";
import { button, checkbox, choices, field, heading, select } from "../parts/controls.js";
import { searchBox } from "../parts/search-box.js";
import { empty, noMusic, slot, warningsOf } from "../parts/states.js";
import { pagedTracks } from "../parts/track-list.js";
import { go } from "../router.js";
import { ADDED, KEYS, MOODS, STYLES, VOICES, withVoice } from "../vocabulary.js";

const FIRST_PAGE = { sort: "artist", n: 50 };
const TYPING_MILLISECONDS = 250;
const MOST_ROWS_AT_ONCE = 1000;
const SORTS = [
  ["artist", "Artist"],
  ["title", "Title"],
  ["path", "Folder"],
  ["-added", "Newest"],
  ["-plays", "Most played"],
  ["-last_played", "Last played"],
  ["bpm", "Slowest"],
  ["-bpm", "Fastest"],
  ["camelot", "Key"],
  ["-energy", "Most energy"],
  ["-valence", "Brightest"],
];

/** @param {import("../router.js").Visit} visit */
function filterForm(visit, load) {
  const { query } = visit;
  const set = (changes) => {
    visit.setQuery(changes);
    load();
  };
  const soon = debounced(() => set({}), TYPING_MILLISECONDS);
  const typed = (name, placeholder = null) => {
    const oninput = ({ target }) => {
      query[name] = target.value.trim();
      soon();
    };
    return { value: query[name], placeholder, autocomplete: "off", oninput };
  };
  const text = (label, name, placeholder = null) => field(label, h("input", typed(name, placeholder)));
  const list = (label, name, options) =>
    field(label, select(options, query[name], { onchange: ({ target }) => set({ [name]: target.value }) }));
  const check = (label, name) => checkbox(label, Boolean(query[name]), (is) => set({ [name]: is }));
  return h(
    "form.filters",
    { role: "search", onsubmit: (event) => event.preventDefault() },
    searchBox(typed("q", "Artist, title or file name")),
    choices("Mood", [["", "Any"], ...MOODS], query.mood ?? "", (mood) => set({ mood })),
    h(
      "details",
      { open: Object.keys(query).some((name) => !["q", "mood"].includes(name)) },
      h("summary", {}, "Filter and sort"),
      h(
        "div.fields",
        {},
        list("Sort by", "sort", SORTS),
        text("Tempo", "bpm", "120-130"),
        list("Key", "key", [["", "Any"], ...KEYS]),
        list("Voice", "voice", VOICES),
        list("Style", "style", [["", "Any"], ...STYLES]),
        text("Artist", "artist", "Name, or Bo*"),
        text("Album", "album"),
        text("Genre", "genre"),
        text("Year", "year", "1990-1999"),
        list("Added", "added", ADDED),
      ),
      h(
        "div.row",
        {},
        check("Half and double tempo too", "half_double"),
        check("Compatible keys too", "compatible"),
        check("Never played", "unplayed"),
      ),
    ),
  );
}

async function nothing(page) {
  const advice = page.warnings?.join(" ") ?? "Try fewer words, or a wider range.";
  const clear = button("Clear the filters", () => go("#/library"));
  return (await noMusic()) ?? empty("search", "No track fits", advice, clear);
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const count = h("span", { role: "status" }, "\u00a0");
  const results = slot();
  const wanted = () => ({ ...FIRST_PAGE, ...withVoice(visit.query) });
  const show = async (page) => {
    count.textContent = counted(page.total, "track");
    return page.total ? [warningsOf(page), pagedTracks(page)] : nothing(page);
  };
  const load = () => results.load(async (signal) => show(await get("/tracks", wanted(), signal)));
  // As many rows as before, so that the reader keeps the place.
  const renew = async () => {
    const asked = wanted();
    const n = Math.max(results.querySelectorAll(".track").length, asked.n);
    if (n > MOST_ROWS_AT_ONCE) return;
    const page = await get("/tracks", { ...asked, n }).catch(() => null);
    if (!page || JSON.stringify(asked) !== JSON.stringify(wanted())) return;
    results.load(() => show({ ...page, next: page.next?.replace(/\bn=\d+/, `n=${asked.n}`) }));
  };
  visit.follow("library", renew);
  load();
  return [heading("Library", count), filterForm(visit, load), results];
}
