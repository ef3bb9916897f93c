// Short messages that go away by themselves.

import { h } from "../dom.js";

const MILLISECONDS = { short: 4000, long: 10000 };
const MOST_SHOWN = 2;

export function toast(message, { problem = false, undo = undefined, long = false } = {}) {
  const place = document.getElementById("toasts");
  const element = h(
    problem ? "div.toast.problem" : "div.toast",
    { onclick: () => element.remove() },
    h("span", {}, message),
    undo && h("button", { type: "button", onclick: attempt(undo) }, "Undo"),
  );
  if (problem) place.querySelector(".problem")?.remove();
  place.append(element);
  if (place.children.length > MOST_SHOWN) place.firstChild.remove();
  setTimeout(() => element.remove(), long || problem || undo ? MILLISECONDS.long : MILLISECONDS.short);
}

/** Stays until the function that it returns is called. */
export function lastingToast(message) {
  const element = h("div.toast", {}, message);
  document.getElementById("toasts").append(element);
  return () => element.remove();
}

/** A handler that says so when `action` fails. */
export function attempt(action) {
  return async (...given) => {
    try {
      await action(...given);
    } catch (error) {
      if (error.name !== "AbortError") toast(error.message, { problem: true });
    }
  };
}
