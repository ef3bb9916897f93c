// A track's cover. Until it has loaded, and where there is none, a tile in the colour of its mood shows.

import { address } from "../api.js";
import { h } from "../dom.js";
import { icon } from "./icons.js";

/** `size` is "small" or "large". */
export function coverAddress(track, size) {
  return address(`/tracks/${track.id}/cover`, { size });
}

export function coverImage(track, size) {
  const onload = () => image.classList.add("loaded");
  const image = h("img", { alt: "", loading: "lazy", fetchpriority: "low", onload });
  image.src = coverAddress(track, size);
  return image;
}

export function cover(track, size = "large", symbol = "album") {
  return h("span.cover", { "data-mood": track.mood }, icon(symbol), coverImage(track, size));
}
