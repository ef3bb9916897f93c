// The draft, the controls that build one, and the saved playlists.

import { get } from "../api.js";
import { h } from "../dom.js";
import { builder } from "../parts/builder.js";
import { heading, jumpButton } from "../parts/controls.js";
import { draftPanel } from "../parts/draft-panel.js";
import { savedPanel } from "../parts/saved-panel.js";
import { loading, noMusic } from "../parts/states.js";

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const controls = loading(async (signal) => {
    const stats = await get("/stats", {}, signal);
    return (!stats.tracks && (await noMusic())) || builder(stats);
  });
  const lists = savedPanel(visit);
  // New charts would take the field from under someone who is typing.
  visit.follow("library", () => controls.querySelector("input:focus") || controls.reload());
  return [
    heading(
      "Playlist",
      null,
      h("div.row.jumps", {}, jumpButton("Build a list", controls), jumpButton("Saved lists", lists)),
    ),
    h("div.playlist", {}, draftPanel(visit), controls, lists),
  ];
}
