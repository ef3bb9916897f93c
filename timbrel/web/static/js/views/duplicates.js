// The copies of each recording side by side, to be compared by ear.

import { get } from "../api.js";
import { heading } from "../controls.js";
import { h } from "../dom.js";
import { byline, clock, counted, megabytes, quality, titleOf } from "../format.js";
import * as player from "../player.js";
import { empty, slot, warningsOf, withCode } from "../states.js";
import { moreButton } from "../track-list.js";
import { disc, similarLink } from "../track-row.js";

const PAGE_GROUPS = 20;
const ACTIONS = { keep: "Keep", move: "Spare", leave: "Leave" };
const KINDS = { identical: "identical audio", recording: "same recording", contained: "contained" };
const ADVICE =
  "This page moves nothing. `timbrel duplicates --move-to FOLDER` shows how to put the spare ones away.";

/** Each `offset` is the second of the first track at which that copy starts. */
function switchTo(copy, tracks) {
  const playing = tracks.find(player.isCurrent);
  const from = playing ? player.position() + playing.offset - copy.offset : 0;
  player.play(copy, { from: from < copy.duration ? from : 0, transcode: true });
}

function copyCard(copy, index, tracks) {
  const label = `Play copy ${index + 1} from the same position`;
  const verdict = h("span.badge", { "data-verdict": copy.action }, ACTIONS[copy.action]);
  return h(
    "li.card.copy",
    {},
    h(
      "header",
      {},
      disc(copy, () => switchTo(copy, tracks), label),
      h(
        "div.names",
        {},
        h("a.title", { href: `#/track/${copy.id}` }, quality(copy)),
        h("span.byline", {}, `${clock(copy.duration)} · ${megabytes(copy.size)}`),
      ),
      similarLink(copy),
    ),
    h("p", {}, verdict, index > 0 && h("span.muted", {}, KINDS[copy.kind])),
    h("p", {}, titleOf(copy) !== titleOf(tracks[0]) && h("b", {}, `${titleOf(copy)}: `), copy.why),
    h("p.path", {}, copy.path),
  );
}

function groupSection({ tracks }) {
  const [first] = tracks;
  const title = h("h2", {}, titleOf(first), h("span.muted", {}, byline(first)));
  return h("section.group", {}, title, h("ul", {}, tracks.map(copyCard)));
}

export function view() {
  const results = slot();
  results.load(async () => {
    const page = await get("/duplicates", { n: PAGE_GROUPS });
    if (!page.total)
      return [warningsOf(page), empty("done", "No duplicates", "Every recording is there once.")];
    const groups = h("div", {}, page.items.map(groupSection));
    return [
      warningsOf(page),
      h("p.muted", {}, `${counted(page.total, "recording")} with copies. `, withCode(ADVICE)),
      groups,
      moreButton(page, (more) => groups.append(...more.map(groupSection))),
    ];
  });
  return [
    heading("Duplicates", "Play one copy, then press another: it goes on from the same moment."),
    results,
  ];
}
