// An entry is a track's place in the draft or the queue. One track can have several.

import { byline, titleOf } from "../format.js";

/**
 * It holds enough to name the track before the server has answered, and after the file is gone.
 * @typedef {import("./tracks.js").Track & {entry: string, matched_bpm?: number}} Entry
 */

export function newKey() {
  return Math.random().toString(36).slice(2, 12);
}

/** @returns {Entry} */
export function entryOf(track) {
  const { id, duration, matched_bpm } = track;
  return {
    entry: newKey(),
    id,
    title: titleOf(track),
    artist: byline(track),
    duration,
    matched_bpm,
  };
}

/** @param {Entry[]} entries @param {Entry} moving */
export function moved(entries, moving, index) {
  const others = without(entries, moving);
  return others.length < entries.length ? others.toSpliced(Math.max(index, 0), 0, moving) : entries;
}

/** @param {Entry[]} entries @param {Entry} unwanted */
export function without(entries, unwanted) {
  return entries.filter(({ entry }) => entry !== unwanted.entry);
}
