// The volume: what the user sets, lowered for loud tracks so that all sound equally loud.

import { get } from "../api.js";
import { following } from "../state/queue.js";
import { recall, remember } from "../state/storage.js";
import { audio, current, currentManner } from "./playback.js";

// ReplayGain's reference. A browser cannot raise a track that is quieter.
const TARGET_LUFS = -18;
// A gain that arrives while the track plays is approached in steps, so that it is no jolt.
const FADE = { milliseconds: 50, step: 0.02 };

/** @type {Map<number, number>} */
const gains = new Map();
let gain = 1;
let fading;

export function volume() {
  return Number(recall("volume", 1));
}

export function isLevelling() {
  return recall("levelling", true);
}

function apply() {
  audio.volume = volume() * (isLevelling() ? gain : 1);
}

function fadeTo(goal) {
  gain = Math.abs(goal - gain) <= FADE.step ? goal : gain + Math.sign(goal - gain) * FADE.step;
  apply();
  clearTimeout(fading);
  if (gain !== goal) fading = setTimeout(() => fadeTo(goal), FADE.milliseconds);
}

async function gainOf({ id }) {
  if (!gains.has(id)) {
    const { lufs } = await get(`/tracks/${id}/loudness`);
    gains.set(id, Math.min(10 ** ((TARGET_LUFS - (lufs ?? TARGET_LUFS)) / 20), 1));
  }
  return gains.get(id);
}

/** The server decodes a track to measure it, so the next one is asked for while this one plays. */
async function level() {
  const track = current();
  if (!track || !isLevelling() || currentManner().sample) return;
  clearTimeout(fading);
  gain = gains.get(track.id) ?? gain;
  apply();
  try {
    const goal = await gainOf(track);
    if (current().id !== track.id) return;
    fadeTo(goal);
    if (following()) await gainOf(following());
  } catch {
    // It plays at the gain of the track before. If the file is gone, the player says so.
  }
}

export function setVolume(value) {
  remember("volume", value);
  apply();
}

export function setLevelling(isOn) {
  remember("levelling", isOn);
  apply();
  level();
}

addEventListener("loaded", level);
apply();
