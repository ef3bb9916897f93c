// Follows the server. It announces "status" after each look, "changed" when anything in the catalog has
// changed, and "library" when tracks have come or gone.

import { get } from "../api.js";
import { announce } from "../dom.js";
import { draft } from "./draft.js";
import { queue } from "./queue.js";
import { isKnown, markGone, shownTracks } from "./tracks.js";

const MILLISECONDS = { scanning: 1000, idle: 3000 };
// A scan commits every few seconds, and views need not follow each commit.
const FOLLOW_SCAN_MILLISECONDS = 10_000;
// This keeps an address within what proxies accept.
const IDS_AT_ONCE = 400;
const QUEUE_AHEAD = 100;

/** `status` is the last answer; `error` is set while the server gives none. */
export const server = { status: null, error: null };

/** Reads tracks again, and marks those that the library no longer has. */
export async function refresh(tracks) {
  const distinct = [...new Map(tracks.map((track) => [track.id, track])).values()];
  for (let start = 0; start < distinct.length; start += IDS_AT_ONCE) {
    const asked = distinct.slice(start, start + IDS_AT_ONCE);
    const { items } = await get("/tracks", { ids: asked.map(({ id }) => id), n: IDS_AT_ONCE });
    const found = new Set(items.map(({ id }) => id));
    markGone(asked.filter(({ id }) => !found.has(id)));
  }
  if (distinct.length) announce("refreshed");
}

function listedTracks() {
  return [queue.now ?? [], queue.coming.slice(0, QUEUE_AHEAD), draft().tracks].flat();
}

// A failure shows in the next look at the status.
const quietly = (promise) => promise.catch(() => {});

export function refreshShown() {
  return quietly(refresh([...shownTracks(), ...listedTracks()]));
}

function refreshUnknown() {
  quietly(refresh(listedTracks().filter(({ id }) => !isKnown(id))));
}

export function followServer() {
  let [followed, followedAt] = [null, 0];
  const follow = (status) => {
    const now = {
      library: JSON.stringify(status.folders),
      changed: JSON.stringify([status.revision, status.folders, status.failed]),
    };
    if (followed && status.progress && performance.now() < followedAt + FOLLOW_SCAN_MILLISECONDS) return;
    const news = Object.keys(now).filter((name) => followed && followed[name] !== now[name]);
    followed = now;
    if (news.length) followedAt = performance.now();
    news.forEach(announce);
  };
  const poll = async () => {
    if (!document.hidden || !server.status) {
      try {
        Object.assign(server, { status: await get("/status"), error: null });
        follow(server.status);
      } catch (error) {
        if (error.code === "unauthorized") return;
        server.error = error;
      }
      announce("status");
    }
    setTimeout(poll, server.status?.progress ? MILLISECONDS.scanning : MILLISECONDS.idle);
  };
  addEventListener("changed", refreshShown);
  addEventListener("draft", refreshUnknown);
  refreshUnknown();
  poll();
}
