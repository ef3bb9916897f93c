// The map: hover to see, click to play. Tracks are fetched a cell at a time.

import { get } from "../api.js";
import { choices, heading } from "../controls.js";
import { debounced, fill, h, percent, setStyle } from "../dom.js";
import { pointIn } from "../dragging.js";
import { byline, counted, tempoOf, titleOf } from "../format.js";
import { drawIslands } from "../islands.js";
import * as player from "../player.js";
import { empty, slot, warningsOf, working } from "../states.js";
import { pagedTracks } from "../track-list.js";

const KINDS = [
  ["sound", "By sound"],
  ["rhythm", "By rhythm"],
];
const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
const HINT = "Move with the arrow keys, and press Enter to play.";
const CELL_TRACKS = 25;
const PREVIEWED = 4;
const HOVER_MILLISECONDS = 60;

function filledCells(map) {
  return map.counts.flatMap((counts, row) =>
    counts.flatMap((count, column) => (count ? [{ row, column, count }] : [])),
  );
}

function nearest(cells, distanceOf) {
  return cells.reduce((best, cell) => (distanceOf(cell) < distanceOf(best) ? cell : best), cells[0]);
}

function placeAt(element, map, row, column) {
  const [x, y] = [(column + 0.5) / map.columns, (row + 0.5) / map.rows];
  setStyle(element, { "--x": percent(x), "--y": percent(y) });
  element.dataset.side = `${y < 0.5 ? "top" : "bottom"} ${x < 0.5 ? "left" : "right"}`;
  return element;
}

/** The labels of the larger islands come first, and stay. */
function hideOverlapping(labels) {
  const taken = [];
  for (const label of labels) {
    const box = label.getBoundingClientRect();
    const meets = (other) =>
      box.left < other.right && other.left < box.right && box.top < other.bottom && other.top < box.bottom;
    if (!label.classList.toggle("covered", taken.some(meets))) taken.push(box);
  }
}

function preview(cell, tracks) {
  const line = (track) =>
    h(
      "div.names",
      {},
      h("span.title", {}, titleOf(track)),
      h(
        "span.byline",
        {},
        [track.bpm && `${tempoOf(track)} BPM`, track.mood, byline(track)].filter(Boolean).join(" · "),
      ),
    );
  const others = cell.count - PREVIEWED;
  return [tracks.slice(0, PREVIEWED).map(line), others > 0 && h("p.muted", {}, `and ${others} more`)];
}

function chart(map, listing, signal) {
  const cells = filledCells(map);
  const canvas = h("canvas");
  const [cursor, chosen] = [h("i.cursor", { hidden: true }), h("i.cursor.chosen", { hidden: true })];
  const tip = h("div.card.tip", { role: "status", hidden: true });
  const labels = map.regions.map(({ label, cell }) => placeAt(h("span.region", {}, label), map, ...cell));
  const named = { role: "application", "aria-label": "Map of the library", "aria-description": HINT };
  const element = h("div.islands", { tabindex: 0, ...named }, canvas, labels, chosen, cursor, tip);
  let pointed = null;

  const tracksOf = async (cell) =>
    (cell.page ??= await get(`/map/${cell.row}/${cell.column}`, { by: map.by, n: CELL_TRACKS }));
  const describe = debounced(async () => {
    const cell = pointed;
    const content = await (cell &&
      tracksOf(cell).then(
        ({ items }) => preview(cell, items),
        (error) => error.message,
      ));
    if (cell && cell === pointed) fill(tip, content);
  }, HOVER_MILLISECONDS);
  const point = (cell) => {
    if (cell === pointed) return;
    pointed = cell;
    cursor.hidden = tip.hidden = !cell;
    if (!cell) return;
    for (const marker of [cursor, tip]) placeAt(marker, map, cell.row, cell.column);
    fill(tip, h("p.muted", {}, counted(cell.count, "track")));
    describe();
  };
  const pointAt = (event) => {
    const { x, y } = pointIn(element, event);
    point(
      nearest(cells, ({ row, column }) =>
        Math.hypot(row + 0.5 - y * map.rows, column + 0.5 - x * map.columns),
      ),
    );
  };
  const playPointed = () => {
    const cell = pointed;
    if (!cell) return;
    placeAt(chosen, map, cell.row, cell.column).hidden = false;
    listing.load(async () => {
      const page = await tracksOf(cell);
      // Another click on the same place plays its next track.
      const track = page.items[(page.items.findIndex(player.isCurrent) + 1) % page.items.length];
      if (track) player.play(track, { queue: () => page.items });
      return [h("h2", {}, `${counted(page.total, "track")} at this place`), pagedTracks(page)];
    });
  };
  const step = ([down, right]) => {
    const { row, column } = pointed ?? { row: map.rows / 2 - down, column: map.columns / 2 - right };
    const ahead = (cell) => (cell.row - row) * down + (cell.column - column) * right;
    const aside = (cell) => Math.abs((cell.row - row) * right + (cell.column - column) * down);
    point(
      nearest(
        cells.filter((cell) => ahead(cell) > 0),
        (cell) => ahead(cell) + 2 * aside(cell),
      ) ?? pointed,
    );
  };

  element.addEventListener("pointermove", pointAt);
  element.addEventListener("pointerleave", () => point(null));
  element.addEventListener("blur", () => point(null));
  element.addEventListener("click", (event) => {
    pointAt(event);
    playPointed();
  });
  element.addEventListener("keydown", (event) => {
    if (event.key === "Enter") playPointed();
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    step(ARROWS[event.key]);
  });
  // The colours come from the style sheet, so the canvas has to be on the page first.
  const draw = () => canvas.isConnected && drawIslands(canvas, map);
  setStyle(element, { "--aspect": map.columns / map.rows });
  requestAnimationFrame(draw);
  new ResizeObserver(() => hideOverlapping(labels)).observe(element);
  addEventListener("theme", draw, { signal });
  return element;
}

export function view({ signal }) {
  const place = slot();
  const load = (by) =>
    place.load(async (aborted) => {
      const map = await get("/map", { by }, aborted);
      const listing = slot();
      listing.show(empty("map", "Choose a place", "Its tracks play, and are listed here."));
      return [warningsOf(map), h("div.atlas", {}, chart(map, listing, signal), listing)];
    }, working("Drawing the map. The first time takes a while for a large library."));
  load("sound");
  const subtitle = "Tracks that sound alike lie close together. Hover to see, click to play.";
  return [heading("Map", subtitle, choices("Map", KINDS, "sound", load)), place];
}
