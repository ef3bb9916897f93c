// Buttons, fields and headings that every view uses.

import { h } from "../dom.js";
import { MOODS } from "../vocabulary.js";
import { icon } from "./icons.js";

/** @param {Record<string, any>} [options] */
export function button(label, onclick, options = {}) {
  const { symbol, primary, ...attributes } = options;
  const selector = primary ? "button.button.primary" : "button.button";
  return h(selector, { type: "button", onclick, ...attributes }, symbol && icon(symbol), label);
}

export function iconButton(symbol, label, onclick, attributes = {}) {
  const named = { type: "button", title: label, "aria-label": label, "data-action": symbol };
  return h("button.icon-button", { ...named, onclick, ...attributes }, icon(symbol));
}

export function linkButton(label, onclick, attributes = {}) {
  return h("button.link", { type: "button", onclick, ...attributes }, label);
}

/** Scrolls to a part further down the page. */
export function jumpButton(label, part) {
  return linkButton(label, () => part.scrollIntoView({ behavior: "smooth" }));
}

export function checkbox(label, checked, onchoose) {
  const input = h("input", { type: "checkbox", checked, onchange: () => onchoose(input.checked) });
  return h("label.check", {}, input, label);
}

export function field(label, control) {
  control.setAttribute("aria-label", label);
  return h("label.field", {}, h("span", { "aria-hidden": "true" }, label), control);
}

/** `options` are pairs of a value and its label. */
export function select(options, value, attributes = {}) {
  const option = ([each, label]) => h("option", { value: each, selected: each === value }, label);
  return h("select", attributes, options.map(option));
}

/** Buttons of which one is pressed. `.show(value)` changes which, without calling `onchoose`. */
export function choices(label, options, value, onchoose) {
  const group = h("div.choices", { role: "group", "aria-label": label });
  const show = (chosen) => {
    for (const each of group.querySelectorAll("button")) each.ariaPressed = String(each.value === chosen);
  };
  const isMood = (word) => MOODS.some(([mood]) => mood === word);
  for (const [each, text] of options) {
    const onclick = (event) => {
      show(each);
      onchoose(each, event);
    };
    group.append(
      h("button.chip", { type: "button", value: each, "data-mood": isMood(each) && each, onclick }, text),
    );
  }
  show(value);
  return Object.assign(group, { show });
}

export function heading(title, subtitle, ...actions) {
  const words = h("div", {}, h("h1", {}, title), h("p.muted", {}, subtitle));
  return h("header.heading", {}, words, actions);
}

/** `rows` are a name, a value and perhaps a remark. */
export function facts(rows) {
  const fact = ([name, value, remark]) =>
    h("div", {}, h("dt", {}, name), h("dd", {}, value ?? "–", remark && h("small", {}, remark)));
  return h("dl.facts", {}, rows.map(fact));
}

export function progressBar({ done, total }) {
  return h("progress", { value: done, max: total, "aria-label": "Progress of the scan" });
}

/** The second click of a double click would halve a tempo again, or remove the row that has moved up. */
export function ignoreSecondClicks() {
  const ignore = (event) => {
    if (event.detail < 2 || !event.target.closest("main button, dialog button")) return;
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("click", ignore, { capture: true });
}
