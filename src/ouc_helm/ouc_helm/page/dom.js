// What the other modules share. Text reaches the page through `write` alone, so it stays text.

export const NONE = "– –";
export const byId = (id) => document.getElementById(id);
export const isKnown = (value) => value !== null && value !== undefined;

export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Setting a property to the value that it has would still make the browser lay the page out.
export function set(element, property, value) {
  if (element[property] !== value) element[property] = value;
}

// A browser may refuse storage. The panel then only forgets sooner.
export function recall(key) {
  try { return localStorage.getItem(key); } catch { return null; }
}

export function remember(key, value) {
  try { localStorage.setItem(key, value); } catch { /* see above */ }
}
