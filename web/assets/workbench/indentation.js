// What Enter, Tab and Shift+Tab do to a text.

const STEP = "  ";

/**
 * Replaces a part of the text, and then selects another.
 * @typedef {{from: number, to: number, text: string, selection: [start: number, end: number]}} Edit
 */

/** @type {(text: string, offset: number) => number} */
const lineStart = (text, offset) => (offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1);

/** @type {(from: number, to: number, text: string) => Edit} */
const typed = (from, to, text) => ({ from, to, text, selection: [from + text.length, from + text.length] });

/**
 * The new line is indented as the old one is.
 * @type {(text: string, start: number, end: number) => Edit}
 */
export function newLine(text, start, end) {
  const [indentation] = /^[ \t]*/.exec(text.slice(lineStart(text, start), start)) || [""];
  return typed(start, end, `\n${indentation}`);
}

/**
 * At a caret it goes to the next stop, and otherwise it moves the selected lines.
 * @type {(text: string, start: number, end: number) => Edit}
 */
export function indent(text, start, end) {
  if (start < end) return moveLines(text, start, end, (line) => line && STEP + line);
  return typed(start, end, STEP.slice((start - lineStart(text, start)) % STEP.length));
}

/** @type {(text: string, start: number, end: number) => Edit} */
export const outdent = (text, start, end) => moveLines(text, start, end, (line) => line.replace(/^(?:\t| {1,2})/, ""));

/** @type {(text: string, start: number, end: number, move: (line: string) => string) => Edit} */
function moveLines(text, start, end, move) {
  // A selection that ends at the start of a line has nothing of that line.
  const [from, to] = [lineStart(text, start), `${text}\n`.indexOf("\n", Math.max(start, end - 1))];
  const moved = text.slice(from, to).split("\n").map(move).join("\n");
  const last = Math.max(from, end + moved.length - (to - from));
  return { from, to, text: moved, selection: [start < end ? from : last, last] };
}
