// The scan as it goes, the folders, and the files that failed.

import { get } from "../api.js";
import { facts, heading } from "../controls.js";
import { fill, h } from "../dom.js";
import { counted, playingTime } from "../format.js";
import { latest, progressBar } from "../scan.js";
import { SHORTCUTS } from "../shortcuts.js";
import { failed, noMusic, skeleton, slot, withCode } from "../states.js";
import { moreButton } from "../track-list.js";

const RETRY = "They are tried again when they change, or with `timbrel scan --retry-failed`.";
// Batches commit every few seconds, so a shorter look would misjudge the pace.
const PACE_SECONDS = 10;

function timeLeft(since, { done, total }) {
  const seconds = (performance.now() - since.time) / 1000;
  if (seconds < PACE_SECONDS || done <= since.done) return "";
  return `, about ${playingTime(((total - done) * seconds) / (done - since.done))} left`;
}

function overview(status, since) {
  const { progress } = status;
  const daemon = status.watching ? ["Watching"] : ["Not running", withCode("`timbrel watch` starts it")];
  const scan = progress
    ? [
        "Listening",
        `${progress.done.toLocaleString("en")} of ${counted(progress.total, "file")}${timeLeft(since, progress)}`,
      ]
    : ["None under way"];
  const rows = [
    ["Tracks", status.tracks.toLocaleString("en")],
    ["Scan", ...scan],
    ["Daemon", ...daemon],
    ["Failed files", status.failed_total.toLocaleString("en")],
  ];
  const folder = ({ path, online, tracks }) =>
    h(
      "li",
      {},
      h("span.path", {}, path),
      h("span.muted", {}, counted(tracks, "track")),
      h("span.badge", { "data-verdict": online ? "keep" : "move" }, online ? "Online" : "Offline"),
    );
  return [
    h("div.card", {}, facts(rows), progress && progressBar(progress)),
    status.folders.length
      ? [h("h2", {}, "Folders"), h("ul.lines", {}, status.folders.map(folder))]
      : noMusic(),
  ];
}

async function failureList() {
  const page = await get("/failed");
  const line = ({ path, reason }) => h("li", {}, h("span.path", {}, path), h("span.muted", {}, reason));
  const list = h("ul.lines", {}, page.items.map(line));
  const more = moreButton(page, (items) => list.append(...items.map(line)));
  return (
    page.total > 0 && [
      h("h2", {}, "Files that could not be read"),
      h("p.muted", {}, withCode(RETRY)),
      list,
      more,
    ]
  );
}

function keys() {
  const line = ([key, { does }]) => h("li", {}, h("kbd", {}, key), does);
  return h("section.keys", {}, h("h2", {}, "Keys"), h("ul", {}, Object.entries(SHORTCUTS).map(line)));
}

export function view({ signal }) {
  const [state, failures] = [h("div"), slot()];
  let [since, shown, failedCount] = [null, null, 0];
  const show = () => {
    const { status, error } = latest;
    const now = JSON.stringify([status, error?.message]);
    if (now === shown) return;
    shown = now;
    if (error || !status) return fill(state, error ? failed(error, () => location.reload()) : skeleton());
    since = status.progress && (since ?? { time: performance.now(), done: status.progress.done });
    fill(state, overview(status, since));
    if (status.failed_total !== failedCount) failures.load(failureList);
    failedCount = status.failed_total;
  };
  addEventListener("status", show, { signal });
  show();
  return [heading("Status", "What timbrel follows, and how far it has listened."), state, failures, keys()];
}
