// Loading, empty and failed: what a view shows when it has no answer to show.

import { get } from "../api.js";
import { fill, h, refill } from "../dom.js";
import { button } from "./controls.js";
import { icon } from "./icons.js";

const SKELETON_ROWS = 6;
// More would push the list that they are about off a phone's screen.
const MOST_OPEN_WARNINGS = 2;

export function empty(symbol, title, advice, ...actions) {
  return h("div.state", {}, icon(symbol), h("h2", {}, title), h("p", {}, advice), actions);
}

/** A command for the library that this server shows. */
export function command(status, words) {
  const home = status?.home?.replace(/.*[^\w./-].*/s, (path) => `'${path.replaceAll("'", "'\\''")}'`);
  return h("code", {}, `timbrel ${home ? `--home ${home} ` : ""}${words}`);
}

/** Why there is nothing to show and what helps, or null if the library has music within reach. */
export async function noMusic() {
  const status = await get("/status");
  const [online, offline] = [true, false].map((is) =>
    status.folders.filter((folder) => folder.online === is),
  );
  const paths = (folders) => folders.map(({ path }) => path).join(", ");
  if (online.some((folder) => folder.tracks)) return null;
  if (status.progress)
    return empty("library", "Listening to your music", "The first tracks appear here soon.");
  if (offline.length)
    return empty("warning", "Your music is out of reach", `Connect ${paths(offline)} again.`);
  const scan = ["To add a folder, run ", command(status, "scan FOLDER"), " where timbrel is installed."];
  const put =
    online.length > 0 && status.watching && `Put music into ${paths(online)}, and it appears here. `;
  return empty("library", "No music yet", [put, scan]);
}

export function failed(error, retry) {
  const isMisread = error.code === "invalid_value";
  const again = !isMisread && button("Try again", retry, { symbol: "again" });
  const state = empty(
    "warning",
    isMisread ? "That was not understood" : "That did not work",
    error.message,
    again,
  );
  state.classList.add("failed");
  state.setAttribute("role", "alert");
  return state;
}

export function notFound(what) {
  return empty(
    "search",
    `There is no such ${what}`,
    "",
    h("a.button", { href: "#/library" }, "Open the library"),
  );
}

export function skeleton() {
  const rows = Array.from({ length: SKELETON_ROWS }, () => h("div", {}, h("i"), h("i"), h("i")));
  return h("div.skeleton", { role: "status", "aria-label": "Loading" }, rows);
}

export function working(message) {
  return h("div.state", { role: "status" }, h("div.spinner"), h("p", {}, message));
}

export function notice(...message) {
  return h("p.notice", { role: "status" }, icon("warning"), h("span", {}, message));
}

export function warningsOf(answer) {
  const notices = (answer.warnings ?? []).map((message) => notice(message));
  if (notices.length <= MOST_OPEN_WARNINGS) return notices;
  return h("details", {}, h("summary.notice", {}, icon("warning"), `${notices.length} warnings`), notices);
}

/**
 * A place on the page that `.load(make)` fills with whatever `make(signal)` gives. A newer load ends an
 * older one. Without a `placeholder`, what it showed before stays, dimmed, until the answer is there.
 * `.reload()` repeats the last load without a sign of it.
 */
export function slot() {
  const element = h("div.slot");
  let [current, last] = [null, null];
  const explain = async (error) =>
    (error.code === "empty_library" && (await noMusic().catch(() => null))) ||
    failed(error, () => load(last));
  const reload = async () => {
    current?.abort();
    current = new AbortController();
    const { signal } = current;
    const content = await last(signal).catch(explain);
    if (signal.aborted) return;
    element.removeAttribute("aria-busy");
    refill(element, content);
  };
  const load = (make, placeholder = null) => {
    last = make;
    if (placeholder || !current) fill(element, placeholder ?? skeleton());
    else element.setAttribute("aria-busy", "true");
    return reload();
  };
  return Object.assign(element, { load, reload });
}

/** A slot that has begun to load. */
export function loading(make, placeholder = null) {
  const place = slot();
  place.load(make, placeholder);
  return place;
}
