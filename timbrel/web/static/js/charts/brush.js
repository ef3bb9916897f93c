// A range on each axis of a chart, chosen by dragging or with the arrow keys.

import { clamp, h, percent, setStyle } from "../dom.js";
import { followPointer, pointIn } from "../parts/dragging.js";

const KEY_STEP = 0.05;
const FIRST_RANGE = [0.35, 0.65];
const ARROWS = { ArrowLeft: ["x", -1], ArrowRight: ["x", 1], ArrowUp: ["y", -1], ArrowDown: ["y", 1] };
const HINT = "Drag, or use the arrow keys; with Shift they change the size. Escape clears.";

function nudged([low, high], step, resizes) {
  if (resizes) return [low, clamp(high + step, low + KEY_STEP, 1)];
  const shift = clamp(step, -low, 1 - high);
  return [low + shift, high + shift];
}

/**
 * A box is `{x: [low, high], y: [low, high]}` from 0 to 1, or null. Only `axes` can be narrowed.
 * `onchange(box, how)` follows the user: by "dragging", and at last by "mouse", "touch", "pen" or "keys".
 * `around(point)` is the box that a click chooses.
 * `.show(box)` draws one without calling back.
 */
export function brush({ label, axes, around, onchange }, ...content) {
  const marker = h("div.selection", { hidden: true });
  const named = { role: "application", "aria-label": label, "aria-description": HINT, title: HINT };
  const element = h("div.chart", { tabindex: 0, ...named }, content, marker);
  const boxOf = (rangeOf) => ({
    x: [0, 1],
    y: [0, 1],
    ...Object.fromEntries(axes.map((a) => [a, rangeOf(a)])),
  });
  let box = null;

  const show = (shown) => {
    box = shown;
    marker.hidden = !box;
    if (!box) return;
    const [[left, right], [top, bottom]] = [box.x, box.y];
    setStyle(marker, {
      inset: [top, 1 - right, 1 - bottom, left].map((side) => percent(clamp(side, 0, 1))).join(" "),
    });
  };
  const choose = (chosen, how) => {
    show(chosen);
    onchange(chosen, how);
  };

  element.addEventListener("pointerdown", (press) => {
    const [from, before] = [pointIn(element, press), box];
    followPointer(press, {
      onmove(event) {
        const to = pointIn(element, event);
        const stretched = boxOf((axis) => [Math.min(from[axis], to[axis]), Math.max(from[axis], to[axis])]);
        choose(stretched, "dragging");
      },
      onend: (hasMoved) => choose(hasMoved ? box : around(from), press.pointerType),
      oncancel: () => box !== before && choose(before, "dragging"),
    });
  });
  element.addEventListener("keydown", (event) => {
    if (event.key === "Escape") return choose(null, "keys");
    const [axis, direction] = ARROWS[event.key] ?? [];
    if (!axes.includes(axis)) return;
    event.preventDefault();
    const next = box && { ...box, [axis]: nudged(box[axis], direction * KEY_STEP, event.shiftKey) };
    choose(next ?? boxOf(() => FIRST_RANGE), "keys");
  });
  return Object.assign(element, { show });
}
