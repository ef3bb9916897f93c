// Making elements. Text only ever becomes a text node or an attribute, so a tag cannot become markup.

const SVG = "http://www.w3.org/2000/svg";

/** @template {Element} E @param {E} element */
function dress(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") setStyle(element, value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, children);
}

/**
 * @template {string} S
 * @typedef {S extends `${infer Tag}.${string}` ? ElementOf<Tag>
 *   : S extends keyof HTMLElementTagNameMap ? HTMLElementTagNameMap[S] : HTMLElement} ElementOf
 */

/**
 * `h("p.note", {title: "…", onclick}, ...children)`. Children may be nested lists, or null or false.
 * @template {string} S
 * @param {S} selector
 * @returns {ElementOf<S>}
 */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  return /** @type {ElementOf<S>} */ (dress(element, attributes, children));
}

export function svg(tag, attributes = {}, ...children) {
  return dress(document.createElementNS(SVG, tag), attributes, children);
}

/** @template {Element} E @param {E} element */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

/** @returns {HTMLElement[]} */
export function all(selector, /** @type {ParentNode} */ within = document) {
  return [...within.querySelectorAll(selector)];
}

/** As `fill`, but the focus returns to the control with the same `data-action` at the same place. */
export function refill(element, ...children) {
  const focused = /** @type {HTMLElement} */ (document.activeElement);
  const alike = () => all(`[data-action="${focused.dataset.action}"]`, element);
  const place = focused && element.contains(focused) ? alike().indexOf(focused) : -1;
  fill(element, children);
  if (place >= 0) (alike()[place] ?? alike().at(-1))?.focus({ preventScroll: true });
}

/** The content security policy forbids the `style` attribute, but not this. */
export function setStyle(element, properties) {
  for (const [name, value] of Object.entries(properties)) element.style.setProperty(name, value);
}

export function percent(share) {
  return `${share * 100}%`;
}

export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

/** `action`, put off until calls have paused. */
export function debounced(action, milliseconds) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}

/** Tells whoever listens on the window. */
export function announce(name) {
  dispatchEvent(new Event(name));
}
