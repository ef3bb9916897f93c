// Shows the view that the address names: #/VIEW/ID?QUERY. Going back returns to the view as it was left.

import { queryOf } from "./api.js";
import { announce, fill, h } from "./dom.js";
import { notFound } from "./parts/states.js";
import { newKey } from "./state/entries.js";
import { redraw } from "./state/tracks.js";

const MOST_KEPT = 8;

const main = document.getElementById("view");
/** @type {Map<string, Visit>} */
const kept = new Map();
/** @type {Visit} */
let shown;
/** @type {Map<string, {title: string, view: (visit: Visit) => unknown}>} */
let views;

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

function show() {
  const before = shown;
  if (before?.element.isConnected) before.scroll = scrollY;
  const visit = kept.get(history.state) ?? newVisit();
  shown = visit;
  const { title, view } = views.get(visit.name) ?? { title: "Not found", view: () => notFound("page") };
  document.title = `${title} · timbrel`;
  if (!visit.element.firstChild) fill(visit.element, view(visit));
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

export function startRouter(byName) {
  views = new Map(Object.entries(byName));
  history.scrollRestoration = "manual";
  addEventListener("hashchange", show);
  show();
}

export function stopRouter() {
  removeEventListener("hashchange", show);
  shown = null;
}
