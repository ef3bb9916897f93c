// Asking for the token. The server answers the right one with a cookie.

import { field } from "../controls.js";
import { h } from "../dom.js";
import { empty } from "../states.js";

const ADVICE = "`timbrel serve` prints it when it starts, and keeps it in the file `token` in its home.";

export function unlockView() {
  const wasWrong = new URLSearchParams(location.search).has("token");
  const input = h("input", {
    type: "password",
    name: "token",
    required: true,
    autocomplete: "current-password",
  });
  const open = h("button.button.primary", { type: "submit" }, "Open");
  const form = h("form.row", { action: "/" }, field("Token", input), open);
  return empty("lock", wasWrong ? "That is not the token" : "This library needs its token", ADVICE, form);
}
