// What the pages of an artist and an album share.

import { get } from "../api.js";
import { h } from "../dom.js";
import * as player from "../player/playback.js";
import { button, iconButton } from "./controls.js";
import { cover } from "./cover.js";
import { openMenu } from "./menu.js";
import { loading } from "./states.js";
import { shelf, shelfPlaceholder } from "./tiles.js";
import { addToPlaylist, addToQueue } from "./track-menu.js";

const MOST_SIMILAR = 8;

/** `kind` is "artists" or "albums". */
export function similarShelf(kind, seed, tileOf) {
  return loading(
    async (signal) => {
      const { items } = await get(`/similar/${kind}`, { like: seed, n: MOST_SIMILAR }, signal);
      return shelf(`Similar ${kind}`, items.map(tileOf));
    },
    shelfPlaceholder(`Similar ${kind}`),
  );
}

/** `seed` is what a radio starts from. `more` are items for the menu. */
export function collectionHeader({ symbol, name, about, page, seed, more = [] }) {
  const tracks = page.items;
  const menu = () =>
    openMenu(name, "", [
      ["next", "Play next", () => addToQueue(tracks, true)],
      ["queue", "Add to the queue", () => addToQueue(tracks)],
      ["add", "Add to the playlist", () => addToPlaylist(...tracks)],
      ...more,
    ]);
  return h(
    "header.hero",
    {},
    cover(tracks[0], "large", symbol),
    h("div", {}, h("h1", {}, name), about),
    h(
      "div.row",
      {},
      button("Play", () => player.play(tracks, 0, { next: page.next }), { symbol: "play", primary: true }),
      button("Radio", () => player.playRadio(name, [seed]), { symbol: "radio" }),
      iconButton("more", `Actions for this ${symbol}`, menu),
    ),
  );
}
