// Lists of tracks, and lists that come from the server a page at a time.

import { get } from "../api.js";
import { all, h } from "../dom.js";
import * as player from "../player/playback.js";
import { button } from "./controls.js";
import { attempt } from "./toasts.js";
import { trackRow } from "./track-row.js";

const ROWS = { ArrowUp: "previousElementSibling", ArrowDown: "nextElementSibling" };
const COLUMNS = { ArrowLeft: -1, ArrowRight: 1 };

/** Left and right go along a row; up and down go to the same control of the neighbouring row. */
function moveFocus(event) {
  if (event.defaultPrevented || event.altKey || event.metaKey || event.target.matches("select")) return;
  const controlsOf = (row) => all("a, button:enabled", row).filter((control) => control.offsetParent);
  const row = event.target.closest("li");
  if (event.key in COLUMNS) {
    event.preventDefault();
    const controls = controlsOf(row);
    controls[controls.indexOf(event.target) + COLUMNS[event.key]]?.focus();
  } else if (event.key in ROWS && row[ROWS[event.key]]) {
    event.preventDefault();
    const controls = controlsOf(row[ROWS[event.key]]);
    (controls.find(({ dataset }) => dataset.action === event.target.dataset.action) ?? controls[0]).focus();
  }
}

export function emptyList() {
  return h("ol.tracks", { onkeydown: moveFocus });
}

/**
 * `optionsOf(track)` gives more options for its row. `.extend(page)` adds to the list. Playing a row queues
 * the rest of the list, and then the pages that follow.
 * @param {{items: any[], next?: string}} first
 */
export function trackList(first, optionsOf = (_track) => ({})) {
  const [list, tracks] = [emptyList(), []];
  let next;
  const extend = (page) => {
    next = page.next;
    for (const track of page.items) {
      const index = tracks.push(track) - 1;
      list.append(
        trackRow(track, { start: () => player.play(tracks, index, { next }), ...optionsOf(track) }),
      );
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
    new IntersectionObserver(onNear, { rootMargin: "100%" }).observe(more);
  }
  return next && h("div.more", {}, more);
}

export function pagedTracks(page, optionsOf = undefined) {
  const list = trackList(page, optionsOf);
  return [list, moreButton(page, list.extend, { byScrolling: true })];
}
