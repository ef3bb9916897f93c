// The library's tempos as bars.

import { h, percent } from "../dom.js";
import { counted } from "../format.js";
import { brush } from "./brush.js";

// The axis always covers these, and grows for the library up to the widest: one odd tag must not squeeze it.
const USUAL = [60, 190];
const WIDEST = [30, 260];
const BIN_BPM = 10;
const TICK_BPM = 20;

/** A range is `[low, high]` in BPM, or null. `.show(range)` draws one. */
export function tempoHistogram(allBins, onchange) {
  const bins = allBins.filter((bin) => bin.tracks && bin.low >= WIDEST[0] && bin.high <= WIDEST[1]);
  const low = Math.min(USUAL[0], ...bins.map((bin) => bin.low));
  const high = Math.max(USUAL[1], ...bins.map((bin) => bin.high));
  const tallest = Math.max(...bins.map((bin) => bin.tracks));
  const placeOf = (bpm) => (bpm - low) / (high - low);
  const bpmAt = (place) => Math.round(low + place * (high - low));
  const boxOf = (range) => ({ x: range.map(placeOf), y: [0, 1] });

  const bar = (bin) =>
    h("i.bar", {
      title: `${bin.low}–${bin.high} BPM: ${counted(bin.tracks, "track")}`,
      style: {
        left: percent(placeOf(bin.low)),
        width: percent(BIN_BPM / (high - low)),
        "--height": bin.tracks / tallest,
      },
    });
  const binAround = ({ x }) => {
    const start = Math.floor(bpmAt(x) / BIN_BPM) * BIN_BPM;
    return boxOf([start, start + BIN_BPM]);
  };
  const chart = brush(
    {
      label: "Tempo histogram",
      axes: ["x"],
      around: binAround,
      onchange: (box, how) => onchange(box?.x.map(bpmAt), how),
    },
    bins.map(bar),
  );
  const axis = h("div.axis", { "aria-hidden": "true" });
  for (let bpm = (Math.floor(low / TICK_BPM) + 1) * TICK_BPM; bpm < high; bpm += TICK_BPM) {
    axis.append(h("span", { style: { left: percent(placeOf(bpm)) } }, bpm));
  }
  const show = (range) => chart.show(range && boxOf(range));
  return Object.assign(h("div.histogram", {}, chart, axis), { show });
}
