// Lists of tracks, and lists that come from the server a page at a time.

import { get } from "./api.js";
import { button } from "./controls.js";
import { h } from "./dom.js";
import * as player from "./player.js";
import { attempt } from "./toasts.js";
import { trackRow } from "./track-row.js";

const STEPS = { ArrowUp: "previousElementSibling", ArrowDown: "nextElementSibling" };

/** Up and down go to the same control of the neighbouring row. */
function moveFocus(event) {
  const { action } = event.target.dataset;
  if (!(event.key in STEPS) || !action || event.defaultPrevented) return;
  event.preventDefault();
  const row = event.target.closest("li")[STEPS[event.key]];
  (row?.querySelector(`[data-action="${action}"]:not(:disabled)`) ?? row?.querySelector(".disc"))?.focus();
}

/** `optionsOf(track)` gives more options for its row. `.extend(tracks)` adds to the list. */
export function trackList(first, optionsOf = () => ({})) {
  const tracks = [];
  const list = h("ol.tracks", { onkeydown: moveFocus });
  list.extend = (more) => {
    for (const track of more) {
      const start = () => player.play(track, { queue: () => tracks });
      tracks.push(track);
      list.append(trackRow(track, { start, ...optionsOf(track) }));
    }
  };
  list.extend(first);
  return list;
}

/** A button that hands the following page's items to `extend`, and goes when there are no more. */
export function moreButton(page, extend) {
  let { next } = page;
  let remaining = page.total - page.items.length;
  let busy = false;
  const label = () => `Show more (${remaining.toLocaleString("en")} left)`;
  const fetchMore = attempt(async () => {
    if (busy) return;
    busy = true;
    const following = await get(next).finally(() => (busy = false));
    extend(following.items);
    next = following.next;
    remaining -= following.items.length;
    more.textContent = label();
    if (!next) more.parentElement.remove();
  });
  const more = button(label(), fetchMore);
  return next && h("div.more", {}, more);
}

export function pagedTracks(page) {
  const list = trackList(page.items);
  return [list, moreButton(page, list.extend)];
}
