// An artist's albums and tracks.

import { get } from "../api.js";
import { h } from "../dom.js";
import { counted } from "../format.js";
import { block } from "../parts/blocks.js";
import { collectionHeader, similarShelf } from "../parts/collection.js";
import { linkButton } from "../parts/controls.js";
import { loading, notFound } from "../parts/states.js";
import { shelf, tile } from "../parts/tiles.js";
import { pagedTracks } from "../parts/track-list.js";
import { artistAddress } from "../parts/track-menu.js";

const MOST_TRACKS = 500;
// As many as the class `few` shows.
const FEW_TRACKS = 5;

function albumTiles(tracks) {
  const tagged = tracks.filter(({ album }) => album);
  const albums = [...Map.groupBy(tagged, ({ album }) => album.toLowerCase()).values()];
  return albums
    .toSorted(([one], [other]) => (one.year ?? Infinity) - (other.year ?? Infinity))
    .map((own) => {
      const [track] = own;
      const about = [track.year, counted(own.length, "track")].filter(Boolean).join(" · ");
      return tile({ track, title: track.album, about, action: `#/album/${track.id}` });
    });
}

/** A few at first, so that the albums and the similar artists are in reach. */
function trackSection(page) {
  const showAll = linkButton("Show all", () => {
    section.classList.remove("few");
    showAll.hidden = true;
  });
  const header = h("header.row", {}, h("h2", {}, "Tracks"), page.total > FEW_TRACKS && showAll);
  const section = h("section.few", {}, header, pagedTracks(page));
  return section;
}

function artistTile({ artist, track_count, tracks: [track] }) {
  const about = counted(track_count, "track");
  return tile({ track, title: artist, about, symbol: "artist", action: artistAddress(artist) });
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const { name } = visit.query;
  const content = loading(async (signal) => {
    const page = name && (await get("/tracks", { artist: name, sort: "album", n: MOST_TRACKS }, signal));
    if (!page?.total) return notFound("artist");
    const about = h("p.muted", {}, counted(page.total, "track"));
    const blockArtist = () => block(`artist:${name}`, name, ({ artists }) => artists?.includes(name));
    const more = [["block", "Never recommend this artist", blockArtist]];
    return [
      collectionHeader({ symbol: "artist", name, about, page, seed: `artist:${name}`, more }),
      trackSection(page),
      shelf("Albums", albumTiles(page.items)),
      similarShelf("artists", `artist:${name}`, artistTile),
    ];
  });
  visit.follow("library", content.reload);
  return content;
}
