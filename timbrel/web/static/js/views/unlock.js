// Asking for the token. The server answers the right one with a cookie.

import { h } from "../dom.js";
import { field } from "../parts/controls.js";
import { empty } from "../parts/states.js";

const ADVICE = "Paste the token, or the whole link that timbrel printed when it started.";

export function unlockView() {
  const wasWrong = new URLSearchParams(location.search).has("token");
  const input = h("input", {
    type: "password",
    name: "token",
    required: true,
    autocomplete: "current-password",
  });
  const onsubmit = () => {
    input.value = /[?&]token=([\w.~-]+)/.exec(input.value)?.[1] ?? input.value;
  };
  const open = h("button.button.primary", { type: "submit" }, "Open");
  // The browser carries the place in the page through the server's redirect.
  const form = h("form.row", { action: `/${location.hash}`, onsubmit }, field("Token", input), open);
  return empty("lock", wasWrong ? "That is not the token" : "This library needs its token", ADVICE, form);
}
