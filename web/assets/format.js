// Numbers, times and verdicts as they are shown.

import { html } from "./dom.js";

const WHOLE = new Intl.NumberFormat("en");
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** @type {Record<string, string[]>} */
const TONES = {
  good: ["unreachable", "safe", "never", "atomic", "coherent"],
  bad: ["reachable", "unfixable", "violation"],
  info: ["fixable", "sometimes", "always", "done"],
  warn: ["unknown"],
};

/** @param {number} value */
export const count = (value) => WHOLE.format(Math.round(value));

/** @param {number} value */
export const compact = (value) => COMPACT.format(value);

/** @param {number} value */
export const percent = (value) => `${Math.round(100 * value)}%`;

/** @type {(value: number, one: string, many?: string) => string} */
export const counted = (value, one, many = `${one}s`) => `${count(value)} ${value === 1 ? one : many}`;

/** @param {number} seconds since 1970 */
export const date = (seconds) => DATE.format(1000 * seconds);

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 0.9995) return `${(1000 * seconds).toFixed(seconds < 0.01 ? 1 : 0)} ms`;
  if (seconds < 100) return `${seconds.toFixed(1)} s`;
  return seconds < 6000 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** @param {number} value */
export function bytes(value) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, value)) / 10));
  return `${(value / 1024 ** power).toFixed(power ? 1 : 0)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/**
 * The class that gives a verdict its colour.
 * @param {string} name
 */
export const tone = (name) => Object.keys(TONES).find((key) => TONES[key].includes(name)) || "fault";

/**
 * @param {string} name
 * @param {boolean} [isExpected] decides the colour, if anything was expected
 */
export const verdict = (name, isExpected) =>
  html("span", { class: `badge ${isExpected === undefined ? tone(name) : isExpected ? "good" : "bad"}` }, name);

/**
 * What an unfinished job is doing.
 * @param {JobStatus} job
 */
export function activity({ waiting_for, candidates_checked, work, running, cancelled }) {
  if (cancelled) return "stopping";
  if (waiting_for) return `waiting for ${waiting_for}`;
  const parts = [
    candidates_checked > 0 && `${counted(candidates_checked, "fence set")} checked`,
    work.stored > 0 &&
    `${compact(work.generated)} generated (${compact(work.generated_per_second)}/s), ${bytes(work.bytes)}`,
  ];
  return parts.filter(Boolean).join(", ") || `${count(running)} running`;
}
