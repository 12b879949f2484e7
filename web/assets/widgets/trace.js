// A run, with a column for each process that moves. Its cursor is the number of steps that have been taken.

import { button, fill, html, placed, toolbar } from "../dom.js";
import { count } from "../format.js";

/** Of a longer run, only so many steps around the cursor are in the page. */
const WINDOW = 300;

/**
 * What an analysis adds to the bare steps.
 * @typedef {object} Extras
 * @property {number} [start] where the cursor starts; at the end, otherwise
 * @property {(step: Step) => string} [column] the heading of a step's column
 * @property {(index: number) => Remark | undefined} [remark]
 * @property {(taken: number, columns: string[]) => {shared?: Child, own?: Child[]}} [state] above the columns
 * @property {(index: number, column: string) => boolean} [isPending] whether a column has writes on their way
 */

/**
 * Marks a step. Its causes are other steps, which light up with it.
 * @typedef {{text: string, causes?: number[]}} Remark
 */

/** @param {Step} step */
export const processName = ({ process, copy }) => (copy === undefined ? `P${process}` : `P${process}.${copy}`);

/** @type {(scene: Scene, steps: Step[], extras?: Extras) => HTMLElement} */
export const trace = (scene, steps, extras = {}) => new Trace(scene, steps, extras).element;

class Trace {
  /**
   * @param {Scene} scene
   * @param {Step[]} steps
   * @param {Extras} extras
   */
  constructor(scene, steps, extras) {
    this.scene = scene;
    this.steps = steps;
    this.extras = extras;
    this.columnOf = extras.column || processName;
    this.columns = [...new Set(steps.map(this.columnOf))];
    this.columns.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    this.taken = 0;
    /** The index of the step in the first row. */
    this.first = -1;

    this.slider = html("input", { type: "range", min: 0, max: steps.length, "aria-label": "Step" });
    this.slider.addEventListener("input", () => this.go(this.slider.valueAsNumber));
    this.counter = html("span", { class: "counter" });
    this.spoken = html("p", { class: "unseen", "aria-live": "polite" });
    this.shared = html("div", { class: "shared" });
    this.own = this.columns.map(() => html("div", { class: "own" }));
    this.body = html("tbody");
    const heads = this.columns.map((name, at) => html("th", { scope: "col" }, name, this.own[at]));
    this.head = html("thead", {}, html("tr", {}, html("th", { class: "index", "aria-label": "Step" }), heads));
    this.scroller = html("div", {
      class: "steps",
      tabindex: 0,
      role: "group",
      "aria-label": "Steps; the arrow keys move",
    }, html("table", {}, this.head, this.body));
    this.element = html(
      "section",
      { class: "trace", "aria-label": "Witness" },
      this.controls(),
      this.shared,
      this.scroller,
      this.spoken,
    );

    this.element.style.setProperty("--columns", String(this.columns.length));
    document.addEventListener("keydown", (event) => this.press(event), { signal: scene.signal });
    this.go(extras.start === undefined ? steps.length : extras.start);
    requestAnimationFrame(() => this.scrollToCursor());
  }

  controls() {
    /** @type {(sign: string, name: string, key: string, target: () => number) => HTMLElement} */
    const control = (sign, name, key, target) =>
      button(sign, () => this.go(target()), { "aria-label": name, title: `${name} (${key})` });
    return toolbar(
      control("⇤", "To the start", "Home", () => 0),
      control("←", "Step back", "←", () => this.taken - 1),
      control("→", "Step forward", "→", () => this.taken + 1),
      control("⇥", "To the end", "End", () => this.steps.length),
      this.slider,
      this.counter,
    );
  }

