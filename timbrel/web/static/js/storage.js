// What the browser remembers between visits. It may refuse to, and the page works all the same.

export function recall(name, fallback) {
  try {
    return JSON.parse(localStorage.getItem(`timbrel.${name}`)) ?? fallback;
  } catch {
    return fallback;
  }
}

export function remember(name, value) {
  try {
    localStorage.setItem(`timbrel.${name}`, JSON.stringify(value));
  } catch {
    // Full, or switched off.
  }
}
