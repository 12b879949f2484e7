// The kinds of input in a form: from what a user enters to a value in a task, and back.

import { html } from "../dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Input */

/** @param {string} text */
function count(text) {
  if (!/^\d{1,15}$/.test(text) || Number(text) === 0) throw new Error("Give a positive whole number.");
  return Number(text);
}

/** @param {string} text */
const number = (text) => (text === "0" ? 0 : count(text));

/** @param {string} text */
const words = (text) => text.split(/[\s,]+/);

/** @param {string} text */
function seconds(text) {
  if (!(Number(text) > 0 && Number(text) < 1e15)) throw new Error("Give a positive number of seconds.");
  return Number(text);
}

/** @param {string} text */
function mebibytes(text) {
  if (count(text) > 2 ** 32) throw new Error("No machine has that much.");
  return Number(text) * 2 ** 20;
}

/**
 * `N=3 A={1, 2}` as an object. A name alone stands for `NAME=1`, as for a C compiler.
 * @param {string} text
 */
function assignments(text) {
  const parts = text.includes("=") ? text.split(/[\s,]+(?=[A-Za-z_]\w*\s*=(?!=))/) : words(text);
  return Object.fromEntries(parts.map((part) => {
    const [, name, value = "1"] = /^([A-Za-z_]\w*)\s*(?:=\s*(.*))?$/.exec(part) || [];
    if (!name) throw new Error("Give NAME=VALUE, with spaces between several.");
    return [name, value];
  }));
}

/** @param {Record<string, unknown>} values */
export const written = (values) => Object.entries(values).map(([name, value]) => `${name}=${value}`).join(" ");

/**
 * How to read a text that is not empty, and how to show a value. A reader throws an error that tells what is wrong.
 * @type {Record<string, [read: (text: string, field: Field) => unknown, show?: (value: any) => string]>}
 */
const TEXTS = {
  text: [String],
  count: [count],
  number: [number],
  numbers: [(text) => words(text).map(number), (list) => list.join(" ")],
  words: [words, (list) => list.join(" ")],
  assignments: [assignments, written],
  file: [(text, { fileName }) => ({ name: fileName, text }), (file) => file.text],
  seconds: [seconds],
  mebibytes: [mebibytes, (size) => String(Math.ceil(size / 2 ** 20))],
};

/**
 * The control, and the way to read its value.
 * @type {(field: Field, value: unknown) => [Input, () => unknown]}
 */
export function inputFor(field, value) {
  const { input: kind, choices = [], placeholder, pattern } = field;
  if (kind === "menu") {
    const select = html("select", {}, choices.map(([its, name]) => html("option", { selected: its === value }, name)));
    return [select, () => choices[select.selectedIndex][0] ?? undefined];
  }
  if (kind === "flag") {
    const box = html("input", { type: "checkbox", checked: Boolean(value) });
    return [box, () => box.checked || undefined];
  }
  const [read, show = String] = TEXTS[kind];
  const input = html(kind === "file" ? "textarea" : "input", { placeholder: placeholder || " ", spellcheck: "false" });
  input.value = value === undefined || value === null ? "" : show(value);
  const checked = (/** @type {string} */ text) => {
    if (pattern && !new RegExp(`^(?:${pattern[0]})$`).test(text)) throw new Error(pattern[1]);
    return read(text, field);
  };
  return [input, () => (input.value.trim() ? checked(input.value.trim()) : undefined)];
}

/**
 * What the words after a flag put into a control; `undefined` if they do not suit it.
 * @type {(field: Field, words: string[], files: Example[]) => unknown}
 */
export function valueOfWords(field, words, files) {
  const text = words.join(" ");
  if (field.input === "flag") return words.length === 0 || undefined;
  if (field.input === "menu") {
    const wanted = words.length === 0 ? true : text.toLowerCase();
    return field.choices?.find(([value]) => value === wanted)?.[0];
  }
  if (field.input === "file") {
    const file = files.find(({ path }) => path.replace(/.*\//, "") === text);
    return file && { name: text, text: file.text };
  }
  try {
    return text ? TEXTS[field.input][0](text, field) : undefined;
  } catch {
    return undefined;
  }
}
