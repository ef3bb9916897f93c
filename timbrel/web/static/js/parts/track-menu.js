// All that can be done with a track.

import { queryOf } from "../api.js";
import { byline, counted, titleOf } from "../format.js";
import * as player from "../player/playback.js";
import { append } from "../state/draft.js";
import * as queue from "../state/queue.js";
import { latest } from "../state/tracks.js";
import { block } from "./blocks.js";
import { openCorrection } from "./corrections.js";
import { openMenu } from "./menu.js";
import { toast } from "./toasts.js";

const MOST_ARTISTS = 3;

export function artistAddress(name) {
  return `#/artist${queryOf({ name })}`;
}

function nameOf(tracks) {
  return tracks.length === 1 ? titleOf(tracks[0]) : counted(tracks.length, "track");
}

export function addToPlaylist(...tracks) {
  append(tracks);
  toast(`Added ${nameOf(tracks)} to the playlist.`);
}

export function addToQueue(tracks, first = false) {
  queue.add(tracks, { first });
  toast(first ? `${nameOf(tracks)} will play next.` : `Added ${nameOf(tracks)} to the queue.`);
}

/** `more` are items for the list that the track is in. */
export function openTrackMenu(listed, more = []) {
  const track = latest(listed);
  const artists = (track.artists ?? []).slice(0, MOST_ARTISTS);
  openMenu(titleOf(track), byline(track), [
    ["next", "Play next", () => addToQueue([track], true)],
    ["queue", "Add to the queue", () => addToQueue([track])],
    ["add", "Add to the playlist", () => addToPlaylist(track)],
    ...more,
    ["radio", "Start a radio", () => player.playRadio(titleOf(track), [track.id], track)],
    ["similar", "More like this", `#/similar/${track.id}`],
    ...artists.map((name) => ["artist", name, artistAddress(name)]),
    ["album", track.album ?? "Its folder", `#/album/${track.id}`],
    ["edit", "Correct tempo, key or mood", () => openCorrection(track)],
    [
      "block",
      "Never recommend it",
      () => block(`id:${track.id}`, titleOf(track), ({ id }) => id === track.id),
    ],
  ]);
}
