// One box for a name or for words. It finds names as they are typed, and Enter makes a playlist of words.

import { get, queryOf } from "../api.js";
import { debounced, h } from "../dom.js";
import { capitalized, counted } from "../format.js";
import { go } from "../router.js";
import { buildAndShow } from "./building.js";
import { button } from "./controls.js";
import { searchBox } from "./search-box.js";
import { notice, slot } from "./states.js";
import { attempt } from "./toasts.js";
import { trackList } from "./track-list.js";

const TYPING_MILLISECONDS = 300;
const SHOWN = 5;
const MOST_NAME_LETTERS = 200;

/** `{options}` for a playlist, or `{problem}` if a word is not known. */
function read(q, signal = undefined) {
  return get("/playlist/words", { words: q }, signal).catch((error) =>
    ["unknown_word", "invalid_value"].includes(error.code)
      ? { problem: error.message }
      : Promise.reject(error),
  );
}

function inBrief(options) {
  const part = ([name, value]) => {
    if (value === true || name === "like")
      return name === "like" ? "like that track" : name.replaceAll("_", " ");
    return name === "n"
      ? counted(value, "track")
      : `${name.replaceAll("_", " ")} ${[value].flat().join(" or ")}`;
  };
  return Object.entries(options).map(part).join(" · ");
}

function makePlaylist(q, options) {
  return buildAndShow(options, { name: capitalized(q).slice(0, MOST_NAME_LETTERS) });
}

async function suggestions(q, signal) {
  if (!q) return null;
  const [{ options, problem }, page] = await Promise.all([
    read(q, signal),
    get("/tracks", { q, n: SHOWN, sort: "artist" }, signal),
  ]);
  const make = button(
    "Make this playlist",
    attempt(() => makePlaylist(q, options)),
    { symbol: "playlist", primary: true },
  );
  const all = h(
    "a.link",
    { href: `#/library${queryOf({ q })}` },
    `Show all ${page.total.toLocaleString("en")}`,
  );
  return [
    options && h("p.row", {}, make, h("span.muted", {}, inBrief(options))),
    page.total > 0 && [trackList(page), page.total > SHOWN && h("p", {}, all)],
    !options && !page.total && notice("No track has this name. ", problem),
  ];
}

export function wordsBox() {
  const found = slot();
  const typed = () => box.input.value.trim();
  const suggest = () => found.load((signal) => suggestions(typed(), signal));
  const box = searchBox({
    placeholder: "A name, or “calm piano”",
    enterkeyhint: "go",
    oninput: debounced(suggest, TYPING_MILLISECONDS),
  });
  const onsubmit = attempt(async (event) => {
    event.preventDefault();
    const q = typed();
    if (!q) return;
    box.ariaBusy = "true";
    try {
      const { options } = await read(q);
      if (options) await makePlaylist(q, options);
      else if ((await get("/tracks", { q, n: 1 })).total) go(`#/library${queryOf({ q })}`);
    } finally {
      box.ariaBusy = null;
    }
  });
  suggest();
  return h("div.words", {}, h("form", { role: "search", onsubmit }, box), found);
}
