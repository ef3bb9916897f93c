// A track's analysis: the picture of what was heard, and the sound of its rhythm pattern.

import { address, request } from "../api.js";
import { button } from "../controls.js";
import { h } from "../dom.js";
import * as player from "../player.js";
import { slot, working } from "../states.js";
import { trackPage } from "./track-header.js";

const ABOUT_RHYTHM = "The rhythm pattern is the pulse of each frequency band, played without the notes.";

function picture(track, signal) {
  const place = slot();
  const path = `/tracks/${track.id}/explain`;
  // Fetched by hand, because an image does not tell why it failed.
  place.load(async () => {
    const src = URL.createObjectURL(await (await request(path, {}, { signal })).blob());
    const image = h("img", { src, alt: "What the analysis heard", onload: () => URL.revokeObjectURL(src) });
    return h("a.picture", { href: address(path), target: "_blank", title: "Open at full size" }, image);
  }, working("Listening to it once more, to draw what was heard…"));
  return place;
}

export function view({ id, signal }) {
  return trackPage(id, "track", (track) => {
    const rhythm = button("Play the rhythm pattern", () => player.play(track, { rhythm: true }), {
      symbol: "play",
    });
    return [h("div.row.toolbar", {}, rhythm, h("p.muted", {}, ABOUT_RHYTHM)), picture(track, signal)];
  });
}
