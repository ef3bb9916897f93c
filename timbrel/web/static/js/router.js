// Shows the view that the address names: #/VIEW/ID?QUERY. Going back returns to the view as it was left.

import { queryOf, unreachable } from "./api.js";
import { announce, fill, h } from "./dom.js";
import { failed, notFound } from "./parts/states.js";
import { newKey } from "./state/entries.js";
import { redraw } from "./state/tracks.js";

// Each has a module in views/ whose `view(visit)` gives its content.
export const TITLES = {
  home: "Home",
  library: "Library",
  playlist: "Playlist",
  map: "Map",
  workout: "Workout",
  identify: "Identify",
  review: "Review",
  duplicates: "Duplicates",
  status: "Status",
  queue: "Queue",
  track: "Track",
  similar: "More like this",
  artist: "Artist",
  album: "Album",
};
const MOST_KEPT = 8;

const main = document.getElementById("view");
/** @type {Map<string, Visit>} */
const kept = new Map();
/** @type {Visit} */
let shown;

/** One entry of the browser's history. */
export class Visit {
  element = h("div");
  scroll = 0;
  #ended = new AbortController();
  #missed = new Set();

  constructor() {
    const [, name, id, query] = /^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/.exec(location.hash);
    this.name = name || "home";
    this.id = /^\d{1,15}$/.test(id) ? Number(id) : null;
    /** @type {Record<string, any>} */
    this.query = Object.fromEntries(new URLSearchParams(query));
  }

  /** Calls `action` after each such event. A view that is out of sight catches up when it returns. */
  follow(event, action) {
    const act = () => (this === shown ? action() : this.#missed.add(action));
    addEventListener(event, act, { signal: this.#ended.signal });
  }

  /** Changes `query`, and the address with it, so that a reload or a bookmark keeps the controls. */
  setQuery(changes) {
    Object.assign(this.query, changes);
    const address = `#/${this.name}${this.id ? `/${this.id}` : ""}${queryOf(this.query)}`;
    if (this === shown) history.replaceState(history.state, "", address);
  }

  catchUp() {
    for (const action of this.#missed) action();
    this.#missed.clear();
  }

  end() {
    this.#ended.abort();
  }
}

export function go(address) {
  location.hash = address;
}

/** Views load when they are first shown, which keeps the first screen quick. */
async function contentOf(visit) {
  if (!Object.hasOwn(TITLES, visit.name)) return notFound("page");
  const module = await import(`./views/${visit.name}.js`).catch(() => null);
  // The browser does not fetch a module again once it has failed.
  return module ? module.view(visit) : failed(unreachable(), () => location.reload());
}

function newVisit() {
  const [key, visit] = [newKey(), new Visit()];
  history.replaceState(key, "");
  kept.set(key, visit);
  if (kept.size > MOST_KEPT) {
    const [[oldestKey, oldest]] = kept;
    oldest.end();
    kept.delete(oldestKey);
  }
  return visit;
}

async function show() {
  const before = shown;
  if (before?.element.isConnected) before.scroll = scrollY;
  const visit = kept.get(history.state) ?? newVisit();
  shown = visit;
  document.title = Object.hasOwn(TITLES, visit.name) ? `${TITLES[visit.name]} · timbrel` : "timbrel";
  if (!visit.element.firstChild) fill(visit.element, await contentOf(visit));
  if (visit !== shown) return;
  fill(main, visit.element);
  redraw();
  visit.catchUp();
  scrollTo(0, visit.scroll);
  if (before) main.focus({ preventScroll: true });
  announce("shown");
}

export function shownName() {
  return shown.name;
}

export function startRouter() {
  history.scrollRestoration = "manual";
  addEventListener("hashchange", show);
  show();
}

export function stopRouter() {
  removeEventListener("hashchange", show);
  shown = null;
}
