// Dragging with a mouse, a finger or a pen.

import { clamp } from "../dom.js";

// A press that moves less than this is a click.
const SLOP_PIXELS = 5;

/** Where the pointer is in the element: from 0 to 1, rightwards and downwards. */
export function pointIn(element, event) {
  const box = element.getBoundingClientRect();
  return {
    x: clamp((event.clientX - box.left) / box.width, 0, 1),
    y: clamp((event.clientY - box.top) / box.height, 0, 1),
  };
}

/**
 * Calls `onmove(event)` until the pointer that was pressed is lifted, and then `onend(hasMoved)`.
 * When the browser takes the touch for scrolling, `oncancel()` is called instead.
 */
export function followPointer(press, { onmove, onend, oncancel }) {
  if (press.button !== 0) return;
  const until = new AbortController();
  const listen = (name, handle) =>
    addEventListener(name, (event) => event.pointerId === press.pointerId && handle(event), until);
  let hasMoved = false;
  listen("pointermove", (event) => {
    hasMoved ||= Math.hypot(event.pageX - press.pageX, event.pageY - press.pageY) > SLOP_PIXELS;
    if (hasMoved) onmove(event);
  });
  listen("pointerup", () => {
    until.abort();
    onend(hasMoved);
  });
  listen("pointercancel", () => {
    until.abort();
    oncancel();
  });
}
