// One track in a list.

import { all, fill, h } from "../dom.js";
import { byline, clock, shortKey, tempoOf, titleOf } from "../format.js";
import * as player from "../player/playback.js";
import { latest, live } from "../state/tracks.js";
import { iconButton } from "./controls.js";
import { tempoButtons } from "./corrections.js";
import { coverImage } from "./cover.js";
import { icon } from "./icons.js";
import { addToPlaylist, openTrackMenu } from "./track-menu.js";

function mark(disc) {
  const isCurrent = player.isCurrent({ id: Number(disc.dataset.track) });
  const isPlaying = isCurrent && !player.audio.paused;
  disc.toggleAttribute("data-current", isCurrent);
  if (disc.ariaPressed === String(isPlaying)) return;
  disc.ariaPressed = String(isPlaying);
  fill(disc.firstChild, icon(isPlaying ? "pause" : "play"));
}

function markPlaying() {
  all(".disc").forEach(mark);
}

addEventListener("player", markPlaying);
addEventListener("shown", markPlaying);

/** A play button that shows the cover. `start()` runs unless it is the track that plays. */
export function disc(track, start, { label = `Play ${titleOf(track)}`, size = "small" } = {}) {
  const onclick = () => (player.isCurrent(track) ? player.toggle() : start());
  const attributes = { "data-track": track.id, "data-mood": track.mood, "data-action": "play" };
  const content = [h("span"), coverImage(track, size)];
  const element = h("button.disc", { type: "button", "aria-label": label, onclick, ...attributes }, content);
  mark(element);
  return element;
}

export function similarLink(track) {
  const named = { title: "More like this", "aria-label": "More like this", "data-action": "similar" };
  return h("a.icon-button.wide-only", { href: `#/similar/${track.id}`, ...named }, icon("similar"));
}

export function moodLabel(track) {
  return h("span.mood", { "data-mood": track.mood }, track.mood ?? "–");
}

function tempoCell(track) {
  const [half, double] = tempoButtons(track);
  const value = h(
    track.bpm_source === "correction" ? "span.value.corrected" : "span.value",
    { title: track.bpm_source ? `From the ${track.bpm_source}` : "No tempo" },
    tempoOf(track),
    track.bpm != null && h("small", {}, " BPM"),
  );
  return h("span.tempo", {}, half, value, double);
}

function values(track) {
  if (track.gone) return h("div.values.absent", {}, "File missing or offline");
  return h(
    "div.values",
    {},
    tempoCell(track),
    h("span.key", { title: track.key }, shortKey(track), h("small", {}, track.camelot)),
    moodLabel(track),
    h("span.time", {}, clock(track.duration)),
  );
}

/**
 * `remark(track)` goes under the byline. `actions()` take the place of "add to the playlist", and `menu()`
 * gives more items for the menu.
 * @param {{start: () => void, remark?: (track) => unknown, actions?: () => unknown, menu?: () => any[]}} options
 */
export function trackRow(listed, options) {
  const { start, remark, actions, menu } = options;
  // With a finger, the room around the title plays too.
  const onclick = ({ target }) => {
    const isRoom = target.closest(".names, .values") && !target.closest("a, button");
    if (isRoom && matchMedia("(hover: none)").matches && !player.isCurrent(listed)) start();
  };
  const row = h("li.track", { onclick });
  return live(row, listed, (track) => {
    const title = h("a.title", { href: `#/track/${track.id}`, "data-action": "open" }, titleOf(track));
    const said = remark?.(track);
    const parts = [
      disc(track, start),
      h("div.names", {}, title, h("span.byline", {}, byline(track)), said && h("span.remark", {}, said)),
      values(track),
      h(
        "div.actions",
        {},
        similarLink(track),
        actions?.() ?? iconButton("add", "Add to the playlist", () => addToPlaylist(latest(track))),
        iconButton("more", `Actions for ${titleOf(track)}`, () => openTrackMenu(track, menu?.())),
      ),
    ];
    row.classList.toggle("gone", Boolean(track.gone));
    row.classList.toggle("remarked", Boolean(said));
    // A row is one stop for the Tab key. The arrows reach the rest.
    for (const control of parts.flatMap((part) => all("a, button", part))) control.tabIndex = -1;
    return parts;
  });
}
