// The album of a track, or its folder if it has no album.

import { get } from "../api.js";
import { h } from "../dom.js";
import { artistOf, summary } from "../format.js";
import { collectionHeader } from "../parts/collection.js";
import { loading, notFound } from "../parts/states.js";
import { trackAt } from "../parts/track-header.js";
import { pagedTracks } from "../parts/track-list.js";
import { artistAddress } from "../parts/track-menu.js";

const MOST_TRACKS = 500;

const folderOf = (track) => track.path.slice(0, track.path.lastIndexOf("/"));
const ownerOf = (track) => track.album_artist ?? artistOf(track);

/** Many albums share a title. One album also shares its artist or its folder. */
async function tracksOf(track, signal) {
  if (!track.album) return get("/tracks", { under: folderOf(track), n: MOST_TRACKS }, signal);
  const { items } = await get("/tracks", { album: track.album, sort: "album", n: MOST_TRACKS }, signal);
  const own = items.filter(
    (other) => ownerOf(other) === ownerOf(track) || folderOf(other) === folderOf(track),
  );
  return { items: own, total: own.length };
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
    const seed = track.album ? `album:${track.album}` : folderOf(track);
    return [collectionHeader({ symbol: "album", name, about, page, seed }), pagedTracks(page)];
  });
  visit.follow("library", content.reload);
  return content;
}
