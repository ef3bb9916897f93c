// Keys that work anywhere outside a text field.

import { all } from "./dom.js";
import * as player from "./player/playback.js";
import { go } from "./router.js";

const SKIP_SECONDS = 10;

function focusSearch() {
  const search = () => all("input[type=search]")[0];
  if (search()) return search().focus();
  addEventListener("shown", () => search()?.focus(), { once: true });
  go("#/library");
}

export const SHORTCUTS = {
  "/": { does: "Search", run: focusSearch },
  k: { does: "Play or pause", run: player.toggle },
  j: { does: `Back ${SKIP_SECONDS} seconds`, run: () => player.seek(player.position() - SKIP_SECONDS) },
  l: { does: `On ${SKIP_SECONDS} seconds`, run: () => player.seek(player.position() + SKIP_SECONDS) },
  p: { does: "Previous track", run: player.previous },
  n: { does: "Next track", run: player.next },
  q: { does: "The queue", run: () => go("#/queue") },
};

export function listenForShortcuts() {
  // The space bar presses a button that the keyboard has reached, but not one that was only clicked.
  let focusIsFromPointer = false;
  addEventListener("pointerdown", () => {
    focusIsFromPointer = true;
  });
  addEventListener("keydown", (event) => {
    const target = /** @type {Element} */ (event.target);
    if (/^(Tab|Arrow|Enter)/.test(event.key)) focusIsFromPointer = false;
    const isBusy = target.matches("input:not([type=range], [type=checkbox]), select, dialog *");
    if (isBusy || event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
    const presses = !focusIsFromPointer && target.matches("button, [type=checkbox], summary");
    const shortcut = SHORTCUTS[event.key === " " && player.current() && !presses ? "k" : event.key];
    if (!shortcut) return;
    event.preventDefault();
    // Firefox presses the focused button when the space bar comes up, whatever was prevented.
    if (event.key === " " && target instanceof HTMLButtonElement) target.blur();
    shortcut.run();
  });
}
