// Asks for the first screen's tracks while the other modules are still loading.

import { get } from "./api.js";

export const FIRST_PAGE = { sort: "artist", n: 50 };

let early = ["", "#/library"].includes(location.hash) ? get("/tracks", FIRST_PAGE) : null;
// Whoever takes it deals with a failure.
early?.catch(() => {});
addEventListener("hashchange", takeFirstPage);

/** The answer, once, and only if the page opened on the plain library. */
export function takeFirstPage() {
  const taken = early;
  early = null;
  return taken;
}
