// The scan as it goes, the folders, and the files that failed.

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { counted, playingTime } from "../format.js";
import { blockList } from "../parts/blocks.js";
import { facts, heading, progressBar } from "../parts/controls.js";
import { linkList } from "../parts/links.js";
import { command, failed, loading, noMusic, skeleton } from "../parts/states.js";
import { moreButton } from "../parts/track-list.js";
import { SHORTCUTS } from "../shortcuts.js";
import { server } from "../state/status.js";

// Batches commit every few seconds, so a shorter look would misjudge the pace.
const PACE_SECONDS = 10;

function timeLeft(since, { done, total }) {
  const seconds = (performance.now() - since.time) / 1000;
  if (seconds < PACE_SECONDS || done <= since.done) return "";
  return `, about ${playingTime(((total - done) * seconds) / (done - since.done))} left`;
}

function line(path, ...more) {
  return h("li", {}, h("span.path", {}, path), more);
}

function overview(status, since) {
  const { progress, folders, incomplete } = status;
  const unlisted = status.incomplete_total - incomplete.length;
  const done = progress && `${progress.done.toLocaleString("en")} of ${counted(progress.total, "file")}`;
  const rows = [
    ["Tracks", status.tracks.toLocaleString("en")],
    ["Scan", ...(progress ? ["Listening", done + timeLeft(since, progress)] : ["Idle"])],
    ["Daemon", status.watching ? "Watching" : "Not running"],
    ["Failed files", status.failed_total.toLocaleString("en")],
  ];
  const folder = ({ path, online, tracks }) =>
    line(
      path,
      h("span.muted", {}, counted(tracks, "track")),
      h("span.badge", { "data-verdict": online ? "keep" : "move" }, online ? "Online" : "Offline"),
    );
  return [
    h("div.card", {}, facts(rows), progress && progressBar(progress)),
    folders.length > 0 &&
      !status.watching &&
      h("p.muted.toolbar", {}, "To take in new music as it arrives, run ", command(status, "watch")),
    folders.length > 0 && [h("h2", {}, "Folders"), h("ul.lines", {}, folders.map(folder))],
    incomplete.length > 0 && [
      h("h2", {}, "Files that are cut off or damaged"),
      h("p.muted", {}, "They are indexed as far as they play."),
      h(
        "ul.lines",
        {},
        incomplete.map((path) => line(path)),
      ),
      unlisted > 0 && h("p.muted", {}, `And ${unlisted.toLocaleString("en")} more.`),
    ],
  ];
}

async function failureList() {
  const page = await get("/failed");
  if (!page.total) return noMusic();
  const lines = ({ items }) => items.map(({ path, reason }) => line(path, h("span.muted", {}, reason)));
  const list = h("ul.lines", {}, lines(page));
  return [
    h("h2", {}, "Files that could not be read"),
    h("p.muted", {}, "They are tried again when they change."),
    list,
    moreButton(page, (more) => list.append(...lines(more))),
  ];
}

function keys() {
  const item = ([key, { does }]) => h("li", {}, h("kbd", {}, key), does);
  return h("section.keys", {}, h("h2", {}, "Keys"), h("ul", {}, Object.entries(SHORTCUTS).map(item)));
}

/** @param {import("../router.js").Visit} visit */
export function view(visit) {
  const [state, failures] = [h("div"), loading(failureList, h("div"))];
  const blocks = blockList();
  const links = linkList();
  let [since, shown] = [null, ""];
  const show = () => {
    const { status, error } = server;
    const now = JSON.stringify([status, error?.message]);
    if (now === shown) return;
    shown = now;
    if (error || !status) return fill(state, error ? failed(error, () => location.reload()) : skeleton());
    since = status.progress && (since ?? { time: performance.now(), done: status.progress.done });
    fill(state, overview(status, since));
  };
  visit.follow("status", show);
  visit.follow("changed", failures.reload);
  visit.follow("changed", blocks.reload);
  visit.follow("changed", links.reload);
  show();
  return [
    heading("Status", "What timbrel follows, and how far it has listened."),
    state,
    links,
    blocks,
    failures,
    keys(),
  ];
}
