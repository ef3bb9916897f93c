// Correcting a track's tempo, key or mood.

import { send } from "../api.js";
import { fill, h } from "../dom.js";
import { tempoOf, titleOf } from "../format.js";
import { refreshShown } from "../state/status.js";
import { latest } from "../state/tracks.js";
import { KEYS, MOODS } from "../vocabulary.js";
import { button, field, select } from "./controls.js";
import { openDialog } from "./menu.js";
import { notice } from "./states.js";
import { attempt, toast } from "./toasts.js";

const LONGEST_BEAT_MILLISECONDS = 2000;
const SCALINGS = [
  { factor: 0.5, sign: "½", label: "½: halve the tempo" },
  { factor: 2, sign: "×2", label: "×2: double the tempo" },
];

export async function correct(track, changes) {
  const corrected = await send("PATCH", `/tracks/${track.id}`, changes);
  // A correction holds for the track's copies too.
  refreshShown();
  return corrected;
}

/** It sends the number, so a request that is repeated changes nothing more. */
async function scaleTempo(track, factor) {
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

/** A button whose presses are beats. It calls `ontempo(bpm)` from the third on. */
function tapButton(ontempo) {
  let taps = [];
  const tap = () => {
    const now = performance.now();
    taps = now - taps.at(-1) < LONGEST_BEAT_MILLISECONDS ? [...taps, now] : [now];
    if (taps.length > 2) ontempo(Math.round((60_000 * (taps.length - 1)) / (now - taps[0])));
  };
  // Quick clicks would count as double clicks, so only the keyboard's come this way.
  return button("Tap the beat", (event) => event.detail || tap(), { onpointerdown: tap });
}

export function openCorrection(listed) {
  const track = latest(listed);
  const tempo = h("input", { inputmode: "decimal", value: track.bpm, autocomplete: "off" });
  const key = select([["", "–"], ...KEYS], track.key);
  const mood = select([["", "–"], ...MOODS], track.mood);
  const problem = h("div");
  const setTempo = (bpm) => {
    tempo.value = String(bpm);
  };
  const scale = ({ factor, sign, label }) =>
    button(sign, () => setTempo(Number((Number(tempo.value.replace(",", ".")) * factor).toFixed(2))), {
      "aria-label": label,
    });
  const onsubmit = async (event) => {
    event.preventDefault();
    const typed = Object.entries({ bpm: tempo.value.trim(), key: key.value, mood: mood.value });
    const changes = typed.filter(([name, value]) => value && value !== String(track[name]));
    try {
      if (changes.length) await correct(track, Object.fromEntries(changes));
      close();
    } catch (error) {
      fill(problem, notice(error.message));
    }
  };
  const form = h(
    "form",
    { onsubmit },
    h("div.row", {}, SCALINGS.map(scale), tapButton(setTempo)),
    h("div.fields", {}, field("Tempo", tempo), field("Key", key), field("Mood", mood)),
    problem,
    h("button.button.primary", { type: "submit" }, "Save"),
  );
  const close = openDialog(
    titleOf(track),
    "A correction holds for its copies too. No file is changed.",
    form,
  );
}
