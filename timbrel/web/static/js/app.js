// Starts the page.

import { fill } from "./dom.js";
import { mountFrame } from "./frame.js";
import { ignoreSecondClicks } from "./parts/controls.js";
import { mountPlayer } from "./player/bar.js";
import { reportPlays } from "./player/history.js";
import { offerSystemControls } from "./player/lock-screen.js";
import { startRouter, stopRouter } from "./router.js";
import { listenForShortcuts } from "./shortcuts.js";
import { followServer } from "./state/status.js";
import { themeButton } from "./theme.js";
import { offerFile } from "./views/identify.js";
import { unlockView } from "./views/unlock.js";
import { VIEWS } from "./views.js";

/** A file that is dropped anywhere gets identified. The browser would leave the page to play it. */
function acceptDrops() {
  addEventListener(
    "dragover",
    (event) => event.dataTransfer.types.includes("Files") && event.preventDefault(),
  );
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    offerFile(event.dataTransfer.files[0]);
  });
}

function lock() {
  stopRouter();
  document.body.classList.add("locked");
  fill(document.getElementById("view"), unlockView()).querySelector("input").focus();
}

document.getElementById("theme").append(themeButton());
mountFrame();
mountPlayer(document.getElementById("player"));
offerSystemControls();
reportPlays();
listenForShortcuts();
ignoreSecondClicks();
acceptDrops();
addEventListener("locked", lock, { once: true });
startRouter(VIEWS);
followServer();
