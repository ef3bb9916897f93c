// The first screen: one box for words or a name, the day's mixes, and new arrivals.

import { get, queryOf } from "../api.js";
import { h } from "../dom.js";
import { summary } from "../format.js";
import { heading } from "../parts/controls.js";
import { loading, noMusic, slot } from "../parts/states.js";
import { shelf, shelfPlaceholder, tile } from "../parts/tiles.js";
import { toast } from "../parts/toasts.js";
import { trackList } from "../parts/track-list.js";
import { wordsBox } from "../parts/words-box.js";
import * as player from "../player/playback.js";

const NEWEST = { sort: "-added", n: 12 };
const NAMED_ARTISTS = 3;

function mixTile({ name, why, tracks }) {
  const artists = [...new Set(tracks.flatMap((track) => track.artists))].slice(0, NAMED_ARTISTS);
  const action = () => {
    player.play(tracks);
    toast(why, { long: true });
  };
  return tile({
    track: tracks[0],
    title: name,
    about: artists.join(", ") || summary(tracks),
    symbol: "play",
    action,
  });
}

async function mixes(signal) {
  const { items } = await get("/mixes", {}, signal).catch((error) =>
    error.code === "empty_library" ? { items: [] } : Promise.reject(error),
  );
  return shelf("Today's mixes", items.filter(({ tracks }) => tracks.length).map(mixTile));
}

async function arrivals(signal) {
  const page = await get("/tracks", NEWEST, signal);
  if (!page.total) return noMusic();
  const more = h("a.link", { href: `#/library${queryOf({ sort: NEWEST.sort })}` }, "Show all");
  return h("section.arrivals", {}, h("header.row", {}, h("h2", {}, "New arrivals"), more), trackList(page));
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const newest = slot();
  const first = newest.load(arrivals);
  // The mixes take longer, so they wait for the first tracks. Their place is kept meanwhile.
  const todays = loading(
    async (signal) => first.then(() => mixes(signal)),
    shelfPlaceholder("Today's mixes"),
  );
  visit.follow("library", todays.reload);
  visit.follow("library", newest.reload);
  return [heading("Home"), wordsBox(), todays, newest];
}
