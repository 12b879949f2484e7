// The form for an analysis's options. It edits a task's settings in place, so an option that it does not show stays.

import { fill, html } from "../dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Input */
/** @typedef {{field: Field, element: HTMLElement, input: Input}} Control */

/**
 * A parser for a field.
 * @param {string} text
 */
export function wholeNumber(text) {
  if (!/^\d{1,15}$/.test(text) || Number(text) === 0) throw new Error("Give a positive whole number.");
  return Number(text);
}

/** @param {string} text */
export const anyWholeNumber = (text) => (text === "0" ? 0 : wholeNumber(text));

/** @param {string} text */
function seconds(text) {
  if (!(Number(text) > 0 && Number(text) < 1e15)) throw new Error("Give a positive number of seconds.");
  return Number(text);
}

/** @param {string} text */
function mebibytes(text) {
  if (wholeNumber(text) > 2 ** 32) throw new Error("No machine has that much.");
  return Number(text) * 2 ** 20;
}

/**
 * A field for the text of a further file that the task carries.
 * @type {(path: string, label: string, name: string, placeholder?: string) => Field}
 */
export function fileField(path, label, name, placeholder = " ") {
  return {
    path,
    label,
    placeholder,
    kind: "lines",
    parse: (text) => ({ name, text }),
    show: (file) => file.text,
    isRare: true,
  };
}

/** @type {Field[]} */
const EVERY_ANALYSIS = [
  { path: "limits.seconds", label: "Time limit (s)", placeholder: "none", parse: seconds, isRare: true },
  {
    path: "limits.memory",
    label: "Memory (MiB)",
    placeholder: "the worker's",
    parse: mebibytes,
    show: (size) => String(Math.ceil(size / 2 ** 20)),
    isRare: true,
  },
  { path: "limits.threads", label: "Threads a worker", placeholder: "all", parse: wholeNumber, isRare: true },
  { path: "options.shard", label: "Shard from the first step", kind: "flag", isRare: true },
];

/** @type {(settings: Settings, path: string) => any} */
const valueAt = (settings, path) => path.split(".").reduce((/** @type {any} */ value, key) => value?.[key], settings);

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
    this.controls = [...analysis.fields, ...EVERY_ANALYSIS].map((field) => this.control(field));
    fill(this.usual, this.controls.map(({ field, element }) => !field.isRare && element));
    fill(this.rare, this.controls.map(({ field, element }) => field.isRare && element));
    this.update();
  }

  /** A copy of the settings without those that do not apply; or `null`, after pointing out one that is wrong. */
  read() {
    const wrong = this.controls.find(({ element, input }) => !element.hidden && !input.checkValidity());
    if (wrong) {
      this.more.open = this.more.open || Boolean(wrong.field.isRare);
      wrong.input.reportValidity();
      return null;
    }
    /** @type {Settings} */
    const settings = JSON.parse(JSON.stringify(this.settings));
    this.controls.forEach(({ field, element }) => element.hidden && setValue(settings, field.path, undefined));
    return { options: withoutEmpty(settings.options) || {}, limits: settings.limits };
  }

  update() {
    for (const { field, element } of this.controls) element.hidden = field.applies?.(this.settings.options) === false;
    const isSet = (/** @type {Control} */ { input }) =>
      input instanceof HTMLSelectElement
        ? input.selectedIndex > 0
        : input.matches(":checked, :not([type]):not(:placeholder-shown)");
    const set =
      this.controls.filter((control) => control.field.isRare && !control.element.hidden && isSet(control)).length;
    this.summary.textContent = set ? `More options (${set} set)` : "More options";
  }

  /** @param {Field} field */
  control(field) {
    const [input, read] = inputFor(field, valueAt(this.settings, field.path));
    input.addEventListener("input", () => {
      try {
        setValue(this.settings, field.path, read());
        input.setCustomValidity("");
      } catch (error) {
        input.setCustomValidity(error instanceof Error ? error.message : String(error));
      }
      this.update();
      this.changed();
    });
    const element = html(
      "label",
      { class: `field ${field.kind || (field.isShort ? "short" : "")}` },
      html("span", {}, field.label),
      input,
    );
    return { field, element, input };
  }
}

/**
 * The control, and the way to read its value.
 * @type {(field: Field, value: unknown) => [Input, () => unknown]}
 */
function inputFor({ choices, kind, placeholder = " ", parse = String, show = String }, value) {
  if (choices) {
    const select = html("select", {}, choices.map(([its, name]) => html("option", { selected: its === value }, name)));
    return [select, () => choices[select.selectedIndex][0]];
  }
  if (kind === "flag") {
    const box = html("input", { type: "checkbox", checked: Boolean(value) });
    return [box, () => box.checked || undefined];
  }
  const input = html(kind === "lines" ? "textarea" : "input", { placeholder, spellcheck: "false" });
  input.value = value === undefined || value === null ? "" : show(value);
  return [input, () => (input.value.trim() ? parse(input.value.trim()) : undefined)];
}
