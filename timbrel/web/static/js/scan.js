// Follows the server's status, announces it as the event "status", and shows a scan's progress in the rail.

import { get } from "./api.js";
import { fill, h } from "./dom.js";
import { counted } from "./format.js";

const MILLISECONDS = { scanning: 1000, idle: 3000 };

/** `status` is the last answer; `error` is set while the server gives none. */
export const latest = { status: null, error: null };

export function progressBar({ done, total }) {
  return h("progress", { value: done, max: total, "aria-label": "Progress of the scan" });
}

function summary({ status, error }) {
  if (error) return ["problem", "No connection"];
  const { progress } = status;
  if (progress)
    return [
      "busy",
      `Listening: ${progress.done.toLocaleString("en")} of ${progress.total.toLocaleString("en")}`,
    ];
  if (status.folders.some((folder) => !folder.online)) return ["problem", "A folder is offline"];
  return [status.watching ? "well" : "idle", counted(status.tracks, "track")];
}

export function followScan(place) {
  const link = h("a.pulse", { href: "#/status" });
  const poll = async () => {
    if (!document.hidden || !latest.status) {
      Object.assign(
        latest,
        await get("/status").then(
          (status) => ({ status, error: null }),
          (error) => ({ error }),
        ),
      );
      if (latest.error?.code === "unauthorized") return;
      const [kind, text] = summary(latest);
      link.dataset.kind = kind;
      fill(link, h("span", {}, text), kind === "busy" && progressBar(latest.status.progress));
      if (!link.isConnected) place.append(link);
      dispatchEvent(new Event("status"));
    }
    setTimeout(poll, latest.status?.progress ? MILLISECONDS.scanning : MILLISECONDS.idle);
  };
  poll();
}
