// Loading, empty and failed: what a view shows when it has no answer to show.

import { button } from "./controls.js";
import { fill, h } from "./dom.js";
import { icon } from "./icons.js";

const SKELETON_ROWS = 6;
const FILTER_FLAG = /--(bpm|energy|valence|activity|mood|key|artist|album|genre|year)\b/g;
const EMPTY_LIBRARY =
  "Name your music folder with `timbrel watch ~/Music`. Tracks appear here as it listens.";

/** The server's messages are the command line's: they put commands in backticks, and name filters as flags. */
export function withCode(message) {
  const inWords = (text) => text.replace(FILTER_FLAG, (_, name) => (name === "bpm" ? "tempo" : name));
  return message.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : inWords(part)));
}

export function empty(symbol, title, advice, ...actions) {
  return h("div.state", {}, icon(symbol), h("h2", {}, title), h("p", {}, withCode(advice)), actions);
}

export function noMusic() {
  return empty("library", "No music yet", EMPTY_LIBRARY);
}

export function failed(error, retry) {
  if (error.code === "empty_library") return noMusic();
  const title = error.code === "invalid_value" ? "That was not understood" : "That did not work";
  const again = error.code === "invalid_value" ? null : button("Try again", retry, { symbol: "again" });
  const state = empty("warning", title, error.message, again);
  state.classList.add("failed");
  state.setAttribute("role", "alert");
  return state;
}

export function skeleton() {
  const rows = Array.from({ length: SKELETON_ROWS }, () => h("div", {}, h("i"), h("i"), h("i")));
  return h("div.skeleton", { role: "status", "aria-label": "Loading" }, rows);
}

export function working(message) {
  return h("div.state", { role: "status" }, h("div.spinner"), h("p", {}, message));
}

export function warningsOf(answer) {
  const notice = (message) =>
    h("p.notice", { role: "status" }, icon("warning"), h("span", {}, withCode(message)));
  return (answer.warnings ?? []).map(notice);
}

/**
 * A place on the page that `.load(make)` fills with whatever `make(signal)` gives. A newer load ends an
 * older one. Without a `placeholder`, what it showed before stays, dimmed, until the answer is there.
 */
export function slot() {
  const element = h("div.slot");
  let current;
  element.load = async (make, placeholder) => {
    current?.abort();
    const { signal } = (current = new AbortController());
    if (placeholder || !element.firstChild) fill(element, placeholder ?? skeleton());
    else element.setAttribute("aria-busy", "true");
    const content = await make(signal).catch((error) => failed(error, () => element.load(make, placeholder)));
    if (signal.aborted) return;
    element.removeAttribute("aria-busy");
    fill(element, content);
  };
  element.show = (...content) => element.load(async () => content);
  return element;
}
