// The values that lists offer, each with its label.

import { capitalized } from "./format.js";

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
