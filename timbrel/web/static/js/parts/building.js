// Building the draft from a query.

import { get } from "../api.js";
import { go } from "../router.js";
import { replace } from "../state/draft.js";

/** An answer without tracks replaces nothing. @param {AbortSignal} [signal] */
export async function build(query, about = {}, signal = undefined) {
  const { items, warnings } = await get("/playlist", query, signal);
  if (!items.length) throw new Error(warnings?.join(" ") ?? "No track fits.");
  const given = Object.entries(query).filter(([, value]) => value);
  replace(items, { query: Object.fromEntries(given), warnings, ...about });
}

export async function buildAndShow(query, about = {}) {
  await build(query, about);
  go("#/playlist");
}
