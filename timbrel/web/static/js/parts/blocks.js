// What is never to be recommended.

import { get, queryOf, send } from "../api.js";
import { h } from "../dom.js";
import { artistOf, titleOf } from "../format.js";
import { drop } from "../state/queue.js";
import { linkButton } from "./controls.js";
import { loading } from "./states.js";
import { attempt, toast } from "./toasts.js";

function unblock(what) {
  return send("DELETE", `/blocks${queryOf({ what })}`);
}

/** `what` is as in `id:17` or `artist:NAME`. `covers(track)` says which tracks leave the queue. */
export async function block(what, name, covers) {
  await send("POST", "/blocks", { what: [what] });
  drop(covers);
  toast(`${name} will not be recommended again.`, { undo: () => unblock(what) });
}

export function blockList() {
  const line = ({ what, track }) => {
    const name = track
      ? [artistOf(track), titleOf(track)].filter(Boolean).join(" – ")
      : what.replace(":", ": ");
    // A path that is not UTF-8 cannot stand in an address.
    const allow = attempt(() => unblock(track ? `id:${track.id}` : what).then(list.reload));
    return h("li", {}, h("span", {}, name), linkButton("Allow", allow, { "aria-label": `Allow ${name}` }));
  };
  const list = loading(async () => {
    const { items } = await get("/blocks");
    return items.length > 0 && [h("h2", {}, "Never recommended"), h("ul.lines.blocks", {}, items.map(line))];
  }, h("div"));
  return list;
}
