// The playlist in the making. Changes are announced as the event "draft".
// Each change starts from what is stored, so tabs never overwrite each other, and each can be undone.

import { announce } from "../dom.js";
import { entryOf, newKey } from "./entries.js";
import { onChangeInOtherTab, recall, remember } from "./storage.js";

/**
 * @typedef {object} Draft
 * @property {string} key Stays through edits, and changes when another list takes its place.
 * @property {string} name
 * @property {import("./entries.js").Entry[]} tracks
 * @property {boolean} edited It holds work of the user's that is saved nowhere.
 * @property {Record<string, any>} [query] What it was built from, as long as it is unedited.
 * @property {string[]} [warnings] What the server said when it was built.
 * @property {string} [workout] The steps that it was built for.
 * @property {{name: string, revision: string}} [saved] The saved playlist that it was read from or written to.
 */

const MOST_STEPS = 30;
// Browsers store about 5 MB.
const MOST_ENTRIES_IN_STEPS = 10_000;

/** @returns {Draft} */
export function draft() {
  const stored = recall("draft", { key: "", name: "", tracks: [], edited: false });
  // The first release stored whole tracks.
  if (stored.key === undefined) {
    Object.assign(stored, { key: newKey(), tracks: stored.tracks.map(entryOf) });
    remember("draft", stored);
  }
  return stored;
}

/** Lists with unsaved work that were replaced, newest first. Only the user removes one. @returns {Draft[]} */
export function earlierDrafts() {
  return recall("earlier", []);
}

export function canUndo() {
  return recall("steps", []).length > 0;
}

/** Changes what is not the list itself, such as its name. @param {Partial<Draft>} changes */
export function annotate(changes) {
  remember("draft", { ...draft(), ...changes });
  announce("draft");
}

/** @param {Draft} next */
function commit(next) {
  let entries = 0;
  const fits = (step, index) => {
    entries += step.tracks.length;
    return index === 0 || (index < MOST_STEPS && entries <= MOST_ENTRIES_IN_STEPS);
  };
  remember("steps", [draft(), ...recall("steps", [])].filter(fits));
  switchTo(next);
}

/** @param {Draft} next */
function switchTo(next) {
  const now = draft();
  if (next.key !== now.key) {
    const others = earlierDrafts().filter(({ key }) => key !== next.key);
    remember("earlier", now.edited && now.tracks.length ? [now, ...others] : others);
  }
  remember("draft", next);
  announce("draft");
}

/** @param {(entries: Draft["tracks"]) => Draft["tracks"]} change */
export function edit(change) {
  const { key, name, tracks, saved, workout } = draft();
  commit({ key: key || newKey(), name, saved, workout, tracks: change(tracks), edited: true });
}

export function append(tracks) {
  edit((entries) => [...entries, ...tracks.map(entryOf)]);
}

/** @param {Partial<Draft>} about @returns {Draft} */
function newDraft(tracks, about) {
  return { key: newKey(), name: "", edited: false, ...about, tracks: tracks.map(entryOf) };
}

/** @param {Partial<Draft>} [about] */
export function replace(tracks, about = {}) {
  commit(newDraft(tracks, about));
}

export function undo() {
  const [last, ...before] = recall("steps", []);
  if (!last) return;
  remember("steps", before);
  const { key, name, saved } = draft();
  switchTo(last.key === key ? { ...last, name, saved, edited: last.edited || Boolean(saved) } : last);
}

/** @param {Draft} earlier */
export function restore(earlier) {
  commit(earlier);
}

/** Keeps a saved playlist that is about to be replaced or removed among the earlier lists. */
export function keepEarlier({ name, tracks }) {
  remember("earlier", [newDraft(tracks, { name, edited: true }), ...earlierDrafts()]);
  announce("draft");
}

/** @param {Draft} earlier */
export function forgetEarlier(earlier) {
  const others = earlierDrafts().filter(({ key }) => key !== earlier.key);
  remember("earlier", others);
  announce("draft");
}

for (const name of ["draft", "earlier"]) onChangeInOtherTab(name, () => announce("draft"));
