// Splits source text into tokens for colouring. It only guesses: the parsers on the workers decide what a text means.

/** A larger text is shown plain, so that typing stays quick. */
const MAX_CHARACTERS = 1 << 19;

/** @typedef {{start: number, end: number, kind: string}} Token */

/**
 * A pattern for any of some words, which spaces separate.
 * @param {string} list
 */
export const words = (list) => new RegExp(`\\b(?:${list.trim().split(/\s+/).join("|")})\\b`);

export const C_COMMENT = /\/\*[^]*?(?:\*\/|$)|\/\/.*/;
export const NUMBER = /\b(?:0x[\da-fA-F]+|\d+)\b/;

/** @type {(language: Language, text: string) => Token[]} */
export function tokenize({ tokens }, text) {
  if (tokens.length === 0 || text.length > MAX_CHARACTERS) return [];
  const pattern = new RegExp(tokens.map(([, { source }]) => `(${source})`).join("|"), "g");
  return Array.from(text.matchAll(pattern), (match) => {
    const start = match.index || 0;
    return { start, end: start + match[0].length, kind: tokens[match.indexOf(match[0], 1) - 1][0] };
  });
}
