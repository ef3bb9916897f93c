// A list whose entries can be moved and removed: the draft, and the queue.

import { all, h } from "../dom.js";
import { iconButton } from "./controls.js";
import { followPointer } from "./dragging.js";
import { moveFocus } from "./track-list.js";
import { trackRow } from "./track-row.js";

const STEPS = { ArrowUp: -1, ArrowDown: 1 };
// Dragging a row this near the top or the bottom scrolls the page.
const EDGE_PIXELS = 140;
const SCROLL_PIXELS = 12;

/** Moving the row itself would end a touch, so its neighbours move round it. */
function followDrag(row, { clientY }) {
  const middleOf = (other) => other.getBoundingClientRect().top + other.offsetHeight / 2;
  row.classList.add("dragged");
  while (row.previousElementSibling && clientY < middleOf(row.previousElementSibling)) {
    row.after(row.previousElementSibling);
  }
  while (row.nextElementSibling && clientY > middleOf(row.nextElementSibling)) {
    row.before(row.nextElementSibling);
  }
  scrollBy(0, SCROLL_PIXELS * (Number(clientY > innerHeight - EDGE_PIXELS) - Number(clientY < EDGE_PIXELS)));
}

/** `.show(entries)` keeps the rows that stay. `name` is what labels call the list. */
export function entryList({ name, play, move, remove, remark = (_entry) => null }) {
  const list = h("ol.tracks.movable", { onkeydown: moveFocus });
  let [rows, shown] = [new Map(), []];
  const placeOf = (row) => [...list.children].indexOf(row);
  const focusOn = (row, action) => row && all(`[data-action="${action}"]`, row)[0].focus();

  const newRow = (entry) => {
    const step = (by) => move(entry, placeOf(row) + by);
    const onpointerdown = (press) => {
      const drop = (hasMoved) => {
        row.classList.remove("dragged");
        if (hasMoved) move(entry, placeOf(row));
        else show(shown);
      };
      followPointer(press, { onmove: (event) => followDrag(row, event), onend: drop, oncancel: drop });
    };
    const onkeydown = (event) => {
      if (!(event.key in STEPS)) return;
      event.preventDefault();
      step(STEPS[event.key]);
      focusOn(row, "grip");
    };
    const onremove = () => {
      const neighbour = row.nextElementSibling ?? row.previousElementSibling;
      remove(entry);
      focusOn(neighbour, "remove");
    };
    const row = trackRow(entry, {
      start: () => play(entry),
      remark: () => remark(entry),
      actions: () => [
        iconButton("remove", `Remove from the ${name}`, onremove),
        iconButton("grip", "Move: drag, or press up and down", null, { onpointerdown, onkeydown }),
      ],
      menu: () => [
        ["upload", "Move up", () => step(-1)],
        ["download", "Move down", () => step(1)],
      ],
    });
    return row;
  };

  const show = (entries) => {
    const before = rows;
    shown = entries;
    rows = new Map(entries.map((entry) => [entry.entry, before.get(entry.entry) ?? newRow(entry)]));
    for (const [key, row] of before) if (!rows.has(key)) row.remove();
    let place = list.firstElementChild;
    for (const row of rows.values()) {
      if (row === place) place = place.nextElementSibling;
      else list.insertBefore(row, place);
    }
  };
  return Object.assign(list, { show });
}
