// Plays the queue. Changes are announced as the event "player".

import { address, request } from "../api.js";
import { announce, clamp, h } from "../dom.js";
import { titleOf } from "../format.js";
import { attempt, toast } from "../parts/toasts.js";
import { draft } from "../state/draft.js";
import { entryOf } from "../state/entries.js";
import * as queue from "../state/queue.js";
import { recall, remember } from "../state/storage.js";
import { latest } from "../state/tracks.js";

// Later than this in a track, "previous" starts it again.
const RESTART_SECONDS = 3;
// Where one file after another is gone, the disk is, and skipping on would only race through the list.
const MOST_FAILURES_IN_A_ROW = 3;

export const audio = h("audio", { preload: "auto" });

/**
 * `transcode` seeks exactly, which a browser does not do in an MP3 of variable bit rate. `rhythm` plays the
 * track's rhythm pattern. A `sample` is heard to compare or check it, and is not counted as a play.
 * @typedef {{from?: number, transcode?: boolean, rhythm?: boolean, sample?: boolean}} Manner
 */

/** @type {Manner} */
let manner = { from: recall("position", {})[queue.queue.now?.entry] };
let failures = 0;

export function current() {
  return queue.queue.now && latest(queue.queue.now);
}

export function currentManner() {
  return manner;
}

export function isCurrent(track) {
  return current()?.id === track.id && !manner.rhythm;
}

export function position() {
  return audio.readyState ? audio.currentTime : (manner.from ?? 0);
}

export function length() {
  if (Number.isFinite(audio.duration)) return audio.duration;
  return manner.rhythm ? 0 : (current()?.duration ?? 0);
}

/** Plays the queue's current entry. @param {Manner} how */
function load(how = {}) {
  const { id, duration } = current();
  manner = { ...how, from: clamp(how.from ?? 0, 0, duration) };
  audio.src = how.rhythm
    ? address(`/tracks/${id}/sonify`)
    : address(`/tracks/${id}/audio`, { transcode: how.transcode });
  audio.currentTime = manner.from;
  resume();
  announce("player");
  announce("loaded");
  // Should this fail, `next` asks again and says why.
  queue.topUp().catch(() => {});
}

/** Queues the tracks in place of all else. @param {queue.Source} source */
export function play(tracks, index = 0, source = {}) {
  announce("leaving");
  queue.start(tracks.map(entryOf), index, source);
  load();
}

/** Plays the draft from an entry on, or from the first that can be played. */
export function playDraft(first = undefined) {
  const { key, tracks } = draft();
  const index = tracks.findIndex((entry) => (first ? entry.entry === first.entry : !latest(entry).gone));
  announce("leaving");
  queue.start(tracks, Math.max(index, 0), { draft: key });
  load();
}

/** A radio goes on until it is stopped. With a `first` track it starts at once. */
export const playRadio = attempt(async (name, like, first = undefined) => {
  const source = { radio: { name, like, random_seed: Math.floor(Math.random() * 2 ** 31) } };
  if (first && isCurrent(first) && !audio.paused) {
    queue.start([queue.queue.now], 0, source);
    await queue.topUp();
  } else {
    const { items, warnings } = first
      ? { items: [first], warnings: [] }
      : await queue.radioTracks(source.radio);
    if (!items.length) throw new Error(warnings?.join(" ") ?? "There is nothing to play.");
    play(items, 0, source);
  }
  toast(`Radio from ${name}.`);
});

/** Plays one track now, and leaves what was to come. @param {Manner} how */
export function playOne(track, how = {}) {
  const { played, now, coming, source } = queue.queue;
  const before = now ? [...played, now] : [];
  announce("leaving");
  queue.start([...before, entryOf(track), ...coming], before.length, source);
  load(how);
}

/** Plays an entry of the queue. */
export function jumpTo(entry) {
  announce("leaving");
  queue.goTo(entry);
  load();
}

export function resume() {
  if (!current()) return;
  if (!audio.src) return load(manner);
  // A failure to load comes as the event "error" too.
  audio.play().catch(() => {});
}

export function toggle() {
  if (audio.error) load(manner);
  else if (audio.paused) resume();
  else audio.pause();
}

export function seek(seconds) {
  if (!current()) return;
  manner.from = clamp(seconds, 0, length());
  audio.currentTime = manner.from;
  announce("player");
}

export const next = attempt(async () => {
  const { now } = queue.queue;
  if (!queue.following()) await queue.topUp();
  if (now === queue.queue.now && queue.following()) jumpTo(queue.following());
});

export function previous() {
  if (queue.preceding() && position() < RESTART_SECONDS) jumpTo(queue.preceding());
  else seek(0);
}

async function recover() {
  const attempted = manner;
  if (!manner.transcode && !manner.rhythm) return load({ ...manner, from: position(), transcode: true });
  audio.pause();
  // The element does not tell what the server said, so ask again.
  const reason = await request(audio.getAttribute("src"), {}, { headers: { Range: "bytes=0-0" } }).then(
    () => `The browser cannot play ${titleOf(current())}.`,
    (error) =>
      error.code === "unknown_track" ? `${titleOf(current())} has left the library.` : error.message,
  );
  if (manner !== attempted) return;
  toast(reason, { problem: true });
  announce("player");
  failures += 1;
  if (failures < MOST_FAILURES_IN_A_ROW && !manner.sample) next();
}

function rememberPosition() {
  if (audio.readyState && !manner.rhythm) remember("position", { [queue.queue.now.entry]: position() });
}

audio.addEventListener("error", recover);
audio.addEventListener("ended", () => manner.sample || next());
audio.addEventListener("timeupdate", () => announce("position"));
audio.addEventListener("pause", rememberPosition);
document.addEventListener("visibilitychange", rememberPosition);
audio.addEventListener("playing", () => {
  failures = 0;
});
for (const name of ["play", "pause", "playing", "waiting", "durationchange"]) {
  audio.addEventListener(name, () => announce("player"));
}
