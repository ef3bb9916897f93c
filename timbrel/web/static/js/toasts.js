// Short messages that go away by themselves.

import { h } from "./dom.js";
import { withCode } from "./states.js";

const MILLISECONDS = { plain: 4000, problem: 10000 };
const MOST_SHOWN = 3;

export function toast(message, { problem = false, undo } = {}) {
  const place = document.getElementById("toasts");
  const element = h(
    problem ? "div.toast.problem" : "div.toast",
    { onclick: () => element.remove() },
    h("span", {}, withCode(message)),
    undo && h("button", { type: "button", onclick: undo }, "Undo"),
  );
  if (problem) place.querySelector(".problem")?.remove();
  place.append(element);
  if (place.children.length > MOST_SHOWN) place.firstChild.remove();
  setTimeout(() => element.remove(), problem || undo ? MILLISECONDS.problem : MILLISECONDS.plain);
}

/** A handler that says so when `action` fails. */
export function attempt(action) {
  return async (event) => {
    try {
      await action(event);
    } catch (error) {
      toast(error.message, { problem: true });
    }
  };
}
