// The library's moods: valence rightwards and energy upwards, with a dot for the tracks in each step.

import { h, svg } from "../dom.js";
import { brush } from "./brush.js";

const QUADRANTS = [
  ["tense", "happy"],
  ["sad", "calm"],
];
const DOT_PIXELS = { least: 4, most: 10 };

function dots(counts) {
  const steps = counts.length;
  const fullest = Math.max(...counts.flat());
  // A line of no length with round ends, which stays round in a chart of any shape.
  const dot = (count, energy, valence) => {
    const [x, y] = [valence + 0.5, steps - energy - 0.5];
    return svg("line", {
      ...{ x1: x, x2: x, y1: y, y2: y },
      "stroke-width": DOT_PIXELS.least + (DOT_PIXELS.most - DOT_PIXELS.least) * Math.sqrt(count / fullest),
      "data-mood": QUADRANTS[Number(energy < steps / 2)][Number(valence >= steps / 2)],
    });
  };
  const all = counts.map((row, energy) =>
    row.map((count, valence) => count > 0 && dot(count, energy, valence)),
  );
  return svg(
    "svg",
    { viewBox: `0 0 ${steps} ${steps}`, preserveAspectRatio: "none", "aria-hidden": "true" },
    all,
  );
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
      onchange: (box, how) =>
        onchange(box && { valence: box.x.map(rounded), energy: flipped(box.y).map(rounded) }, how),
    },
    QUADRANTS.flat().map((mood) => h("div.quadrant", { "data-mood": mood }, h("span", {}, mood))),
    dots(counts),
  );
  const show = (region) => chart.show(region && { x: region.valence, y: flipped(region.energy) });
  return Object.assign(h("div.mood-plane", {}, chart), { show });
}
