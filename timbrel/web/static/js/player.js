// What is playing, and what comes next. It announces every change as the event "player" on the window.

import { address, request } from "./api.js";
import { clamp, h } from "./dom.js";
import { byline, titleOf } from "./format.js";
import { toast } from "./toasts.js";

// Later than this in a track, "previous" starts it again.
const RESTART_SECONDS = 3;
// Where one file after another is gone, the disk is, and skipping on would only race through the list.
const MOST_FAILURES_IN_A_ROW = 3;

export const audio = h("audio", { preload: "auto" });

let now = null;
let failures = 0;

export function current() {
  return now?.track ?? null;
}

export function isRhythm() {
  return Boolean(now?.rhythm);
}

export function isCurrent(track) {
  return current()?.id === track.id && !now.rhythm;
}

export function position() {
  return audio.readyState ? audio.currentTime : (now?.from ?? 0);
}

export function length() {
  return Number.isFinite(audio.duration) ? audio.duration : now?.rhythm ? 0 : (current()?.duration ?? 0);
}

/**
 * `queue()` gives the list that the track is part of, as it stands when the track ends. `transcode` seeks
 * exactly, which a browser does not do in an MP3 of variable bit rate.
 */
export function play(track, { queue = () => [track], from = 0, transcode = false, rhythm = false } = {}) {
  now = { track, queue, from: clamp(from, 0, track.duration), transcode, rhythm };
  audio.src = rhythm
    ? address(`/tracks/${track.id}/sonify`)
    : address(`/tracks/${track.id}/audio`, { transcode });
  audio.currentTime = now.from;
  resume();
  if ("mediaSession" in navigator) {
    navigator.mediaSession.metadata = new MediaMetadata({ title: titleOf(track), artist: byline(track) });
  }
  announce();
}

function resume() {
  // A failure to load comes as the event "error" too.
  audio.play().catch(() => {});
}

export function toggle() {
  if (!now) return;
  if (audio.error) play(now.track, now);
  else if (audio.paused) resume();
  else audio.pause();
}

export function seek(seconds) {
  if (now) audio.currentTime = clamp(seconds, 0, length());
}

export function neighbour(step) {
  const tracks = now?.queue() ?? [];
  const index = tracks.indexOf(now?.track);
  return index < 0 ? undefined : tracks[index + step];
}

export function next() {
  if (neighbour(1)) play(neighbour(1), { queue: now.queue });
}

export function previous() {
  if (neighbour(-1) && position() < RESTART_SECONDS) play(neighbour(-1), { queue: now.queue });
  else seek(0);
}

function announce() {
  dispatchEvent(new Event("player"));
}

async function recover() {
  const attempted = now;
  if (!now.transcode && !now.rhythm) return play(now.track, { ...now, from: position(), transcode: true });
  audio.pause();
  // The element does not tell what the server said, so ask again.
  const reason = await request(audio.getAttribute("src"), {}, { headers: { Range: "bytes=0-0" } }).then(
    () => `The browser cannot play ${titleOf(attempted.track)}.`,
    (error) => error.message,
  );
  if (now !== attempted) return;
  toast(reason, { problem: true });
  announce();
  if (++failures < MOST_FAILURES_IN_A_ROW) next();
}

audio.addEventListener("error", recover);
audio.addEventListener("ended", next);
audio.addEventListener("playing", () => (failures = 0));
for (const name of ["play", "pause", "playing", "waiting", "durationchange"])
  audio.addEventListener(name, announce);
navigator.mediaSession?.setActionHandler("nexttrack", next);
navigator.mediaSession?.setActionHandler("previoustrack", previous);
