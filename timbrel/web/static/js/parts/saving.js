// Saving the draft on the server. What someone else has saved is never replaced unasked.

import { get, savedPath, send } from "../api.js";
import { announce } from "../dom.js";
import { summary } from "../format.js";
import { annotate, draft, keepEarlier } from "../state/draft.js";
import { openMenu } from "./menu.js";
import { toast } from "./toasts.js";

/** With a `revision`, it replaces just that one. Without, it only creates. */
async function put(name, body, revision) {
  const { key, tracks } = draft();
  const condition = revision ? { "If-Match": `"${revision}"` } : { "If-None-Match": "*" };
  const saved = await send("PUT", savedPath(name), body, condition);
  if (draft().key === key) {
    const edited = JSON.stringify(draft().tracks) !== JSON.stringify(tracks);
    annotate({ name: saved.name, edited, saved: { name: saved.name, revision: saved.revision } });
  }
  toast(`Saved as ${saved.name}.`);
  announce("saved");
}

async function putUnderFreeName(name, body, number = 2) {
  try {
    await put(`${name} ${number}`, body);
  } catch (error) {
    if (error.code !== "playlist_changed") throw error;
    await putUnderFreeName(name, body, number + 1);
  }
}

async function save(body) {
  const { name, saved } = draft();
  const revision = saved?.name === name ? saved.revision : null;
  try {
    await put(name, body, revision);
  } catch (error) {
    if (error.code !== "playlist_changed") throw error;
    const other = await get(savedPath(name)).catch(() => null);
    if (!other) return put(name, body);
    const overwrite = async () => {
      await put(name, body, other.revision);
      keepEarlier(other);
    };
    openMenu(
      `“${other.name}” ${revision ? "was changed elsewhere" : "is already saved"}`,
      summary(other.tracks),
      [
        ["duplicates", "Keep both", () => putUnderFreeName(name, body)],
        ["again", "Replace it", overwrite],
      ],
    );
  }
}

/** A list that is still as it was built can be saved as its query. */
export async function saveDraft(entries) {
  const { name, query } = draft();
  const tracks = entries.map(({ id }) => id);
  if (!query) return save({ tracks });
  openMenu(`Save “${name}”`, "A query chooses its own tracks, and takes in new music that fits.", [
    ["playlist", "Save these tracks", () => save({ tracks })],
    ["again", "Save the query", () => save({ query })],
  ]);
}
