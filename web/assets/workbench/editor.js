// The editor is a plain text area with invisible letters, so that typing, undo, selection and screen readers are the
// browser's own. Behind it the lines are drawn again, with their numbers, colours and marks.

import { fill, html, refresh } from "../dom.js";
import { tokenize } from "./highlight.js";
import { indent, newLine, outdent } from "./indentation.js";

/** In pixels, as in the style sheet. */
const LINE_HEIGHT = 20;
const MAX_COLOURED_LINE = 2000;
/** To wrap, all lines must be drawn. A longer text does not wrap, and only its lines in sight are drawn. */
const MAX_WRAPPED = { lines: 1000, characters: 100_000 };
/** A browser takes too long to type more than this. */
const MAX_UNDOABLE = 20_000;

/** @typedef {{line: number, column: number, length: number}} Mistake */

export class Editor {
  /**
   * @param {Language} language
   * @param {() => void} changed
   */
  constructor(language, changed) {
    this.language = language;
    this.text = "";
    /** The offset of each line. */
    this.starts = [0];
    /**
     * They are found when they are first drawn.
     * @type {import("./highlight.js").Token[] | null}
     */
    this.tokens = null;
    this.frame = 0;
    this.wraps = true;
    /** After Escape, Tab leaves the editor, as it would any other control. */
    this.lastKey = "";
    /** @type {Map<Light, Set<number>>} */
    this.lights = new Map();
    /** @type {Mistake | null} */
    this.mistake = null;

    this.rows = html("div", { class: "rows" });
    this.area = html("textarea", {
      "aria-label": "Program",
      spellcheck: "false",
      autocapitalize: "off",
      autocomplete: "off",
      scroll: () => (this.wraps ? this.scrollRows() : this.redraw()),
      keydown: (event) => this.press(event),
      input: () => {
        this.read();
        changed();
      },
    });
    this.element = html(
      "div",
      { class: "editor" },
      html("div", { class: "backdrop", "aria-hidden": "true" }, this.rows),
      this.area,
    );
    new ResizeObserver(() => this.draw()).observe(this.element);
  }

  /**
   * Starts on another text.
   * @param {string} text
   */
  load(text) {
    this.area.value = text;
    this.area.setSelectionRange(0, 0);
    this.area.scrollTo(0, 0);
    this.read();
  }

  /**
   * Changes the text as an edit that the user can undo.
   * @param {string} text
   */
  replace(text) {
    const [old, { scrollTop }, focused] = [this.text, this.area, document.activeElement];
    let [same, tail] = [0, 0];
    while (same < old.length && old[same] === text[same]) same++;
    while (
      same + tail < Math.min(old.length, text.length) && old[old.length - 1 - tail] === text[text.length - 1 - tail]
    ) tail++;
    this.area.focus({ preventScroll: true });
    this.area.setSelectionRange(same, old.length - tail);
    this.insert(text.slice(same, text.length - tail));
    this.area.scrollTop = scrollTop;
    if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
  }

