// The bar at the foot of the page.

import { fill, h, percent, setStyle } from "../dom.js";
import { byline, clock, titleOf } from "../format.js";
import { iconButton } from "../parts/controls.js";
import { cover } from "../parts/cover.js";
import { icon } from "../parts/icons.js";
import { openTrackMenu } from "../parts/track-menu.js";
import { hasMore, queue } from "../state/queue.js";
import { live } from "../state/tracks.js";
import * as player from "./playback.js";
import { setVolume, volume } from "./volume.js";

const ARROW_SECONDS = { ArrowLeft: -5, ArrowRight: 5 };

function slider(label, attributes) {
  return h("input.slider", { type: "range", min: 0, step: "any", "aria-label": label, ...attributes });
}

function showLevel(input) {
  setStyle(input, { "--level": percent(input.value / input.max || 0) });
}

function timeline() {
  const [elapsed, total] = [h("span.time"), h("span.time")];
  let dragging = false;
  const show = () => {
    position.max = String(player.length());
    if (!dragging) position.valueAsNumber = player.position();
    elapsed.textContent = clock(position.valueAsNumber);
    total.textContent = clock(player.length());
    position.ariaValueText = elapsed.textContent;
    showLevel(position);
  };
  const position = slider("Position", {
    oninput() {
      dragging = true;
      show();
    },
    onchange() {
      dragging = false;
      player.seek(position.valueAsNumber);
    },
    onkeydown(event) {
      if (!(event.key in ARROW_SECONDS)) return;
      event.preventDefault();
      player.seek(player.position() + ARROW_SECONDS[event.key]);
    },
  });
  for (const name of ["timeupdate", "seeking"]) player.audio.addEventListener(name, show);
  for (const name of ["player", "queue"]) addEventListener(name, show);
  show();
  return h("div.timeline", {}, elapsed, position, total);
}

function volumeControl() {
  const oninput = () => {
    setVolume(input.valueAsNumber);
    showLevel(input);
  };
  const input = slider("Volume", { max: 1, step: 0.05, value: volume(), oninput });
  showLevel(input);
  return h("div.volume", {}, icon("volume"), input);
}

function nowPlaying(entry, isRhythm) {
  return live(h("div.now-playing"), entry, (track) => [
    cover(track, "small"),
    h(
      "div.names",
      {},
      h("a.title", { href: `#/track/${track.id}`, "data-action": "open" }, titleOf(track)),
      h("span.byline", {}, isRhythm ? "Its rhythm pattern" : byline(track)),
    ),
    iconButton("more", "Actions for this track", () => openTrackMenu(track)),
  ]);
}

export function mountPlayer(bar) {
  const { audio } = player;
  const toggle = iconButton("play", "Play", player.toggle);
  const next = iconButton("next", "Next track", player.next);
  const transport = h(
    "div.transport",
    {},
    iconButton("previous", "Previous track", player.previous),
    toggle,
    next,
  );
  const queueLink = h(
    "a.icon-button.to-queue",
    { href: "#/queue", title: "Queue", "aria-label": "Queue" },
    icon("queue"),
  );
  let [playing, shown] = [h("div"), ""];
  fill(bar, transport, playing, timeline(), volumeControl(), queueLink, audio);

  const show = () => {
    bar.hidden = !queue.now;
    document.documentElement.classList.toggle("has-player", !bar.hidden);
    if (!queue.now) return;
    const [symbol, label] = audio.paused ? ["play", "Play"] : ["pause", "Pause"];
    bar.classList.toggle("buffering", !audio.paused && audio.readyState < audio.HAVE_FUTURE_DATA);
    if (toggle.title !== label) fill(toggle, icon(symbol));
    Object.assign(toggle, { title: label, ariaLabel: label });
    next.disabled = !hasMore();
    const { rhythm } = player.currentManner();
    if (shown === `${queue.now.entry} ${rhythm}`) return;
    shown = `${queue.now.entry} ${rhythm}`;
    const before = playing;
    playing = nowPlaying(queue.now, rhythm);
    before.replaceWith(playing);
  };
  for (const name of ["player", "queue", "refreshed"]) addEventListener(name, show);
  show();
}
