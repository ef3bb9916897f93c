// One track in a list.

import { iconButton } from "./controls.js";
import { tempoButtons } from "./corrections.js";
import { fill, h } from "./dom.js";
import { addToDraft } from "./draft.js";
import { byline, clock, shortKey, tempoOf, titleOf } from "./format.js";
import { icon } from "./icons.js";
import * as player from "./player.js";
import { toast } from "./toasts.js";

function mark(disc) {
  const isCurrent = player.isCurrent({ id: Number(disc.dataset.track) });
  const isPlaying = isCurrent && !player.audio.paused;
  disc.toggleAttribute("data-current", isCurrent);
  if (disc.getAttribute("aria-pressed") === String(isPlaying)) return;
  disc.setAttribute("aria-pressed", isPlaying);
  fill(disc, icon(isPlaying ? "pause" : "play"));
}

export function markPlaying() {
  document.querySelectorAll(".disc").forEach(mark);
}

/** A play button in the colour of the track's mood. `start()` runs unless it is the track that plays. */
export function disc(track, start, label = `Play ${titleOf(track)}`) {
  const onclick = () => (player.isCurrent(track) ? player.toggle() : start());
  const attributes = { "data-track": track.id, "data-mood": track.mood, "data-action": "play" };
  const element = h("button.disc", { type: "button", "aria-label": label, onclick, ...attributes });
  mark(element);
  return element;
}

export function similarLink(track) {
  const named = { title: "More like this", "aria-label": "More like this", "data-action": "similar" };
  return h(
    "a.icon-button.similar",
    { href: `#/similar/${track.id}`, ...named },
    icon("similar"),
    h("span", {}, "More like this"),
  );
}

export function addToPlaylist(track) {
  addToDraft(track);
  toast(`Added ${titleOf(track)} to the playlist.`);
}

export function moodLabel(track) {
  return h("span.mood", { "data-mood": track.mood }, track.mood ?? "–");
}

function tempoCell(track) {
  const value = h("span.value");
  const show = () => {
    fill(value, tempoOf(track), track.bpm != null && h("small", {}, " BPM"));
    value.classList.toggle("corrected", track.bpm_source === "correction");
    value.title = track.bpm_source ? `From the ${track.bpm_source}` : "No tempo";
  };
  show();
  const [half, double] = tempoButtons(track, show);
  return h("span.tempo", {}, half, value, double);
}

/** `remark` goes before the byline. `actions` take the place of "add to the playlist". */
export function trackRow(track, { start, remark, actions }) {
  const title = h("a.title", { href: `#/track/${track.id}`, "data-action": "open" }, titleOf(track));
  const add = iconButton("add", "Add to the playlist", () => addToPlaylist(track));
  return h(
    "li.track",
    {},
    disc(track, start),
    h("div.names", {}, title, h("span.byline", {}, byline(track)), remark && h("span.remark", {}, remark)),
    h(
      "div.values",
      {},
      tempoCell(track),
      h("span.key", { title: track.key }, shortKey(track), h("small", {}, track.camelot)),
      moodLabel(track),
      h("span.time", {}, clock(track.duration)),
    ),
    h("div.actions", {}, similarLink(track), actions ?? add),
  );
}
