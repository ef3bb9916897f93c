// The box for a name or for words.

import { h } from "../dom.js";
import { icon } from "./icons.js";

export function searchBox(attributes) {
  const input = h("input", { type: "search", "aria-label": "Search", autocomplete: "off", ...attributes });
  return Object.assign(h("div.search", {}, icon("search"), input), { input });
}
