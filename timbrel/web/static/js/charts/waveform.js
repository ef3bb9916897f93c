// A track's waveform, with its beats and cues. A press plays from there.

import { h, percent, setStyle, svg } from "../dom.js";
import { clock, tempoOf } from "../format.js";
import { pointIn } from "../parts/dragging.js";
import * as player from "../player/playback.js";

const CUES = { start: "Start", intro_end: "End of the intro", change: "Change", outro: "Outro" };
// The picture is 100 high: the levels stand above this line, and the beats hang below it.
const BASE = 82;
const TICKS = { beats: 7, downbeats: 16 };
const LOUDEST = 255;

function picture(grid, duration) {
  const step = duration / grid.waveform.length;
  const levels = grid.waveform.map(
    (level, index) => `V${BASE * (1 - level / LOUDEST)}H${(index + 1) * step}`,
  );
  const ticks = (name) =>
    svg("path", { class: name, d: grid[name].map((time) => `M${time} ${BASE + 2}v${TICKS[name]}`).join("") });
  return svg(
    "svg",
    {
      viewBox: `0 0 ${duration} 100`,
      preserveAspectRatio: "none",
      role: "img",
      "aria-label": "Waveform and beats",
    },
    svg("path", { class: "levels", d: `M0 ${BASE}${levels.join("")}V${BASE}z` }),
    ticks("beats"),
    ticks("downbeats"),
  );
}

function caption({ bpm, meter, steady }) {
  if (!bpm) return "No beat was found.";
  const kind = steady ? "at a steady tempo" : "at a tempo that varies";
  return `Beats at ${tempoOf({ bpm })} BPM, ${meter} to a bar, ${kind}. Long marks start a bar.`;
}

/** `.follow()` moves the mark to where the track plays. */
export function waveform(track, grid) {
  const playFrom = (from) => {
    if (!player.isCurrent(track)) return player.playOne(track, { from, transcode: true });
    player.seek(from);
    player.resume();
  };
  const at = (time) => ({ left: percent(time / track.duration) });
  const playhead = h("i.playhead", { hidden: true });
  const chart = h(
    "div.waveform",
    { onclick: (event) => playFrom(pointIn(chart, event).x * track.duration) },
    picture(grid, track.duration),
    grid.cues.map(({ time }, index) => h("span.cue", { style: at(time), "aria-hidden": "true" }, index + 1)),
    playhead,
  );
  const cueButton = ({ name, time }, index) =>
    h(
      "button.chip",
      { type: "button", onclick: () => playFrom(time) },
      h("b", {}, index + 1),
      ` ${CUES[name]} ${clock(time)}`,
    );
  const follow = () => {
    playhead.hidden = !player.isCurrent(track);
    setStyle(playhead, at(player.position()));
  };
  const cues = h("div.choices", { role: "group", "aria-label": "Cues" }, grid.cues.map(cueButton));
  return Object.assign(h("div.card.beat-grid", {}, chart, cues, h("p.muted", {}, caption(grid))), { follow });
}
