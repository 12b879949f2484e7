// The form for an analysis's options. It edits a task's settings in place, so an option that it does not show stays.

import { fill, html } from "../dom.js";
import { inputFor } from "./inputs.js";

/** @typedef {{field: Field, path: string, element: HTMLElement, input: import("./inputs.js").Input}} Control */

/** @type {Field[]} */
const LIMITS = [
  { path: "seconds", label: "Time limit (s)", input: "seconds", placeholder: "none", isRare: true },
  { path: "memory", label: "Memory (MiB)", input: "mebibytes", placeholder: "the worker's", isRare: true },
  { path: "threads", label: "Threads a worker", input: "count", placeholder: "all", isRare: true },
];

/** @type {Field} */
const SHARD = { path: "shard", label: "Shard from the first step", input: "flag", isRare: true };

/** @type {(settings: Settings, path: string) => any} */
export const valueAt = (settings, path) =>
  path.split(".").reduce((/** @type {any} */ value, key) => value?.[key], settings);

/**
 * `undefined` stands for the default, and is left out of the task's JSON.
 * @type {(settings: Settings, path: string, value: unknown) => void}
 */
export function setValue(settings, path, value) {
  const keys = path.split(".");
  const holder = keys.slice(0, -1).reduce((/** @type {any} */ outer, key) => outer[key] || (outer[key] = {}), settings);
  holder[keys[keys.length - 1]] = value;
}

/**
 * An object whose fields have all been cleared stands for the default too.
 * @type {(value: any) => any}
 */
function withoutEmpty(value) {
  if (value?.constructor !== Object) return value;
  const entries = Object.entries(value).map(([key, inner]) => [key, withoutEmpty(inner)]);
  return entries.some(([, inner]) => inner !== undefined) ? Object.fromEntries(entries) : undefined;
}

export class OptionsForm {
  /** @param {() => void} changed */
  constructor(changed) {
    this.changed = changed;
    /** @type {Settings} */
    this.settings = { options: {}, limits: {} };
    /** @type {Control[]} */
    this.controls = [];
    this.usual = html("div", { class: "usual" });
    this.rare = html("div", { class: "fields" });
    this.summary = html("summary");
    this.more = html("details", {}, this.summary, this.rare);
  }

  /**
   * @param {Analysis} analysis
   * @param {Settings} settings
   */
  show(analysis, settings) {
    this.settings = settings;
    const isLarge = (/** @type {Field} */ { input }) => Number(input === "file");
    this.controls = [
      ...[...analysis.fields].sort((a, b) => isLarge(a) - isLarge(b)).map((field) => this.control("options", field)),
      ...LIMITS.map((field) => this.control("limits", field)),
      this.control("options", SHARD),
    ];
    fill(this.usual, this.controls.map(({ field, element }) => !field.isRare && element));
    fill(this.rare, this.controls.map(({ field, element }) => field.isRare && element));
    this.update();
  }

  /** The first control that holds something wrong. */
  get wrong() {
    return this.controls.find(({ element, input }) => !element.hidden && !input.validity.valid);
  }

  /** All that the user has entered, right or wrong. */
  entries() {
    const shown = this.controls.filter(({ element }) => !element.hidden);
    return shown.map(({ input }) => [input.value.trim(), input.matches(":checked")]);
  }

  pointOutWrong() {
    this.more.open = this.more.open || Boolean(this.wrong?.field.isRare);
    this.wrong?.input.reportValidity();
  }

  /** A copy of the settings without those that do not apply; or `null` if one is wrong. */
  read() {
    if (this.wrong) return null;
    /** @type {Settings} */
    const settings = JSON.parse(JSON.stringify(this.settings));
    this.controls.forEach(({ path, element }) => element.hidden && setValue(settings, path, undefined));
    return { options: withoutEmpty(settings.options) || {}, limits: settings.limits };
  }

  update() {
    for (const { field, element } of this.controls) element.hidden = !this.applies(field);
    const isSet = (/** @type {Control} */ { input }) =>
      input instanceof HTMLSelectElement
        ? input.selectedIndex > 0
        : input.matches(":checked, :not([type]):not(:placeholder-shown)");
    const set =
      this.controls.filter((control) => control.field.isRare && !control.element.hidden && isSet(control)).length;
    this.summary.textContent = set ? `More options (${set} set)` : "More options";
  }

  /** @param {Field} field */
  applies({ when, unless }) {
    if (unless && valueAt(this.settings, `options.${unless}`)) return false;
    if (!when) return true;
    const [path, values] = when;
    const usual = this.controls.find(({ field }) => field.path === path)?.field.choices?.[0][0];
    return values.includes(valueAt(this.settings, `options.${path}`) ?? usual);
  }

  /**
   * @param {keyof Settings} part
   * @param {Field} field
   */
  control(part, field) {
    const path = `${part}.${field.path}`;
    const [input, read] = inputFor(field, valueAt(this.settings, path));
    input.addEventListener("input", () => {
      try {
        setValue(this.settings, path, read());
        input.setCustomValidity("");
      } catch (error) {
        input.setCustomValidity(error instanceof Error ? error.message : String(error));
      }
      this.update();
      this.changed();
    });
    const element = html("label", { class: `field enters-${field.input}` }, html("span", {}, field.label), input);
    return { field, path, element, input };
  }
}
