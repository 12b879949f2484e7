// What several pages of the dashboard show of a job.

import * as api from "../api.js";
import { button, html, table } from "../dom.js";
import { count, duration } from "../format.js";
import { bar } from "../widgets/charts.js";

/** @param {JobStatus} job */
export const isFinished = (job) => job.finished === job.total;

/**
 * A job without a name has only a title, which names its first task and counts the rest.
 * @param {JobStatus} job
 */
export const suiteOf = (job) => job.name || job.title.replace(/ and \d+ more$/, " and others");

/** @type {(job: number) => HTMLElement} */
export const jobLink = (job) => html("a", { href: `#/jobs/${job}` }, `Job ${job}`);

/**
 * Its owner and priority, as far as it has them.
 * @param {JobStatus} job
 */
export const labels = ({ owner, priority }) =>
  [owner && `by ${owner}`, priority !== 0 && `priority ${priority}`].filter(Boolean).join(" · ");

/** @type {(title: string, ...content: Child[]) => HTMLElement} */
export const section = (title, ...content) => html("section", { "aria-label": title }, html("h2", {}, title), content);

/** @type {(...content: Child[]) => HTMLElement} */
export const nothing = (...content) => html("p", { class: "nothing" }, content);

/** @param {JobStatus} job */
export function progressBar({ total, finished }) {
  const parts = [{ value: finished, class: "info", title: `${count(finished)} finished` }];
  return html("div", { class: "meter" }, bar(parts, total), `${count(finished)} of ${count(total)}`);
}

/**
 * It asks first, since a job may be somebody else's night of work.
 * @param {JobStatus} job
 */
export function cancelButton(job) {
  const cancel = () => {
    if (confirm(`Cancel job ${job.job}? Its unfinished tasks end as unknown.`)) {
      api.cancel(job.job).catch((error) => alert(error.message));
    }
  };
  const attributes = { class: "danger", "data-key": job.job, "aria-label": `Cancel job ${job.job}` };
  return !isFinished(job) && !job.cancelled && button("Cancel", cancel, attributes);
}

/** @param {RunningTask[]} tasks */
export function runningTasks(tasks) {
  const row = (
    /** @type {RunningTask} */ { job, task, name, worker, seconds },
  ) => [html("a", { href: `#/jobs/${job}/tasks/${task}` }, name), jobLink(job), worker, duration(seconds)];
  return tasks.length > 0 &&
    section("Longest running tasks", table(["Task", "Job", "Worker", "#Time"], tasks.map(row)));
}
