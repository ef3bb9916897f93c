// The map as a control: point at a place to see its tracks, and press to choose it.

import { debounced, fill, h, percent, setStyle } from "../dom.js";
import { byline, counted, titleOf } from "../format.js";
import { pointIn } from "../parts/dragging.js";
import { drawIslands, regionHue } from "./islands.js";

const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
const HINT = "Move with the arrow keys, and press Enter to play.";
const PREVIEWED = 4;
const HOVER_MILLISECONDS = 60;

/** The cells that hold tracks. */
export function placesOf(map) {
  return map.counts.flatMap((counts, row) =>
    counts.flatMap((count, column) =>
      count ? [{ row, column, count, region: map.cell_regions[row][column] }] : [],
    ),
  );
}

function nearest(places, distanceOf) {
  return places.reduce((best, place) => (distanceOf(place) < distanceOf(best) ? place : best), places[0]);
}

/** The place of a region that is nearest to its summit, which may itself be empty. */
export function heartOf(map, places, region) {
  const [row, column] = map.regions[region].cell;
  const own = places.filter((place) => place.region === region);
  return nearest(own, (place) => Math.hypot(place.row - row, place.column - column));
}

export function regionNumber(region) {
  return h("span.region", { style: { "--hue": regionHue(region) } }, region + 1);
}

function placeAt(element, map, { row, column }) {
  const [x, y] = [(column + 0.5) / map.columns, (row + 0.5) / map.rows];
  setStyle(element, { "--x": percent(x), "--y": percent(y) });
  element.dataset.side = y < 0.5 ? "top" : "bottom";
  return element;
}

function preview(place, tracks) {
  const line = (track) =>
    h("div.names", {}, h("span.title", {}, titleOf(track)), h("span.byline", {}, byline(track)));
  const others = place.count - PREVIEWED;
  return [tracks.slice(0, PREVIEWED).map(line), others > 0 && h("p.muted", {}, `and ${others} more`)];
}

/** `tracksOf(place)` gives a page. `.mark(place)` shows the chosen one, and `.draw()` follows the theme. */
export function mapChart(map, places, { tracksOf, onchoose }) {
  const canvas = h("canvas");
  const [cursor, chosen] = [h("i.cursor", { hidden: true }), h("i.cursor.chosen", { hidden: true })];
  const tip = h("div.card.tip", { role: "status", hidden: true });
  const numbers = map.regions.map((_, region) =>
    placeAt(regionNumber(region), map, heartOf(map, places, region)),
  );
  const named = { role: "application", "aria-label": "Map of the library", "aria-description": HINT };
  const element = h("div.islands", { tabindex: 0, ...named }, canvas, numbers, chosen, cursor, tip);
  let pointed = null;

  const say = (place, content) =>
    fill(tip, h("p.muted", {}, regionNumber(place.region), " ", map.regions[place.region].label), content);
  const describe = debounced(async () => {
    const place = pointed;
    if (!place) return;
    const content = await tracksOf(place).then(
      ({ items }) => preview(place, items),
      (error) => error.message,
    );
    if (place === pointed) say(place, content);
  }, HOVER_MILLISECONDS);
  const point = (place) => {
    if (place === pointed) return;
    pointed = place;
    cursor.hidden = !place;
    tip.hidden = !place;
    if (!place) return;
    for (const marker of [cursor, tip]) placeAt(marker, map, place);
    say(place, h("p", {}, counted(place.count, "track")));
    describe();
  };
  const placeUnder = (event) => {
    const { x, y } = pointIn(element, event);
    return nearest(places, ({ row, column }) =>
      Math.hypot(row + 0.5 - y * map.rows, column + 0.5 - x * map.columns),
    );
  };
  const step = ([down, right]) => {
    const { row, column } = pointed ?? { row: map.rows / 2 - down, column: map.columns / 2 - right };
    const ahead = (place) => (place.row - row) * down + (place.column - column) * right;
    const aside = (place) => Math.abs((place.row - row) * right + (place.column - column) * down);
    const candidates = places.filter((place) => ahead(place) > 0);
    point(nearest(candidates, (place) => ahead(place) + 2 * aside(place)) ?? pointed);
  };

  // A finger gets no preview: it would tap a title there, and hit the place behind it.
  element.addEventListener(
    "pointermove",
    (event) => event.pointerType === "mouse" && point(placeUnder(event)),
  );
  element.addEventListener("pointerleave", () => point(null));
  element.addEventListener("blur", () => point(null));
  element.addEventListener("click", (event) => onchoose(placeUnder(event)));
  element.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && pointed) onchoose(pointed);
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    step(ARROWS[event.key]);
  });
  const draw = () => drawIslands(canvas, map, places);
  const mark = (place) => {
    placeAt(chosen, map, place).hidden = false;
  };
  setStyle(element, { "--aspect": map.columns / map.rows });
  draw();
  return Object.assign(element, { mark, draw });
}
