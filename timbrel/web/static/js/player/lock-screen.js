// The system's own controls: the lock screen, the notification, a headset's buttons.

import { artistOf, titleOf } from "../format.js";
import { coverAddress } from "../parts/cover.js";
import * as player from "./playback.js";

function describe() {
  const track = player.current();
  navigator.mediaSession.metadata = new MediaMetadata({
    title: titleOf(track),
    artist: artistOf(track),
    album: track.album ?? "",
    artwork: [{ src: coverAddress(track, "large"), type: "image/jpeg" }],
  });
}

function showPosition() {
  const duration = player.length();
  navigator.mediaSession.playbackState = player.audio.paused ? "paused" : "playing";
  navigator.mediaSession.setPositionState({ duration, position: Math.min(player.position(), duration) });
}

export function offerSystemControls() {
  const session = navigator.mediaSession;
  if (!session) return;
  session.setActionHandler("play", player.resume);
  session.setActionHandler("pause", () => player.audio.pause());
  session.setActionHandler("nexttrack", () => player.next());
  session.setActionHandler("previoustrack", player.previous);
  session.setActionHandler("seekto", ({ seekTime }) => player.seek(seekTime));
  addEventListener("loaded", describe);
  addEventListener("player", showPosition);
}
