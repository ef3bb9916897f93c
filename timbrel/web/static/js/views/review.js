// The tracks whose tempo or key the analysis is not sure of.

import { address, get } from "../api.js";
import { h } from "../dom.js";
import { counted, share, titleOf } from "../format.js";
import { heading, iconButton } from "../parts/controls.js";
import { correct, openCorrection } from "../parts/corrections.js";
import { empty, loading, noMusic, warningsOf } from "../parts/states.js";
import { attempt, toast } from "../parts/toasts.js";
import { moreButton, trackList } from "../parts/track-list.js";
import * as player from "../player/playback.js";
import { latest } from "../state/tracks.js";

const QUERY = { doubtful: true, sort: "-plays", n: 50 };
// As for the filter `doubtful`.
const SURE = 0.5;
const NAMES = { bpm: "Tempo", key: "Key" };
// An intro says little about either.
const START_SHARE = 1 / 3;

function doubts(track) {
  return Object.keys(NAMES).filter(
    (name) =>
      track[name] != null && track[`${name}_source`] === "analysis" && track[`${name}_confidence`] < SURE,
  );
}

function remark(track) {
  const said = doubts(track).map((name) => `${NAMES[name]} ${share(track[`${name}_confidence`])}`);
  return said.length ? `${said.join(", ")} sure` : h("b", {}, "Settled");
}

const confirm = attempt(async (listed) => {
  const track = latest(listed);
  const names = doubts(track);
  if (!names.length) return;
  await correct(track, Object.fromEntries(names.map((name) => [name, track[name]])));
  toast(`Confirmed ${titleOf(track)}.`, { undo: () => correct(track, { clear: names }) });
});

function rowOptions(track) {
  return {
    start: () => player.playOne(track, { from: track.duration * START_SHARE, sample: true }),
    remark,
    actions: () => [
      iconButton("done", "It is right", () => confirm(track)),
      iconButton("edit", "Correct it", () => openCorrection(track)),
    ],
  };
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const results = loading(async (signal) => {
    const page = await get("/tracks", QUERY, signal);
    if (!page.total)
      return (
        (await noMusic()) ?? [
          warningsOf(page),
          empty("done", "Nothing to review", "No tempo or key is in doubt."),
        ]
      );
    const list = trackList(page, rowOptions);
    // Settled tracks have left the server's list, so the next page starts that much earlier.
    const next = () =>
      address("/tracks", {
        ...QUERY,
        offset: list.tracks.filter((track) => doubts(latest(track)).length).length,
      });
    const about = h(
      "p.muted.toolbar",
      {},
      `${counted(page.total, "track")} in doubt, the most played first.`,
    );
    return [about, list, moreButton(page, list.extend, { addressOfNext: next })];
  });
  visit.follow("library", results.reload);
  return [heading("Review", "Listen, then confirm or correct what the analysis is unsure of."), results];
}
