// The playlist in the making: play it, reorder it, save it, download it.

import { asJson, inPageWords, request, send } from "../api.js";
import { fill, h } from "../dom.js";
import { counted, summary, tempoOf } from "../format.js";
import * as player from "../player/playback.js";
import { annotate, canUndo, draft, edit, replace, undo } from "../state/draft.js";
import { moved, without } from "../state/entries.js";
import { refresh } from "../state/status.js";
import { isStored } from "../state/storage.js";
import { latest } from "../state/tracks.js";
import { FORMATS } from "../vocabulary.js";
import { button, iconButton } from "./controls.js";
import { entryList } from "./entry-list.js";
import { openMenu } from "./menu.js";
import { saveDraft } from "./saving.js";
import { notice, warningsOf } from "./states.js";
import { attempt, lastingToast, toast } from "./toasts.js";
import { addToQueue } from "./track-menu.js";

export const ORDERS = [
  ["flow", "Smooth flow"],
  ["harmonic", "Harmonic mix"],
  ["rising", "Rising energy"],
  ["falling", "Falling energy"],
  ["shuffle", "Shuffle"],
];
const NOT_STORED = "This browser does not store the list. Save it before you close the page.";
// A tempo that counts as this much more or less is a half or a double.
const OCTAVE = 1.5;

/** The entries whose files are there at this moment. */
async function playable() {
  await refresh(draft().tracks);
  const { tracks } = draft();
  const present = tracks.filter((entry) => !latest(entry).gone);
  if (!present.length) throw new Error("None of these tracks is in the library now.");
  const absent = tracks.length - present.length;
  if (absent) toast(`Left out ${counted(absent, "track")} whose file is missing or offline.`);
  return present;
}

async function download(path, body) {
  const title = draft().name || "playlist";
  const tracks = (await playable()).map(({ id }) => id);
  const response = await request(path, {}, asJson("POST", { tracks, title, ...body }));
  const [, extension] = /(\.\w+)"$/.exec(response.headers.get("Content-Disposition"));
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: title + extension }).click();
  URL.revokeObjectURL(href);
  const warnings = response.headers.get("Timbrel-Warnings");
  if (warnings) toast(inPageWords(JSON.parse(warnings).join(" ")), { problem: true });
}

export async function downloadMix(beep = false) {
  const done = lastingToast("Mixing. An hour of music takes about a minute.");
  await download("/mix", { workout: draft().workout, beep }).finally(done);
}

/** Tracks that the order has no place for, such as those without a key, stay and go last. */
async function reorder(order) {
  const { key, tracks } = draft();
  const ids = [...new Set(tracks.map(({ id }) => id))];
  const { items } = await send("POST", "/reorder", { tracks: ids, order });
  const places = new Map(items.map(({ id }, place) => [id, place]));
  const placeOf = ({ id }) => places.get(id) ?? items.length;
  if (draft().key === key) edit((entries) => entries.toSorted((one, other) => placeOf(one) - placeOf(other)));
}

function remarkOn(entry) {
  const ratio = entry.matched_bpm / latest(entry).bpm;
  const steps = (ratio > OCTAVE && "two steps to a beat") || (ratio < 1 / OCTAVE && "a step to two beats");
  return steps && `Counts as ${tempoOf({ bpm: entry.matched_bpm })} BPM: ${steps}`;
}

function moreActions() {
  const downloads = FORMATS.map(([format, label]) => [
    "download",
    `Download as ${label}`,
    () => download("/download", { format }),
  ]);
  openMenu(draft().name || "This playlist", summary(draft().tracks), [
    ["queue", "Add to the queue", () => addToQueue(draft().tracks)],
    ...downloads,
    ["download", "Download as one mix", () => downloadMix()],
    ["remove", "Start an empty list", () => replace([])],
  ]);
}

/** @param {import("../router.js").Visit} visit */
export function draftPanel(visit) {
  const oninput = () => annotate({ name: name.value.trim() });
  const name = h("input.name", {
    placeholder: "Name this playlist",
    "aria-label": "Name",
    maxlength: 200,
    oninput,
  });
  const [about, notices] = [h("p.muted", { role: "status" }), h("div.notices")];
  const onsubmit = attempt(async (event) => {
    event.preventDefault();
    if (draft().name) return saveDraft(await playable());
    name.focus();
    toast("Give the playlist a name first.");
  });
  const orders = ORDERS.map(([order, label]) => [null, label, () => reorder(order)]);
  const undoButton = iconButton("undo", "Undo", undo);
  const needTracks = [
    button("Play", () => player.playDraft(), { symbol: "play", primary: true }),
    h("button.button", { type: "submit" }, "Save"),
    button("Reorder", () => openMenu("Reorder", "The same tracks, in another order.", orders)),
    iconButton("more", "Download and more", moreActions),
  ];
  const list = entryList({
    name: "playlist",
    play: player.playDraft,
    move: (entry, index) => edit((entries) => moved(entries, entry, index)),
    remove: (entry) => edit((entries) => without(entries, entry)),
    remark: remarkOn,
  });
  const show = () => {
    const now = draft();
    if (name.value.trim() !== now.name) name.value = now.name;
    for (const control of [name, ...needTracks]) control.hidden = !now.tracks.length;
    undoButton.disabled = !canUndo();
    about.textContent = now.tracks.length
      ? summary(now.tracks)
      : "Nothing here yet. Build a list, or add tracks with + in the library.";
    fill(notices, warningsOf(now), !["draft", "earlier"].every(isStored) && notice(NOT_STORED));
    list.show(now.tracks);
  };
  visit.follow("draft", show);
  show();
  const tools = h(
    "form.draft-tools",
    { onsubmit },
    h("div.names", {}, name, about),
    h("div.row", {}, needTracks, undoButton),
  );
  return h("section.draft", { "aria-label": "Your playlist" }, tools, notices, list);
}
