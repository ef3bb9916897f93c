// Talking to /api/v1. A failure is an `ApiError`, with the server's code and its message in the page's words.

import { announce } from "./dom.js";
import { capitalized } from "./format.js";
import { absorb } from "./state/tracks.js";

const ROOT = "/api/v1";
const FLAG = /(?<=^|[\s(])(?:--[a-z]+(?:-[a-z]+)*|-n\b)/g;
const FLAG_WORDS = {
  "-n": "the length",
  "--bpm": "tempo",
  "--half-double": "half and double tempo",
  "--render": "the mix",
  "--compatible": "compatible keys",
};
// A sentence that only helps at a command line.
const COMMAND = /`timbrel |\bcurl\b|--(?:copy-to|mpd)\b/;

export class ApiError extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

export function unreachable() {
  return new ApiError("unreachable", "timbrel does not answer. Check that it still runs.");
}

/** The server's messages are the command line's: they name flags and suggest commands. */
export function inPageWords(message) {
  const [first, ...others] = message.split(/(?<=[.?]) (?=[A-Z`-])/);
  return [first, ...others.filter((sentence) => !COMMAND.test(sentence))]
    .map((sentence) =>
      sentence.replace(FLAG, (flag) => FLAG_WORDS[flag] ?? flag.slice(2).replaceAll("-", " ")),
    )
    .map((sentence, index) => (index || message.startsWith("-") ? capitalized(sentence) : sentence))
    .join(" ");
}

/** Empty values are left out, and a list repeats its name. */
export function queryOf(parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => ([undefined, null, "", false].includes(value) ? [] : [[name, value]])),
  );
  return pairs.length ? `?${new URLSearchParams(pairs)}` : "";
}

export function address(path, parameters = {}) {
  return path.startsWith(ROOT) ? path : ROOT + path + queryOf(parameters);
}

/** A browser takes `.` and `..` out of an address. The space prevents that, and the server trims it. */
export function savedPath(name) {
  return `/saved/${encodeURIComponent(/^\.+$/.test(name) ? ` ${name}` : name)}`;
}

/** @param {RequestInit} [options] */
export async function request(path, parameters, options) {
  let response;
  try {
    response = await fetch(address(path, parameters), options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw unreachable();
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  if (error?.code === "unauthorized") announce("locked");
  const message = error?.message ?? `The server answered with status ${response.status}.`;
  throw new ApiError(error?.code, inPageWords(message));
}

/** @param {Response} response */
export async function answerOf(response) {
  if (response.status === 204) return {};
  const answer = absorb(await response.json());
  if (answer?.warnings) answer.warnings = answer.warnings.map(inPageWords);
  return answer;
}

/** @param {AbortSignal} [signal] */
export async function get(path, parameters = {}, signal = undefined) {
  return answerOf(await request(path, parameters, { signal }));
}

export function asJson(method, body, headers = {}) {
  return { method, headers: { "Content-Type": "application/json", ...headers }, body: JSON.stringify(body) };
}

export async function send(method, path, body = undefined, headers = {}) {
  return answerOf(await request(path, {}, asJson(method, body, headers)));
}
