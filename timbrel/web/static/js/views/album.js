// The album of a track, or its folder if it has no album.

import { get } from "../api.js";
import { h } from "../dom.js";
import { summary } from "../format.js";
import { collectionHeader, similarShelf } from "../parts/collection.js";
import { loading, notFound } from "../parts/states.js";
import { tile } from "../parts/tiles.js";
import { trackAt } from "../parts/track-header.js";
import { pagedTracks } from "../parts/track-list.js";
import { artistAddress } from "../parts/track-menu.js";

const MOST_TRACKS = 500;

const folderOf = (track) => track.path.slice(0, track.path.lastIndexOf("/"));

async function tracksOf(track, signal) {
  const album = await get(`/tracks/${track.id}/album`, {}, signal);
  if (album.total) return album;
  const folder = await get("/tracks", { under: folderOf(track), n: MOST_TRACKS }, signal);
  // A folder whose name is not UTF-8 cannot be asked for.
  if (!folder.total) return { items: [track], total: 1 };
  const { compare } = new Intl.Collator("en", { numeric: true });
  return { ...folder, items: folder.items.toSorted((one, other) => compare(one.path, other.path)) };
}

function albumTile({ album, artist, tracks: [track] }) {
  return tile({ track, title: album, about: artist, action: `#/album/${track.id}` });
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const content = loading(async (signal) => {
    const track = await trackAt(visit);
    const page = track && (await tracksOf(track, signal));
    if (!page?.total) return notFound("album");
    const name = track.album ?? folderOf(track).split("/").at(-1);
    const [artist] = track.artists.filter((one) => page.items.every(({ artists }) => artists.includes(one)));
    const about = [
      artist && h("p.credits", {}, h("a", { href: artistAddress(artist) }, artist)),
      h("p.muted", {}, [track.album && track.year, summary(page.items)].filter(Boolean).join(" · ")),
    ];
    const seed = track.album ? `album:id:${track.id}` : track.id;
    return [
      collectionHeader({ symbol: "album", name, about, page, seed }),
      pagedTracks(page),
      track.album && similarShelf("albums", seed, albumTile),
    ];
  });
  visit.follow("library", content.reload);
  return content;
}
