// Asks for the first screen's tracks while the other modules are still loading.

import { address, get } from "./api.js";

export const FIRST_PAGES = { home: { sort: "-added", n: 12 }, library: { sort: "artist", n: 50 } };

const wanted = { "": FIRST_PAGES.home, "#/home": FIRST_PAGES.home, "#/library": FIRST_PAGES.library }[
  location.hash
];
let early = wanted && get("/tracks", wanted);
// Whoever takes it deals with a failure.
early?.catch(() => {});

/** As `get("/tracks")`. The first call takes the early answer, if it asks the same. */
export function getTracks(parameters, signal) {
  const answer = early && address("", parameters) === address("", wanted) && early;
  early = null;
  return answer || get("/tracks", parameters, signal);
}
