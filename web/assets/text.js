// Keeps a user's words from steering the text around them, as `common/src/text.rs` does.

const STEERING = /[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/** @param {string} text */
export const printable = (text) => text.replace(STEERING, "\ufffd");

/**
 * For a name, in which a line break would pass for a space.
 * @param {string} name
 */
export const oneLine = (name) => printable(name).replace(/\p{Cc}/gu, "\ufffd");
