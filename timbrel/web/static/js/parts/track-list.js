// Lists of tracks, and lists that come from the server a page at a time.

import { get } from "../api.js";
import { all, h, setStyle } from "../dom.js";
import * as player from "../player/playback.js";
import { button } from "./controls.js";
import { attempt } from "./toasts.js";
import { trackRow } from "./track-row.js";

// The browser skips a whole group that is out of sight. Looking at every row would slow each frame.
const GROUP_ROWS = 25;
const ROWS = { ArrowUp: -1, ArrowDown: 1 };
const COLUMNS = { ArrowLeft: -1, ArrowRight: 1 };

/** Left and right go along a row; up and down go to the same control of the neighbouring row. */
export function moveFocus(event) {
  if (event.defaultPrevented || event.altKey || event.metaKey || event.target.matches("select")) return;
  const isShown = (control) => getComputedStyle(control).display !== "none";
  const controlsOf = (row) => all("a, button:enabled", row).filter(isShown);
  const row = event.target.closest("li");
  if (event.key in COLUMNS) {
    event.preventDefault();
    const controls = controlsOf(row);
    controls[controls.indexOf(event.target) + COLUMNS[event.key]]?.focus();
  } else if (event.key in ROWS) {
    const rows = all(".track:not([hidden])", event.currentTarget);
    const controls = controlsOf(rows[rows.indexOf(row) + ROWS[event.key]] ?? row);
    event.preventDefault();
    (controls.find(({ dataset }) => dataset.action === event.target.dataset.action) ?? controls[0]).focus();
  }
}

/**
 * `optionsOf(track)` gives more options for its row. `.extend(page)` adds to the list. Playing a row queues
 * the rest of the list, and then the pages that follow.
 * @param {{items: any[], next?: string}} first
 */
export function trackList(first, optionsOf = (_track) => ({})) {
  const [list, tracks] = [h("div.tracks", { onkeydown: moveFocus }), []];
  let next, group;
  const extend = (page) => {
    next = page.next;
    for (const track of page.items) {
      const index = tracks.push(track) - 1;
      if (index % GROUP_ROWS === 0) group = list.appendChild(h("ol"));
      group.append(
        trackRow(track, { start: () => player.play(tracks, index, { next }), ...optionsOf(track) }),
      );
      setStyle(group, { "--rows": (index % GROUP_ROWS) + 1 });
    }
  };
  extend(first);
  return Object.assign(list, { extend, tracks });
}

/** A button that hands the following page to `extend`, and goes when there are no more. */
export function moreButton(page, extend, { byScrolling = false, addressOfNext = undefined } = {}) {
  let { next } = page;
  let remaining = page.total - page.items.length;
  let busy = false;
  const label = () => `Show more (${remaining.toLocaleString("en")} left)`;
  const fetchMore = attempt(async () => {
    if (busy || !next) return;
    busy = true;
    const following = await get(addressOfNext?.() ?? next).finally(() => {
      busy = false;
    });
    extend(following);
    next = following.next;
    remaining -= following.items.length;
    more.textContent = label();
    if (!next) more.parentElement.remove();
  });
  const more = button(label(), fetchMore);
  if (byScrolling) {
    const onNear = (entries) => entries.at(-1).isIntersecting && fetchMore();
    new IntersectionObserver(onNear, { rootMargin: "300%" }).observe(more);
  }
  return next && h("div.more", {}, more);
}

export function pagedTracks(page, optionsOf = undefined) {
  const list = trackList(page, optionsOf);
  return [list, moreButton(page, list.extend, { byScrolling: true })];
}
