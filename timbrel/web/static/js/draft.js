// The playlist in the making. It outlasts a reload, and announces changes as the event "draft".

import { recall, remember } from "./storage.js";
import { toast } from "./toasts.js";

export const draft = recall("draft", { name: "", tracks: [], edited: false });

/** `edited` says whether the list holds work of the user's that is saved nowhere. */
export function setDraft(tracks, { name = draft.name, edited = true } = {}) {
  Object.assign(draft, { tracks, name, edited });
  remember("draft", draft);
  dispatchEvent(new Event("draft"));
}

/** Another playlist takes its place. One that the user has worked on can be had back. */
export function replaceDraft(newTracks, newName = "") {
  const { tracks, name, edited } = draft;
  const undo = () => setDraft(tracks, { name });
  if (edited && tracks.length) toast("This took the place of the playlist that you had.", { undo });
  setDraft(newTracks, { name: newName, edited: false });
}

export function addToDraft(track) {
  setDraft([...draft.tracks, { ...track }]);
}

addEventListener("corrected", ({ detail }) => {
  for (const track of draft.tracks) if (track.id === detail.id) Object.assign(track, detail);
  remember("draft", draft);
});
