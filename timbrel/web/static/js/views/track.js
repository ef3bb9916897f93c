// A track's analysis: its waveform, the picture of what was heard, and the sound of its rhythm pattern.

import { address, get, request } from "../api.js";
import { waveform } from "../charts/waveform.js";
import { h } from "../dom.js";
import { button } from "../parts/controls.js";
import { loading, working } from "../parts/states.js";
import { trackPage } from "../parts/track-header.js";
import * as player from "../player/playback.js";
import { live } from "../state/tracks.js";

const ABOUT_RHYTHM = "The rhythm pattern is the pulse of each frequency band, played without the notes.";

function picture(track) {
  const path = `/tracks/${track.id}/explain`;
  // It costs the server seconds, and on a phone it is far down the page.
  const { promise: inSight, resolve: onsight } = Promise.withResolvers();
  // Fetched by hand, because an image does not tell why it failed.
  const place = loading(async (signal) => {
    await inSight;
    const src = URL.createObjectURL(await (await request(path, {}, { signal })).blob());
    const image = h("img", { src, alt: "What the analysis heard", onload: () => URL.revokeObjectURL(src) });
    return h("a.picture", { href: address(path), target: "_blank", title: "Open at full size" }, image);
  }, working("Listening to it once more, to draw what was heard…"));
  new IntersectionObserver((entries) => entries.at(-1).isIntersecting && onsight(null)).observe(place);
  return place;
}

/** `make(track)` costs the server seconds, so it is called again only for a new tempo, key or mood. */
function followingCorrections(listed, make) {
  let [madeFor, made] = ["", null];
  return live(h("div"), listed, (track) => {
    const now = [track.bpm, track.key, track.mood].join();
    if (now !== madeFor) [madeFor, made] = [now, make(track)];
    return made;
  });
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  return trackPage(visit, (track) => {
    let drawn;
    const beats = () =>
      loading(async (signal) => {
        drawn = waveform(track, await get(`/tracks/${track.id}/beats`, {}, signal));
        return drawn;
      }, working("Finding the beats…"));
    visit.follow("position", () => drawn?.follow());
    const playRhythm = () => player.playOne(track, { rhythm: true, sample: true });
    const rhythm = button("Play the rhythm pattern", playRhythm, { symbol: "play" });
    return [
      followingCorrections(track, beats),
      h("div.row.toolbar", {}, rhythm, h("p.muted", {}, ABOUT_RHYTHM)),
      followingCorrections(track, picture),
    ];
  });
}
