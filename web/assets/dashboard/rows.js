// A table of any number of results. All are held and sorted here, and only those in sight are in the page.

import { button, field, html, refresh } from "../dom.js";
import { count, counted, duration, verdict } from "../format.js";

/** In pixels, as in the style sheet. */
const ROW_HEIGHT = 32;
/** Browsers have a limit on heights. Past this one a pixel of scrolling moves the rows by more. */
const MAX_HEIGHT = 8_000_000;
/** While rows pour in, they are sorted no more often than this. */
const SORT_MILLISECONDS = 300;

const SEVERITY = { failed: 0, error: 1, unknown: 2, passed: 3 };

/** @typedef {Row & {words: string, order: string}} Indexed */

/** @type {(a: string, b: string) => number} */
const alphabetic = (a, b) => (a < b ? -1 : Number(a > b));

/** @type {[title: string, compare: (a: Indexed, b: Indexed) => number][]} */
const COLUMNS = [
  ["Task", (a, b) => alphabetic(a.order, b.order)],
  ["Analysis", (a, b) => alphabetic(a.analysis, b.analysis)],
  ["Verdict", (a, b) => alphabetic(a.verdict, b.verdict)],
  ["Time", (a, b) => a.seconds - b.seconds],
  ["Remarks", (a, b) => SEVERITY[a.standing] - SEVERITY[b.standing]],
];

/**
 * Adds the text to filter by, and a name that sorts `t9` before `t10`.
 * @param {Row} row
 */
function indexed(row) {
  const words = `${row.name} ${row.analysis} ${row.remark} ${row.standing}`.toLowerCase();
  return { ...row, words, order: row.name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(12, "0")) };
}

export class RowTable {
  /** @param {number} job */
  constructor(job) {
    this.job = job;
    /** @type {Indexed[]} */
    this.rows = [];
    this.matching = this.rows;
    this.isComplete = false;
    /** The worst come first, until the user sorts otherwise. */
    this.sorting = { column: COLUMNS.length - 1, sign: 1 };
    this.timer = 0;
    this.active = 0;
    this.scrolled = 0;

    this.filter = html("input", {
      type: "search",
      placeholder: "name, remark or “failed”",
      input: () => this.select(true),
    });
    this.verdicts = html("select", { change: () => this.select(true) }, html("option", { value: "" }, "Any"));
    this.counter = html("span", { class: "counter", role: "status" });
    this.head = html("div", { class: "row head", role: "row" });
    this.window = html("div", { class: "window" });
    this.spacer = html("div", { class: "spacer" }, this.window);
    this.scroller = html(
      "div",
      { class: "scroller", role: "rowgroup", tabindex: -1, scroll: () => this.draw() },
      this.spacer,
    );
    this.grid = html(
      "div",
      { class: "grid", role: "grid", tabindex: 0, "aria-label": "Results" },
      this.head,
      this.scroller,
    );
    this.grid.addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(() => this.draw()).observe(this.scroller);
    this.sort();
  }

  /**
   * Returns the elements, for a page.
   * @param {Element} extra one more control
   */
  mount(extra) {
    const { scrolled } = this;
    queueMicrotask(() => (this.scroller.scrollTop = scrolled));
    const filters = [field("Filter", this.filter), field("Verdict", this.verdicts), extra, this.counter];
    return [html("div", { class: "fields filters" }, filters), this.grid];
  }

  /**
   * @param {Row[]} rows
   * @param {boolean} isComplete
   */
  add(rows, isComplete) {
    const isFirst = this.rows.length === 0;
    const known = [...this.verdicts.options].map((option) => option.value);
    new Set(rows.map((row) => row.verdict)).forEach((name) =>
      known.includes(name) || this.verdicts.append(html("option", {}, name))
    );
    rows.forEach((row) => this.rows.push(indexed(row)));
    this.isComplete = isComplete;
    if (isFirst || isComplete) this.sort();
    else if (rows.length > 0) this.timer = this.timer || setTimeout(() => this.sort(), SORT_MILLISECONDS);
  }

