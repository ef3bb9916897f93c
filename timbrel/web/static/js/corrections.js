// Correcting a track. The result is announced as the event "corrected" on the window.

import { send } from "./api.js";
import { h } from "./dom.js";
import { tempoOf, titleOf } from "./format.js";
import { attempt, toast } from "./toasts.js";

const SCALINGS = [
  { word: "half", sign: "½", label: "Halve the tempo" },
  { word: "double", sign: "×2", label: "Double the tempo" },
];

export async function correct(track, changes) {
  const corrected = await send("PATCH", `/tracks/${track.id}`, changes);
  Object.assign(track, corrected);
  dispatchEvent(new CustomEvent("corrected", { detail: corrected }));
}

/** Each calls `redraw()` once the track has its new tempo. */
export function tempoButtons(track, redraw) {
  return SCALINGS.map(({ word, sign, label }) => {
    const onclick = attempt(async () => {
      await correct(track, { bpm: word });
      redraw();
      toast(`${titleOf(track)} now counts as ${tempoOf(track)} BPM.`);
    });
    const named = { title: label, "aria-label": label, "data-action": word };
    return h("button.scale", { type: "button", disabled: track.bpm == null, onclick, ...named }, sign);
  });
}
