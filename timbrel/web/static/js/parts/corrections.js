// Correcting a track's tempo, key or mood.

import { send } from "../api.js";
import { h } from "../dom.js";
import { tempoOf, titleOf } from "../format.js";
import { refreshShown } from "../state/status.js";
import { latest } from "../state/tracks.js";
import { attempt, toast } from "./toasts.js";

export const SCALINGS = [
  { factor: 0.5, sign: "½", label: "Halve the tempo" },
  { factor: 2, sign: "×2", label: "Double the tempo" },
];

export async function correct(track, changes) {
  const corrected = await send("PATCH", `/tracks/${track.id}`, changes);
  // A correction holds for the track's copies too.
  refreshShown();
  return corrected;
}

/** It sends the number, so a request that is repeated changes nothing more. */
export async function scaleTempo(track, factor) {
  const { bpm, bpm_source } = latest(track);
  const corrected = await correct(track, { bpm: Number((bpm * factor).toFixed(2)) });
  const undo = () => correct(track, bpm_source === "correction" ? { bpm } : { clear: ["bpm"] });
  toast(`${titleOf(track)} now counts as ${tempoOf(corrected)} BPM.`, { undo });
}

export function tempoButtons(track) {
  return SCALINGS.map(({ factor, sign, label }) => {
    const onclick = attempt(() => scaleTempo(track, factor));
    const named = { title: label, "aria-label": label, "data-action": sign };
    return h("button.scale", { type: "button", disabled: track.bpm == null, onclick, ...named }, sign);
  });
}
