// More like this, with thumbs up and down.

import { get, send } from "../api.js";
import { all, h, refill } from "../dom.js";
import { counted, share, titleOf } from "../format.js";
import { button, checkbox, choices, iconButton, linkButton } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { empty, slot, warningsOf } from "../parts/states.js";
import { attempt, toast } from "../parts/toasts.js";
import { trackPage } from "../parts/track-header.js";
import { trackList } from "../parts/track-list.js";
import * as player from "../player/playback.js";
import { go } from "../router.js";
import { replace } from "../state/draft.js";
import { drop } from "../state/queue.js";

const SHOWN = 20;
const ASPECTS = [
  ["all", "Overall"],
  ["timbre", "Timbre"],
  ["rhythm", "Rhythm"],
  ["harmony", "Harmony"],
];

export function likeness(track) {
  return [h("b", {}, `${share(track.similarity)} alike`), ` · ${track.why}`];
}

/** A vote leaves the other rows as they are. The list is only ranked again when the user asks. */
function neighbours(seed, /** @type {import("../router.js").Visit} */ visit) {
  const path = `/tracks/${seed.id}/feedback`;
  const [results, votesPlace] = [slot(), h("div.votes")];
  let votes = { good: [], bad: [] };
  let [listed, list, isStale] = [[], null, false];
  const has = (verdict, track) => votes[verdict].some(({ id }) => id === track.id);

  const showVotes = (known) => {
    votes = known;
    (list ? all(".track", list) : []).forEach((row, index) => {
      row.hidden = has("bad", listed[index]);
      row.querySelector('[data-action="good"]').ariaPressed = String(has("good", listed[index]));
    });
    const line = (verdict) => (track) => {
      const named = { "aria-label": `Take back the vote on ${titleOf(track)}`, "data-action": "take-back" };
      const takeBack = linkButton(
        "Take back",
        attempt(() => tell({ forget: [track.id] })),
        named,
      );
      return h("li", {}, icon(verdict), h("span", {}, `${titleOf(track)}: ${verdict} match`), takeBack);
    };
    const lines = [...votes.good.map(line("good")), ...votes.bad.map(line("bad"))];
    const open = votesPlace.querySelector("details")?.open;
    const details = h(
      "details",
      { open },
      h("summary", {}, `Your ${counted(lines.length, "vote")}`),
      h("ul.lines", {}, lines),
    );
    refill(
      votesPlace,
      lines.length > 0 && details,
      isStale && linkButton("Rank again with your votes", load),
    );
  };
  // One vote at a time, so that an earlier answer cannot arrive last and hide a later vote.
  let sent = Promise.resolve(null);
  const tell = async (verdicts) => {
    sent = sent.catch(() => {}).then(() => send("POST", path, verdicts));
    const known = await sent;
    isStale = true;
    showVotes(known);
  };
  const thumbs = (track) => {
    const approve = attempt(() => tell({ [has("good", track) ? "forget" : "good"]: [track.id] }));
    const reject = attempt(async () => {
      await tell({ bad: [track.id] });
      drop(({ id }) => id === track.id);
      toast(`${titleOf(track)} will not be offered for this track again.`, {
        undo: () => tell({ forget: [track.id] }),
      });
    });
    return [
      iconButton("good", "Good match", approve, { "aria-pressed": String(has("good", track)) }),
      iconButton("bad", "Bad match", reject),
    ];
  };
  const wanted = () => listed.filter((track) => !has("bad", track));
  const load = () =>
    results.load(async (signal) => {
      const asked = get(`/tracks/${seed.id}/similar`, { ...visit.query, n: SHOWN }, signal);
      const [page, known] = await Promise.all([asked, get(path)]);
      [listed, isStale] = [page.items, false];
      list = trackList(page, (track) => ({
        start: () => player.play(wanted(), wanted().indexOf(track)),
        remark: () => likeness(track),
        actions: () => thumbs(track),
      }));
      showVotes(known);
      return listed.length
        ? [warningsOf(page), list]
        : empty("similar", "Nothing like it", page.warnings?.join(" "));
    });
  const set = (changes) => {
    visit.setQuery(changes);
    load();
  };
  const makePlaylist = () => {
    replace([seed, ...wanted()], { name: `Like ${titleOf(seed)}` });
    go("#/playlist");
  };
  visit.follow(
    "changed",
    attempt(async () => showVotes(await get(path))),
  );
  load();
  const toolbar = h(
    "div.row.toolbar",
    {},
    choices("Alike in", ASPECTS, visit.query.by ?? "all", (by) => set({ by })),
    checkbox("Other artists only", Boolean(visit.query.other_artists), (is) => set({ other_artists: is })),
    button("Make a playlist", makePlaylist, { symbol: "playlist" }),
  );
  return [toolbar, results, votesPlace];
}

export function view(visit) {
  return trackPage(visit, (seed) => neighbours(seed, visit));
}
