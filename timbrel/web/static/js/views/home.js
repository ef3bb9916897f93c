// The first screen: one box for words or a name, the day's mixes, and new arrivals.

import { queryOf } from "../api.js";
import { h } from "../dom.js";
import { FIRST_PAGES, getTracks } from "../first-page.js";
import { heading } from "../parts/controls.js";
import { searchBox } from "../parts/search-box.js";
import { loading, noMusic } from "../parts/states.js";
import { trackList } from "../parts/track-list.js";
import { go } from "../router.js";

async function arrivals(signal) {
  const page = await getTracks(FIRST_PAGES.home, signal);
  if (!page.total) return noMusic();
  const more = h("a.link", { href: `#/library${queryOf({ sort: FIRST_PAGES.home.sort })}` }, "Show all");
  return h("section.arrivals", {}, h("header.row", {}, h("h2", {}, "New arrivals"), more), trackList(page));
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const box = searchBox({ placeholder: "Artist, title or file name" });
  const onsubmit = (event) => {
    event.preventDefault();
    go(`#/library${queryOf({ q: box.input.value })}`);
  };
  const newest = loading(arrivals);
  visit.follow("library", newest.reload);
  return [heading("Home"), h("form", { role: "search", onsubmit }, box), newest];
}
