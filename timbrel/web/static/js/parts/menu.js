// A choice among a few actions. On a phone it rises from the foot of the screen.

import { all, h } from "../dom.js";
import { iconButton } from "./controls.js";
import { icon } from "./icons.js";
import { attempt } from "./toasts.js";

const STEPS = { ArrowUp: -1, ArrowDown: 1 };

/** Each of `items` is `[symbol, label, action]` or false. An action is a function, or an address. */
export function openMenu(title, about, items) {
  const close = () => dialog.close();
  const item = ([symbol, label, action]) => {
    const content = [symbol && icon(symbol), h("span", {}, label)];
    if (typeof action === "string") return h("a", { href: action, onclick: close }, content);
    const onclick = attempt(() => {
      close();
      return action();
    });
    return h("button", { type: "button", onclick }, content);
  };
  const onkeydown = (event) => {
    if (!(event.key in STEPS)) return;
    event.preventDefault();
    const controls = all(".items > *", dialog);
    controls.at((controls.indexOf(event.target) + STEPS[event.key]) % controls.length).focus();
  };
  const dialog = h(
    "dialog.menu",
    {
      "aria-label": title,
      onkeydown,
      onclick: (event) => event.target === dialog && close(),
      onclose: () => dialog.remove(),
    },
    h(
      "header",
      {},
      h("div", {}, h("h2", {}, title), h("p.muted", {}, about)),
      iconButton("remove", "Close", close),
    ),
    h("div.items", {}, items.filter(Boolean).map(item)),
  );
  document.body.append(dialog);
  dialog.showModal();
  all(".items > *", dialog)[0].focus();
  addEventListener("hashchange", close, { once: true });
}
