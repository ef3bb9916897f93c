// The map, its key, and the tracks of the chosen place.

import { get } from "../api.js";
import { heartOf, mapChart, placesOf, regionNumber } from "../charts/map-chart.js";
import { h } from "../dom.js";
import { counted } from "../format.js";
import { button, choices, heading } from "../parts/controls.js";
import { empty, noMusic, slot, warningsOf, working } from "../parts/states.js";
import { pagedTracks } from "../parts/track-list.js";
import * as player from "../player/playback.js";

const KINDS = [
  ["sound", "By sound"],
  ["rhythm", "By rhythm"],
];
const CELL_TRACKS = 25;
const LEGEND =
  "A dot is a place with tracks, larger for more. The colour is stronger where more tracks sound alike.";

function atlas(map, listing) {
  const places = placesOf(map);
  const pages = new Map();
  const tracksOf = async (place) => {
    if (!pages.has(place))
      pages.set(place, await get(`/map/${place.row}/${place.column}`, { by: map.by, n: CELL_TRACKS }));
    return pages.get(place);
  };
  const choose = (place, plays) => {
    chart.mark(place);
    listing.load(async () => {
      const page = await tracksOf(place);
      const { label } = map.regions[place.region];
      // Another press on the same place plays its next track.
      const index = (page.items.findIndex(player.isCurrent) + 1) % page.items.length;
      if (plays && page.items.length) player.play(page.items, index, { next: page.next });
      const seed = `map:${map.by === "rhythm" ? "rhythm:" : ""}${place.row},${place.column}`;
      const radio = button("Radio from here", () => player.playRadio(label, [seed]), { symbol: "radio" });
      const title = h(
        "div",
        {},
        h("h2", {}, regionNumber(place.region), " ", label),
        h("p.muted", {}, `${counted(page.total, "track")} at this place`),
      );
      return [h("header.heading", {}, title, radio), pagedTracks(page)];
    });
  };
  const chart = mapChart(map, places, { tracksOf, onchoose: (place) => choose(place, true) });
  const entry = ({ label, tracks }, region) => {
    const onclick = () => choose(heartOf(map, places, region), false);
    const content = [
      regionNumber(region),
      h("span", {}, label),
      h("span.muted", {}, counted(tracks, "track")),
    ];
    return h("li", {}, h("button", { type: "button", onclick }, content));
  };
  const key = h(
    "section.map-key",
    {},
    h("h2", {}, "Regions"),
    h("ol", {}, map.regions.map(entry)),
    h("p.muted", {}, LEGEND),
  );
  return Object.assign(h("div.atlas", {}, chart, listing, key), { draw: chart.draw });
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const [place, listing] = [slot(), slot()];
  let shown;
  const load = () => {
    listing.load(async () => h("p.muted", {}, "Press a place to play it. Its tracks are listed here."));
    place.load(async (signal) => {
      const map = await get("/map", { by: visit.query.by }, signal);
      if (!map.regions.length)
        return (await noMusic()) ?? empty("map", "Nothing to place", "No track has any sound.");
      shown = atlas(map, listing);
      return [warningsOf(map), shown];
    }, working("Drawing the map. The first time takes a while for a large library."));
  };
  visit.follow("library", place.reload);
  visit.follow("theme", () => shown?.draw());
  load();
  const kinds = choices("Map", KINDS, visit.query.by ?? "sound", (by) => {
    visit.setQuery({ by });
    load();
  });
  return [heading("Map", "Tracks that sound alike lie close together.", kinds), place];
}
