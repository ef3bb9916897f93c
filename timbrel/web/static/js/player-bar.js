// The bar at the foot of the page.

import { iconButton } from "./controls.js";
import { fill, h, percent, setStyle } from "./dom.js";
import { byline, clock, titleOf } from "./format.js";
import { icon } from "./icons.js";
import * as player from "./player.js";
import { recall, remember } from "./storage.js";
import { markPlaying, similarLink } from "./track-row.js";

const ARROW_SECONDS = { ArrowLeft: -5, ArrowRight: 5 };

function slider(label, attributes) {
  return h("input.slider", {
    type: "range",
    min: 0,
    step: "any",
    value: 0,
    "aria-label": label,
    ...attributes,
  });
}

function showLevel(input) {
  setStyle(input, { "--level": percent(input.value / input.max || 0) });
}

function timeline() {
  const [elapsed, total] = [h("span.time"), h("span.time")];
  let dragging = false;
  const show = () => {
    position.max = player.length();
    if (!dragging) position.value = player.position();
    position.setAttribute("aria-valuetext", clock(position.value));
    elapsed.textContent = clock(position.value);
    total.textContent = clock(player.length());
    showLevel(position);
  };
  const position = slider("Position", {
    oninput() {
      dragging = true;
      show();
    },
    onchange() {
      player.seek(Number(position.value));
      dragging = false;
    },
    onkeydown(event) {
      if (!(event.key in ARROW_SECONDS)) return;
      event.preventDefault();
      player.seek(player.position() + ARROW_SECONDS[event.key]);
    },
  });
  for (const name of ["timeupdate", "seeking"]) player.audio.addEventListener(name, show);
  addEventListener("player", show);
  return h("div.timeline", {}, elapsed, position, total);
}

function volumeControl() {
  const apply = () => {
    player.audio.volume = volume.value;
    remember("volume", volume.value);
    showLevel(volume);
  };
  const volume = slider("Volume", { max: 1, step: 0.05, value: recall("volume", 1), oninput: apply });
  apply();
  return h("div.volume", {}, icon("volume"), volume);
}

export function mountPlayer(bar) {
  const { audio } = player;
  const playing = h("div.now-playing");
  const toggle = iconButton("play", "Play", player.toggle);
  const next = iconButton("next", "Next track", player.next);
  const transport = h(
    "div.transport",
    {},
    iconButton("previous", "Previous track", player.previous),
    toggle,
    next,
  );
  fill(bar, transport, playing, timeline(), volumeControl(), audio);

  let shown;
  addEventListener("player", () => {
    const track = player.current();
    const [symbol, label] = audio.paused ? ["play", "Play"] : ["pause", "Pause"];
    bar.hidden = false;
    bar.classList.toggle("buffering", !audio.paused && audio.readyState < audio.HAVE_FUTURE_DATA);
    fill(toggle, icon(symbol));
    toggle.title = toggle.ariaLabel = label;
    next.disabled = !player.neighbour(1);
    markPlaying();
    if (shown === audio.src) return;
    shown = audio.src;
    const title = h("a.title", { href: `#/track/${track.id}` }, titleOf(track));
    const below = h("span.byline", {}, player.isRhythm() ? "Its rhythm pattern" : byline(track));
    fill(playing, h("div.names", {}, title, below), similarLink(track));
  });
}
