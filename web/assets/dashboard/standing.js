// Whether a job has passed, and its verdicts in the colours of that.

import { html } from "../dom.js";
import { count, tone } from "../format.js";
import { bar } from "../widgets/charts.js";
import { isFinished } from "./parts.js";

/** @type {(job: Job, key: keyof Judged) => number} */
const total = ({ expectations }, key) => Object.values(expectations).reduce((sum, judged) => sum + judged[key], 0);

/**
 * In the order of `batch`'s exit statuses. Without an expectation there is nothing to pass.
 * @type {(job: Job) => {word: string, class: string}}
 */
export function standing(job) {
  if (total(job, "contradicted") > 0) return { word: "failed", class: "bad" };
  if (job.verdicts.error) return { word: "has errors", class: "bad" };
  if (!isFinished(job)) return { word: "running", class: "info" };
  if (job.verdicts.unknown) return { word: job.cancelled ? "cancelled" : "undecided", class: "warn" };
  const unchecked = job.total - total(job, "met");
  if (unchecked === job.total) return { word: "finished, nothing expected", class: "info" };
  // Any of those may have regressed against a baseline, which only the client has.
  if (unchecked > 0) return { word: `passed, nothing expected of ${count(unchecked)}`, class: "info" };
  return { word: "passed", class: "good" };
}

/** @param {Job} job */
export function standingBadge(job) {
  const { word, class: colour } = standing(job);
  return html("span", { class: `badge standing ${colour}` }, word);
}

/**
 * A mark for each run, from the oldest.
 * @param {Job[]} runs the newest first
 */
export function trend(runs) {
  const mark = (/** @type {Job} */ job) => {
    const { word, class: colour } = standing(job);
    const title = `Job ${job.job}: ${word}`;
    const sign = { good: "✓", bad: "✗", warn: "?" }[colour] || "·";
    return html("a", { class: colour, href: `#/jobs/${job.job}`, title, "aria-label": title }, sign);
  };
  return html("span", { class: "trend", role: "group", "aria-label": "Trend" }, runs.map(mark).reverse());
}

/**
 * Its verdicts as a bar and as counts. What is expected is green and what is not is red, whatever the verdict.
 * @param {Job} job
 */
export function tally(job) {
  const isJudged = total(job, "met") + total(job, "contradicted") > 0;
  const verdicts = Object.entries(job.expectations);
  const plain = (/** @type {string} */ name) => ({
    name,
    class: isJudged && ["good", "bad"].includes(tone(name)) ? "info" : tone(name),
  });
  const parts = [
    ...verdicts.map(([name, it]) => ({ value: it.contradicted, class: "bad", name: `${name}, not as expected` })),
    { value: total(job, "met"), class: "good", name: "as expected" },
    ...verdicts.map(([name, it]) => ({ value: job.verdicts[name] - it.met - it.contradicted, ...plain(name) })),
  ].filter(({ value }) => value > 0).map((part) => ({ ...part, title: `${count(part.value)} ${part.name}` }));
  const badges = parts.map((part) => html("span", { class: `badge ${part.class}` }, part.title));
  return html("div", { class: "tally" }, bar(parts, job.total), html("span", { class: "badges" }, badges));
}
