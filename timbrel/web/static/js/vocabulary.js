// The values that lists offer, each with its label.

import { capitalized } from "./format.js";

const served = JSON.parse(document.getElementById("vocabulary").textContent);

export const MOODS = ["happy", "tense", "sad", "calm"].map((mood) => [mood, capitalized(mood)]);

// Clockwise round the Camelot wheel, from 1A and 1B.
const MINORS = ["Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "Db"];
const MAJORS = ["B", "F#", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E"];

export const KEYS = MINORS.flatMap((minor, index) => [
  [`${minor} minor`, `${index + 1}A · ${minor} minor`],
  [`${MAJORS[index]} major`, `${index + 1}B · ${MAJORS[index]} major`],
]);

export const ACTIVITIES = [
  ["walk-slow", "Stroll"],
  ["walk-moderate", "Walk"],
  ["walk-fast", "Brisk walk"],
  ["run-slow", "Jog"],
  ["run-moderate", "Run"],
  ["run-fast", "Fast run"],
];

export const ADDED = [
  ["", "Any time"],
  ["7d", "This week"],
  ["30d", "In 30 days"],
  ["365d", "In a year"],
];

export const STYLES = served.styles.map((style) => [style, capitalized(style)]);

export const FORMATS = served.formats;

export const VOICES = [
  ["", "Any"],
  ["vocal", "With a voice"],
  ["instrumental", "Instrumental"],
];

/** The API has a switch for each voice, where the page has one list. */
export function withVoice({ voice = "", ...others }) {
  return voice ? { ...others, [voice]: true } : others;
}
