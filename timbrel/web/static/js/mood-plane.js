// The library's moods: valence rightwards and energy upwards, with a dot for the tracks in each step.

import { brush } from "./brush.js";
import { h, svg } from "./dom.js";

const QUADRANTS = [
  ["tense", "happy"],
  ["sad", "calm"],
];
const RADIUS = { least: 0.17, most: 0.4 };

function dots(counts) {
  const steps = counts.length;
  const fullest = Math.max(...counts.flat());
  const dot = (count, energy, valence) =>
    svg("circle", {
      cx: valence + 0.5,
      cy: steps - energy - 0.5,
      r: RADIUS.least + (RADIUS.most - RADIUS.least) * Math.sqrt(count / fullest),
      "data-mood": QUADRANTS[Number(energy < steps / 2)][Number(valence >= steps / 2)],
    });
  const all = counts.map((row, energy) =>
    row.map((count, valence) => count > 0 && dot(count, energy, valence)),
  );
  return svg("svg", { viewBox: `0 0 ${steps} ${steps}`, "aria-hidden": "true" }, all);
}

const rounded = (value) => Math.round(value * 100) / 100;
const flipped = ([low, high]) => [1 - high, 1 - low];

/** A region is `{energy: [low, high], valence: [low, high]}`, or null. `.show(region)` draws one. */
export function moodPlane(counts, onchange) {
  const half = (value) => (value < 0.5 ? [0, 0.5] : [0.5, 1]);
  const chart = brush(
    {
      label: "Mood plane",
      axes: ["x", "y"],
      around: ({ x, y }) => ({ x: half(x), y: half(y) }),
      onchange: (box, isFinal) =>
        onchange(box && { valence: box.x.map(rounded), energy: flipped(box.y).map(rounded) }, isFinal),
    },
    QUADRANTS.flat().map((mood) => h("div.quadrant", { "data-mood": mood }, h("span", {}, mood))),
    dots(counts),
  );
  const element = h("div.mood-plane", {}, chart);
  element.show = (region) => chart.show(region && { x: region.valence, y: flipped(region.energy) });
  return element;
}
