// The one store of tracks. Every answer of the server passes through it, and every view draws from it.

import { all, refill } from "../dom.js";

// What the page shows of a track. An answer's other fields, such as `similarity`, belong to that answer.
const FIELDS = /** @type {const} */ ([
  "path",
  "duration",
  "codec",
  "bitrate",
  "sample_rate",
  "added",
  "plays",
  "title",
  "artist",
  "artists",
  "album",
  "album_artist",
  "year",
  "genres",
  "bpm",
  "bpm_source",
  "bpm_confidence",
  "key",
  "camelot",
  "key_source",
  "key_confidence",
  "mood",
  "energy",
  "valence",
  "vocal",
  "styles",
]);

/**
 * `gone` is the page's own: the library no longer has the track.
 * @typedef {{[Field in (typeof FIELDS)[number]]?: any} & {id: number, gone?: boolean}} Track
 */

/** @type {Map<number, Track>} */
const tracks = new Map();
/** @type {WeakMap<Element, () => void>} */
const redrawers = new WeakMap();

/** The latest that is known of a track. @param {Track} track @returns {Track} */
export function latest(track) {
  return tracks.get(track.id) ?? track;
}

export function isKnown(id) {
  return tracks.has(id);
}

function tracksIn(value) {
  if (value === null || typeof value !== "object") return [];
  return value.id != null && "codec" in value ? [value] : Object.values(value).flatMap(tracksIn);
}

/** A track that has not changed stays the same object, and is not drawn again. @param {Track[]} news */
function store(news) {
  const changed = news.filter((track) => JSON.stringify(track) !== JSON.stringify(tracks.get(track.id)));
  for (const track of changed) tracks.set(track.id, track);
  if (changed.length) redraw();
}

/** Takes in the tracks of an answer, wherever in it they stand. */
export function absorb(answer) {
  const shown = (track) => ({
    id: track.id,
    ...Object.fromEntries(FIELDS.map((name) => [name, track[name]])),
  });
  store(tracksIn(answer).map(shown));
  return answer;
}

/** @param {Track[]} missing */
export function markGone(missing) {
  store(missing.map((track) => ({ ...latest(track), gone: true })));
}

/**
 * Fills the element with `draw(track)`, now and whenever the track changes.
 * @template {HTMLElement} E
 * @param {E} element
 * @param {Track} track
 * @param {(track: Track) => unknown} draw
 */
export function live(element, track, draw) {
  let drawn;
  const update = () => {
    if (latest(track) === drawn) return;
    drawn = latest(track);
    refill(element, draw(drawn));
  };
  element.dataset.live = String(track.id);
  redrawers.set(element, update);
  update();
  return element;
}

export function redraw() {
  for (const element of all("[data-live]")) redrawers.get(element)();
}

/** The stored tracks that are on the page. */
export function shownTracks() {
  return all("[data-live]").flatMap((element) => tracks.get(Number(element.dataset.live)) ?? []);
}
