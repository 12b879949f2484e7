// What the browser remembers. It may refuse, being full or set so; then the pages work on without.

/** @typedef {"localStorage" | "sessionStorage"} Place */

/** @type {(place: Place, key: string) => any} */
export function recall(place, key) {
  try {
    return JSON.parse(window[place].getItem(`fencewright.${key}`) || "null");
  } catch {
    return null;
  }
}

/**
 * Tells whether the value was kept.
 * @type {(place: Place, key: string, value: unknown) => boolean}
 */
export function remember(place, key, value) {
  try {
    window[place].setItem(`fencewright.${key}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