  sort(fromTop = false) {
    clearTimeout(this.timer);
    this.timer = 0;
    const { column, sign } = this.sorting;
    this.rows.sort((a, b) => sign * COLUMNS[column][1](a, b) || a.task - b.task);
    const headings = COLUMNS.map(([title], at) => {
      const direction = at === column && (sign > 0 ? "ascending" : "descending");
      const sorter = button(title, () => this.sortBy(at), { class: "quiet" });
      return html("span", { role: "columnheader", "aria-sort": direction }, sorter);
    });
    refresh(this.head, headings);
    this.select(fromTop);
  }

  /** @param {number} column */
  sortBy(column) {
    this.sorting = { column, sign: column === this.sorting.column ? -this.sorting.sign : 1 };
    this.sort(true);
  }

  /** @param {boolean} fromTop */
  select(fromTop) {
    const [words, wanted] = [this.filter.value.toLowerCase().split(/\s+/).filter(Boolean), this.verdicts.value];
    const has = (/** @type {Indexed} */ row) =>
      words.every((word) => row.words.includes(word) || row.verdict.startsWith(word));
    this.matching = this.rows.filter((row) => (!wanted || row.verdict === wanted) && has(row));
    const [shown, all] = [this.matching.length, this.rows.length];
    const part = shown < all ? `${count(shown)} of ` : "";
    this.counter.textContent = `${part}${counted(all, "row")}${this.isComplete ? "" : " so far"}`;
    this.grid.setAttribute("aria-rowcount", String(shown + 1));
    this.spacer.style.height = `${Math.min(MAX_HEIGHT, Math.max(1, shown) * ROW_HEIGHT)}px`;
    if (fromTop) this.active = this.scroller.scrollTop = 0;
    this.draw();
  }

  /** How far the rows move for a pixel of scrolling. */
  gearing() {
    const { clientHeight } = this.scroller;
    return Math.max(1, (this.matching.length * ROW_HEIGHT - clientHeight) / (MAX_HEIGHT - clientHeight));
  }

  draw() {
    if (!this.scroller.isConnected) return;
    const { scrollTop, clientHeight } = this.scroller;
    const position = scrollTop * this.gearing();
    const first = Math.floor(position / ROW_HEIGHT);
    const inSight = this.matching.slice(first, first + Math.ceil(clientHeight / ROW_HEIGHT) + 1);
    this.scrolled = scrollTop;
    this.window.style.top = `${scrollTop - (position % ROW_HEIGHT)}px`;
    this.grid.setAttribute("aria-activedescendant", `row-${this.active}`);
    const why = this.rows.length > 0 ? "No row matches." : this.isComplete ? "None." : "None yet.";
    const rows = inSight.map((row, at) => this.row(row, first + at));
    refresh(this.window, rows.length > 0 ? rows : html("p", { class: "aside" }, why));
  }

  /**
   * @param {Row} row
   * @param {number} index
   */
  row(row, index) {
    const hasPassed = row.is_judged || row.standing === "failed" ? row.standing === "passed" : undefined;
    const cells = [row.name, row.analysis, verdict(row.verdict, hasPassed), duration(row.seconds), row.remark];
    const attributes = {
      role: "row",
      id: `row-${index}`,
      "aria-rowindex": index + 2,
      "aria-selected": String(index === this.active),
    };
    return html(
      "a",
      { class: `row ${row.standing}`, href: this.url(row), tabindex: -1, ...attributes },
      cells.map((cell) => html("span", { role: "gridcell", title: typeof cell === "string" && cell }, cell)),
    );
  }

  /** @param {Row} row */
  url(row) {
    return `#/jobs/${this.job}/tasks/${row.task}`;
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (event.target !== this.grid || this.matching.length === 0) return;
    if (event.key === "Enter") return void (location.hash = this.url(this.matching[this.active]));
    const { clientHeight, scrollTop } = this.scroller;
    const page = Math.floor(clientHeight / ROW_HEIGHT);
    /** @type {Record<string, number | undefined>} */
    const moves = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity };
    const move = moves[event.key];
    if (move === undefined) return;
    event.preventDefault();
    this.active = Math.max(0, Math.min(this.matching.length - 1, this.active + move));
    const [top, gearing] = [this.active * ROW_HEIGHT, this.gearing()];
    this.scroller.scrollTop = Math.min(top / gearing, Math.max(scrollTop, (top + ROW_HEIGHT - clientHeight) / gearing));
    this.draw();
  }
}
