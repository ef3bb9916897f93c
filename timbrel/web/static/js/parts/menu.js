// Dialogs, and menus of a few actions. On a phone they rise from the foot of the screen.

import { all, h } from "../dom.js";
import { iconButton } from "./controls.js";
import { icon } from "./icons.js";
import { attempt } from "./toasts.js";

const STEPS = { ArrowUp: -1, ArrowDown: 1 };

/** Opens a dialog with this content, and gives the function that closes it. */
export function openDialog(title, about, content) {
  const close = () => dialog.close();
  const words = h("div", {}, h("h2", {}, title), h("p.muted", {}, about));
  const dialog = h(
    "dialog.menu",
    {
      "aria-label": title,
      onclick: (event) => event.target === dialog && close(),
      onclose: () => dialog.remove(),
    },
    h("header", {}, words, iconButton("remove", "Close", close)),
    content,
  );
  document.body.append(dialog);
  dialog.showModal();
  all("a, button, input", content)[0].focus();
  addEventListener("hashchange", close, { once: true });
  return close;
}

function moveFocus(event) {
  if (!(event.key in STEPS)) return;
  event.preventDefault();
  const controls = [...event.currentTarget.children];
  controls.at((controls.indexOf(event.target) + STEPS[event.key]) % controls.length).focus();
}

/** Each of `items` is `[symbol, label, action]` or false. An action is a function, or an address. */
export function openMenu(title, about, items) {
  const item = ([symbol, label, action]) => {
    const content = [symbol && icon(symbol), h("span", {}, label)];
    if (typeof action === "string") return h("a", { href: action, onclick: () => close() }, content);
    const onclick = attempt(() => {
      close();
      return action();
    });
    return h("button", { type: "button", onclick }, content);
  };
  const close = openDialog(
    title,
    about,
    h("div.items", { onkeydown: moveFocus }, items.filter(Boolean).map(item)),
  );
}