  /**
   * The keys work from anywhere on the page, but where they already mean something.
   * @param {KeyboardEvent} event
   */
  press(event) {
    const isTyping = event.target instanceof Element && event.target.matches("input, textarea, select");
    if (isTyping || event.altKey || event.ctrlKey || event.metaKey || !this.element.offsetParent) return;
    const [back, forward] = [this.taken - 1, this.taken + 1];
    const vertical = event.target === this.scroller ? { ArrowUp: back, ArrowDown: forward } : {};
    /** @type {Record<string, number | undefined>} */
    const targets = { ArrowLeft: back, ArrowRight: forward, Home: 0, End: this.steps.length, ...vertical };
    const target = targets[event.key];
    if (target === undefined) return;
    event.preventDefault();
    this.go(target);
  }

  /** @param {number} target */
  go(target) {
    const taken = (this.taken = Math.max(0, Math.min(this.steps.length, target)));
    const [step, remark] = [this.steps[taken - 1], this.extras.remark?.(taken - 1)];
    const causes = remark?.causes || [];
    this.slider.valueAsNumber = taken;
    this.counter.textContent = `Step ${count(taken)} of ${count(this.steps.length)}`;
    const said = step && [this.columnOf(step), `line ${step.line}`, step.text, remark?.text || step.effect];
    this.spoken.textContent = said ? said.filter(Boolean).join(", ") : "The start";

    const state = this.extras.state?.(taken, this.columns);
    fill(this.shared, state?.shared);
    this.own.forEach((element, at) => fill(element, state?.own?.[at]));
    this.layRows();
    [...this.body.rows].forEach((row, at) => {
      const index = this.first + at;
      row.classList.toggle("ahead", index >= taken);
      row.classList.toggle("cause", causes.includes(index));
      row.setAttribute("aria-current", index === taken - 1 ? "step" : "false");
    });
    this.scrollToCursor();
    this.scene.light("cause", causes.map((index) => this.steps[index].line));
    const isInSource = step && !step.file;
    this.scene.light("step", isInSource ? [step.line] : []);
    if (isInSource) this.scene.reveal(step.line);
  }

  /** The window moves by thirds, so that most steps change no row. */
  layRows() {
    const third = WINDOW / 3;
    const first = Math.max(0, Math.min(this.steps.length - WINDOW, third * (Math.floor(this.taken / third) - 1)));
    if (first === this.first) return;
    this.first = first;
    fill(this.body, this.steps.slice(first, first + WINDOW).map((step, at) => this.row(step, first + at)));
  }

  /**
   * @param {Step} step
   * @param {number} index
   */
  row(step, index) {
    const remark = this.extras.remark?.(index);
    const content = html(
      "div",
      { class: `step ${step.kind || "statement"}${remark ? " remarkable" : ""}` },
      placed(step.file ? `${step.file}:${step.line}` : `L${step.line}`, step.text),
      (remark || step.effect) && html("small", {}, remark ? remark.text : step.effect),
    );
    const cell = (/** @type {string} */ column) =>
      html(
        "td",
        { class: Boolean(this.extras.isPending?.(index, column)) && "pending" },
        column === this.columnOf(step) && content,
      );
    return html(
      "tr",
      { click: () => this.go(index + 1) },
      html("th", { scope: "row", class: "index" }, count(index + 1)),
      this.columns.map(cell),
    );
  }

  /** Scrolls the steps alone, never the page. */
  scrollToCursor() {
    const content = this.body.rows[Math.max(0, this.taken - 1 - this.first)]?.querySelector(".step");
    if (!content) return;
    const [box, view] = [content.getBoundingClientRect(), this.scroller.getBoundingClientRect()];
    const margin = Math.min(48, (view.height - this.head.offsetHeight - box.height) / 2);
    /** @type {(before: number, after: number) => number} */
    const shift = (before, after) => Math.min(before, Math.max(0, after));
    this.scroller.scrollBy(
      shift(box.left - view.left - 48, box.right - view.right + 16),
      shift(box.top - view.top - this.head.offsetHeight - margin, box.bottom - view.bottom + margin),
    );
  }
}
