// What the browser remembers between visits, for all its tabs.

// What the browser refused to store, because it is full or storage is off. It lasts as long as the tab.
const refused = new Map();

export function recall(name, fallback) {
  if (refused.has(name)) return refused.get(name);
  try {
    return JSON.parse(localStorage.getItem(`timbrel.${name}`)) ?? fallback;
  } catch {
    return fallback;
  }
}

export function remember(name, value) {
  try {
    localStorage.setItem(`timbrel.${name}`, JSON.stringify(value));
    refused.delete(name);
  } catch {
    refused.set(name, value);
  }
}

export function isStored(name) {
  return !refused.has(name);
}

export function onChangeInOtherTab(name, action) {
  addEventListener("storage", ({ key }) => key === `timbrel.${name}` && action());
}