  /**
   * Only this command, old as it is, leaves the browser's undo history whole.
   * @param {string} text
   */
  insert(text) {
    if (text.length <= MAX_UNDOABLE && document.execCommand("insertText", false, text)) return;
    this.area.setRangeText(text, this.area.selectionStart, this.area.selectionEnd, "end");
    this.area.dispatchEvent(new Event("input"));
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const isLeaving = this.lastKey === "Escape";
    if (event.key !== "Shift") this.lastKey = event.key;
    const edit = event.key === "Enter"
      ? newLine
      : event.key === "Tab" && !isLeaving && (event.shiftKey ? outdent : indent);
    if (!edit || event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    event.preventDefault();
    const { from, to, text, selection } = edit(this.text, this.area.selectionStart, this.area.selectionEnd);
    if (text === this.text.slice(from, to)) return;
    this.area.setSelectionRange(from, to);
    this.insert(text);
    this.area.setSelectionRange(...selection);
  }

  /** @param {Language} language */
  setLanguage(language) {
    if (language === this.language) return;
    this.language = language;
    this.tokens = null;
    this.redraw();
  }

  /**
   * @param {Light} way
   * @param {number[]} lines
   */
  light(way, lines) {
    this.lights.set(way, new Set(lines));
    this.redraw();
  }

  /** @param {Mistake} mistake */
  mark(mistake) {
    this.mistake = { ...mistake, line: Math.min(mistake.line, this.starts.length) };
    this.redraw();
  }

  clearMarks() {
    this.lights.clear();
    this.mistake = null;
    this.redraw();
  }

  /** @param {number} line */
  reveal(line, always = false) {
    if (this.frame) this.draw();
    const row = this.wraps && this.rows.children[line - 1];
    const [top, { scrollTop, clientHeight }] = [
      row instanceof HTMLElement ? row.offsetTop : (line - 1) * LINE_HEIGHT,
      this.area,
    ];
    const isInSight = top >= scrollTop && top + 2 * LINE_HEIGHT <= scrollTop + clientHeight;
    if (always || !isInSight) this.area.scrollTop = top - clientHeight / 2;
    if (always) this.element.scrollIntoView({ block: "nearest" });
  }

  goToMistake() {
    if (!this.mistake) return;
    const { line, column } = this.mistake;
    const offset = this.starts[line - 1] + [...this.line(line - 1)].slice(0, column - 1).join("").length;
    this.area.setSelectionRange(offset, offset);
    this.area.focus();
    this.reveal(line, true);
  }

  read() {
    this.text = this.area.value;
    this.starts = [0];
    for (let at = this.text.indexOf("\n"); at >= 0; at = this.text.indexOf("\n", at + 1)) this.starts.push(at + 1);
    this.tokens = null;
    this.wraps = this.starts.length <= MAX_WRAPPED.lines && this.text.length <= MAX_WRAPPED.characters;
    this.area.wrap = this.wraps ? "soft" : "off";
    this.element.classList.toggle("wraps", this.wraps);
    this.element.style.setProperty("--digits", String(Math.max(2, String(this.starts.length).length)));
    this.clearMarks();
  }

  /** @param {number} index */
  line(index) {
    return this.text.slice(this.starts[index], index + 1 < this.starts.length ? this.starts[index + 1] - 1 : undefined);
  }

  /** At most once a frame: a browser may report an insertion line by line. */
  redraw() {
    this.frame = this.frame || requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    const tokens = (this.tokens = this.tokens || tokenize(this.language, this.text));
    const { scrollTop, clientHeight } = this.area;
    const first = this.wraps ? 0 : Math.max(0, Math.floor(scrollTop / LINE_HEIGHT) - 1);
    const length = Math.min(
      this.starts.length - first,
      this.wraps ? Infinity : Math.ceil(clientHeight / LINE_HEIGHT) + 2,
    );
    let next = 0;
    const rows = Array.from({ length }, (_, at) => {
      const [start, end = Infinity] = this.starts.slice(first + at, first + at + 2);
      while (next < tokens.length && tokens[next].end <= start) next++;
      let beyond = next;
      while (beyond < tokens.length && tokens[beyond].start < end) beyond++;
      return this.row(first + at, tokens.slice(next, beyond));
    });
    (this.wraps ? refresh : fill)(this.rows, rows);
    this.scrollRows(first);
  }

  /** @param {number} first the index of the first line that is drawn */
  scrollRows(first = 0) {
    this.rows.style.setProperty("--x", `${-this.area.scrollLeft}px`);
    this.rows.style.top = `${first * LINE_HEIGHT - this.area.scrollTop}px`;
  }

  /**
   * @param {number} index
   * @param {import("./highlight.js").Token[]} tokens
   */
  row(index, tokens) {
    const [text, offset] = [this.line(index), this.starts[index]];
    /** @type {Child[]} */
    const pieces = [];
    let done = 0;
    for (const { start, end, kind } of text.length > MAX_COLOURED_LINE ? [] : tokens) {
      if (end <= offset || start >= offset + text.length) continue;
      const from = Math.max(0, start - offset);
      pieces.push(
        exact(text.slice(done, from)),
        html("span", { class: kind }, exact(text.slice(from, done = end - offset))),
      );
    }
    const mistake = this.mistake?.line === index + 1 && this.mistake;
    const lights = [...this.lights].filter(([, lines]) => lines.has(index + 1)).map(([way]) => `lit-${way}`);
    return html(
      "div",
      { class: ["row", ...lights, ...(mistake ? ["mistaken"] : [])].join(" ") },
      html("span", { class: "gutter" }, String(index + 1)),
      html("span", { class: "code" }, pieces, exact(text.slice(done)), mistake && underline(text, mistake)),
    );
  }
}

/**
 * With any character that steers the layout, since the text area obeys it too.
 * @param {string} text
 */
const exact = (text) => text && new Text(text);

/**
 * The line once more, unseen, so that the underline is in place wherever the line wraps.
 * @type {(text: string, mistake: Mistake) => Child}
 */
function underline(text, { column, length }) {
  const characters = [...text];
  const part = (/** @type {number} */ from, to = Infinity) => exact(characters.slice(from, to).join(""));
  const marked = html("mark", {}, part(column - 1, column - 1 + length) || " ");
  return html("span", { class: "underlay" }, part(0, column - 1), marked, part(column - 1 + length));
}
