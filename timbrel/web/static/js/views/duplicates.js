// The copies of each recording side by side, to be compared by ear.

import { get, inPageWords, send } from "../api.js";
import { h, refill } from "../dom.js";
import { byline, capitalized, clock, counted, megabytes, quality, titleOf } from "../format.js";
import { button, heading } from "../parts/controls.js";
import { command, empty, loading, noMusic, warningsOf } from "../parts/states.js";
import { attempt } from "../parts/toasts.js";
import { moreButton } from "../parts/track-list.js";
import { disc } from "../parts/track-row.js";
import * as player from "../player/playback.js";
import { server } from "../state/status.js";

const PAGE_GROUPS = 20;
const ACTIONS = { keep: "The one to keep", move: "Spare: can be moved away", leave: "Stays too" };
const KINDS = { identical: "identical audio", recording: "same recording", contained: "one holds the other" };

/** Each `offset` is the second of the first track at which that copy starts. */
function switchTo(copy, tracks) {
  const playing = tracks.find(player.isCurrent);
  const from = playing ? player.position() + playing.offset - copy.offset : 0;
  player.playOne(copy, { from: from < copy.duration ? from : 0, transcode: true, sample: true });
}

function copyCard(copy, index, tracks, show) {
  const label = `Play copy ${index + 1} from the same position`;
  const choose = (text, method) => {
    const onclick = attempt(async () => show(await send(method, `/duplicates/keepers/${copy.id}`)));
    return button(text, onclick, { "data-action": "keep" });
  };
  return h(
    "li.card.copy",
    {},
    h(
      "header",
      {},
      disc(copy, () => switchTo(copy, tracks), { label }),
      h(
        "div.names",
        {},
        h("a.title", { href: `#/track/${copy.id}` }, quality(copy)),
        h(
          "span.byline",
          {},
          [clock(copy.duration), megabytes(copy.size), index > 0 && KINDS[copy.kind]]
            .filter(Boolean)
            .join(" · "),
        ),
      ),
    ),
    h("p", {}, h("span.badge", { "data-verdict": copy.action }, ACTIONS[copy.action])),
    h(
      "p",
      {},
      titleOf(copy) !== titleOf(tracks[0]) && h("b", {}, `${titleOf(copy)}: `),
      capitalized(inPageWords(copy.why)),
    ),
    h("p.path", {}, copy.path),
    index > 0 && choose("Keep this one", "PUT"),
    copy.chosen && choose("Let timbrel choose", "DELETE"),
  );
}

function groupSection(first) {
  const section = h("section.group");
  const show = (group) => {
    if (!group) return section.remove();
    const { tracks } = group;
    const title = h("h2", {}, titleOf(tracks[0]), " ", h("span.muted", {}, byline(tracks[0])));
    refill(
      section,
      title,
      h(
        "ul",
        {},
        tracks.map((copy, index) => copyCard(copy, index, tracks, show)),
      ),
    );
  };
  show(first);
  return section;
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const results = loading(async (signal) => {
    const page = await get("/duplicates", { n: PAGE_GROUPS }, signal);
    if (!page.total)
      return (await noMusic()) ?? empty("done", "No duplicates", "Every recording is there once.");
    const groups = h("div", {}, page.items.map(groupSection));
    const advice = [
      "A copy stays too when moving it would lose something. ",
      "This page moves nothing: ",
      command(server.status, "duplicates --move-to FOLDER"),
      " shows how to put the spare ones away, and follows your choices.",
    ];
    const more = moreButton(page, ({ items }) => groups.append(...items.map(groupSection)));
    const summary = h("summary", {}, `${counted(page.total, "recording")} with copies: what to do next`);
    return [warningsOf(page), h("details", {}, summary, h("p.muted", {}, advice)), groups, more];
  });
  visit.follow("library", results.reload);
  return [
    heading("Duplicates", "Play one copy, then press another: it goes on from the same moment."),
    results,
  ];
}
