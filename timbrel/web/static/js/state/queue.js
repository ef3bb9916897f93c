// What has played, what plays and what comes next. Changes are announced as the event "queue".
// It is a copy, so nothing that happens to a list on the screen can break it. Each tab has its own.

import { get, send } from "../api.js";
import { announce } from "../dom.js";
import { draft } from "./draft.js";
import { entryOf, moved, without } from "./entries.js";
import { recall, remember } from "./storage.js";
import { latest } from "./tracks.js";

/**
 * Where more tracks come from: the `next` page of a list, the draft with this key, or a radio.
 * @typedef {{next?: string, draft?: string, radio?: Radio}} Source
 * @typedef {{name: string, like: (number | string)[], random_seed: number}} Radio
 * @typedef {import("./entries.js").Entry & {skipped?: boolean, byHand?: boolean}} Queued
 */

const MOST_PLAYED = 500;
// With fewer to come, the source is asked for more.
const FEWEST_COMING = 3;
// Few, so that a radio soon answers to a skip.
const RADIO_TRACKS = 4;

/** @type {{played: Queued[], now: Queued | null, coming: Queued[], source: Source}} */
export const queue = recall("queue", { played: [], now: null, coming: [], source: {} });

/** @type {{source: Source, done: Promise<void>} | null} */
let fetching = null;

/** @param {Partial<typeof queue>} changes */
function change(changes) {
  Object.assign(queue, changes);
  queue.played = queue.played.slice(-MOST_PLAYED);
  remember("queue", queue);
  announce("queue");
}

/** @param {Queued[]} entries @param {Source} source */
export function start(entries, index, source) {
  change({ played: entries.slice(0, index), now: entries[index], coming: entries.slice(index + 1), source });
}

/** Makes an entry of the queue the one that plays. @param {Queued} entry */
export function goTo(entry) {
  const entries = [...queue.played, queue.now, ...queue.coming];
  start(entries, entries.indexOf(entry), queue.source);
}

export function following() {
  return queue.coming.find((entry) => !latest(entry).gone);
}

export function preceding() {
  return queue.played.findLast((entry) => !latest(entry).gone);
}

export function hasMore() {
  return Boolean(following() || queue.source.next || queue.source.radio);
}

/** Tracks that are added by hand play before the rest of a list or a radio. */
export function add(tracks, { first = false } = {}) {
  const entries = tracks.map((track) => ({ ...entryOf(track), byHand: true }));
  if (!queue.now) return start(entries, 0, {});
  const place = first ? 0 : queue.coming.findLastIndex((entry) => entry.byHand) + 1;
  change({ coming: queue.coming.toSpliced(place, 0, ...entries) });
}

/** A queue that was changed by hand no longer follows the draft. */
function rearrange(coming) {
  change({ coming, source: { ...queue.source, draft: undefined } });
}

export function move(entry, index) {
  rearrange(moved(queue.coming, entry, index));
}

export function remove(entry) {
  rearrange(without(queue.coming, entry));
}

/** @param {(track: import("./tracks.js").Track) => boolean} isUnwanted */
export function drop(isUnwanted) {
  const coming = queue.coming.filter((entry) => !isUnwanted(latest(entry)));
  if (coming.length < queue.coming.length) rearrange(coming);
}

/** @param {Queued} entry */
export function markSkipped(entry) {
  entry.skipped = true;
}

export function clear() {
  change({ coming: [], source: {} });
}

/** The next tracks of a radio, which avoids what the queue has held. @param {Radio} radio @param {Queued[]} recent */
export function radioTracks(radio, recent = []) {
  const { like, random_seed } = radio;
  const ids = (entries) => entries.map(({ id }) => id);
  const skipped = ids(recent.filter((entry) => entry.skipped));
  return send("POST", "/radio", { like, random_seed, played: ids(recent), skipped, n: RADIO_TRACKS });
}

/** @param {Source} source */
async function fetchMore(source) {
  const recent = [...queue.played, queue.now, ...queue.coming];
  const page = await (source.radio ? radioTracks(source.radio, recent) : get(source.next));
  if (source !== queue.source) return;
  const rest = source.radio && page.items.length ? source : { next: page.next };
  change({ coming: [...queue.coming, ...page.items.map(entryOf)], source: rest });
}

/** Asks the source for more, if little is left. */
export function topUp() {
  const { source, coming } = queue;
  if (fetching?.source === source) return fetching.done;
  if (coming.length >= FEWEST_COMING || !(source.next || source.radio)) return Promise.resolve();
  const done = fetchMore(source).finally(() => {
    if (fetching?.source === source) fetching = null;
  });
  fetching = { source, done };
  return done;
}

/** While the draft plays, edits to it change what comes next. Another list in its place changes nothing. */
function followDraft() {
  const { key, tracks } = draft();
  if (!key || key !== queue.source.draft) return;
  const placeOf = (queued) => tracks.findIndex(({ entry }) => entry === queued.entry);
  const lastHeard = [...queue.played, queue.now].findLast((queued) => placeOf(queued) >= 0);
  const rest = tracks.slice(lastHeard ? placeOf(lastHeard) + 1 : 0);
  change({ coming: [...queue.coming.filter((entry) => entry.byHand), ...rest] });
}

addEventListener("draft", followDraft);
