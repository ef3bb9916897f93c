// The volume that the user sets.

import { recall, remember } from "../state/storage.js";
import { audio } from "./playback.js";

export function volume() {
  return Number(recall("volume", 1));
}

function apply() {
  audio.volume = volume();
}

export function setVolume(value) {
  remember("volume", value);
  apply();
}

apply();
