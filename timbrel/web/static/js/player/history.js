// Tells the server how much of each track was heard. The server decides whether that is a play or a skip.

import { send } from "../api.js";
import { markSkipped, queue } from "../state/queue.js";
import { recall, remember } from "../state/storage.js";
import { latest } from "../state/tracks.js";
import { audio, currentManner } from "./playback.js";

export function reportPlays() {
  // A reload in the middle of a track is no skip: the count goes on afterwards.
  let heardBefore = recall("heard", {})[queue.now?.entry] ?? 0;
  let reported = null;
  const heard = () => {
    const { played } = audio;
    const parts = Array.from({ length: played.length }, (_, part) => played.end(part) - played.start(part));
    return parts.reduce((sum, seconds) => sum + seconds, heardBefore);
  };
  const report = async () => {
    const [entry, seconds] = [queue.now, heard()];
    heardBefore = 0;
    if (!entry || entry === reported || !seconds || currentManner().sample) return;
    reported = entry;
    remember("heard", {});
    const { plays } = latest(entry);
    // A lost play is not worth a message in the middle of the music.
    const track = await send("POST", "/history", { track: entry.id, heard: seconds }).catch(() => null);
    if (track && track.plays === plays) markSkipped(entry);
  };
  addEventListener("leaving", report);
  audio.addEventListener("ended", report);
  addEventListener("loaded", () => {
    reported = null;
  });
  document.addEventListener("visibilitychange", () => {
    if (audio.played.length && !reported) remember("heard", { [queue.now.entry]: heard() });
  });
}
