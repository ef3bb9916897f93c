// Albums, artists and mixes as tiles.

import { h } from "../dom.js";
import { cover } from "./cover.js";

/** `action` is an address or a function. `track` lends its cover. */
export function tile({ track, title, about, action, symbol = "album" }) {
  const content = [cover(track, "large", symbol), h("span.title", {}, title), h("span.byline", {}, about)];
  const isLink = typeof action === "string";
  const control = isLink
    ? h("a", { href: action }, content)
    : h("button", { type: "button", onclick: action }, content);
  return h("li", { "data-kind": symbol }, control);
}

/** A heading and its tiles, or nothing if there are none. */
export function shelf(title, tiles) {
  return tiles.length > 0 && h("section.shelf", {}, h("h2", {}, title), h("ul.tiles", {}, tiles));
}

export function shelfPlaceholder(title) {
  const blank = () => h("li", {}, h("div", {}, h("span.cover"), h("span.title", {}, "…"), h("span.byline")));
  return h("div", { "aria-busy": "true" }, shelf(title, [blank(), blank(), blank()]));
}
