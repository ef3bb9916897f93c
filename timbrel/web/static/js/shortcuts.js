// Keys that work anywhere outside a text field.

import * as player from "./player.js";

const SKIP_SECONDS = 10;

function focusSearch() {
  const search = () => document.querySelector("input[type=search]");
  if (search()) return search().focus();
  addEventListener("shown", () => search()?.focus(), { once: true });
  location.hash = "#/library";
}

export const SHORTCUTS = {
  "/": { does: "Search", run: focusSearch },
  k: { does: "Play or pause", run: player.toggle },
  j: { does: `Back ${SKIP_SECONDS} seconds`, run: () => player.seek(player.position() - SKIP_SECONDS) },
  l: { does: `On ${SKIP_SECONDS} seconds`, run: () => player.seek(player.position() + SKIP_SECONDS) },
  p: { does: "Previous track", run: player.previous },
  n: { does: "Next track", run: player.next },
};

export function listenForShortcuts() {
  addEventListener("keydown", (event) => {
    const isTyping = event.target.matches("input:not([type=range], [type=checkbox]), select");
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
    // The space bar presses a button that has the focus, and scrolls while nothing has been played.
    const spacePlays =
      event.key === " " && player.current() && !event.target.matches("button, input, summary");
    const shortcut = SHORTCUTS[spacePlays ? "k" : event.key];
    if (!shortcut) return;
    event.preventDefault();
    shortcut.run();
  });
}
