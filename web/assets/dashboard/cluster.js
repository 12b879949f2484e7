// The cluster as it is now: its workers, its queue and its running searches.

import * as api from "../api.js";
import { html, refresh, table } from "../dom.js";
import { activity, bytes, compact, count } from "../format.js";
import { bar, tiles } from "../widgets/charts.js";
import { searchCards } from "../widgets/searches.js";
import { cancelButton, jobLink, nothing, progressBar, runningTasks, section } from "./parts.js";

const REFRESH_MILLISECONDS = 500;
const MAX_QUEUE_ROWS = 50;

/** @type {(page: HTMLElement, signal: AbortSignal) => Promise<void>} */
export function showCluster(page, signal) {
  return api.poll(REFRESH_MILLISECONDS, signal, async () => {
    const cluster = await api.cluster(signal);
    refresh(
      page,
      html("h1", {}, "Cluster", html("small", {}, `fencewright ${cluster.version}`)),
      totals(cluster),
      section("Queue", queue(cluster.queue)),
      section("Workers", workers(cluster.workers)),
      cluster.searches.length > 0 && section("Searches", searchCards(cluster.searches)),
      runningTasks(cluster.tasks),
    );
  });
}

/** @type {<T>(items: T[], value: (item: T) => number) => number} */
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);

/** @param {Cluster} cluster */
function totals({ workers, queue }) {
  return tiles([
    ["Workers", count(workers.length)],
    [
      "Busy threads",
      `${count(sum(workers, (worker) => worker.busy_threads))} of ${count(sum(workers, (worker) => worker.threads))}`,
    ],
    ["Running tasks", count(sum(queue, (job) => job.running))],
    ["Waiting tasks", count(sum(queue, (job) => Math.max(0, job.total - job.finished - job.running)))],
    ["Generated a second", compact(sum(workers, (worker) => worker.work.generated_per_second))],
  ]);
}

/** @param {WorkerStatus[]} workers */
function workers(workers) {
  if (workers.length === 0) {
    return nothing(
      "None has joined. Start one with ",
      html("code", {}, `fencewright worker --cluster ${location.origin}`),
    );
  }
  const row = (/** @type {WorkerStatus} */ { name, threads, busy_threads: busy, tasks, draining, work }) => [
    [name, draining && html("span", { class: "badge warn" }, "draining")],
    html(
      "div",
      { class: "meter" },
      bar([{ value: busy, class: "info", title: `${busy} busy` }], threads),
      `${busy} of ${threads}`,
    ),
    count(tasks),
    compact(work.stored),
    compact(work.frontier),
    `${compact(work.generated_per_second)}/s`,
    bytes(work.bytes),
  ];
  const byName = [...workers].sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  return table(["Worker", "Busy threads", "#Tasks", "#Stored", "#Frontier", "#Generated", "#Memory"], byName.map(row));
}

/** @param {JobStatus[]} jobs */
function queue(jobs) {
  if (jobs.length === 0) return nothing("Nothing is running or waiting.");
  const row = (/** @type {JobStatus} */ job) => [
    [jobLink(job.job), cancelButton(job)],
    job.name || job.title,
    job.owner,
    String(job.priority),
    progressBar(job),
    activity(job),
  ];
  return [
    table(["Job", "Name", "Owner", "#Priority", "Finished", "Activity"], jobs.slice(0, MAX_QUEUE_ROWS).map(row)),
    jobs.length > MAX_QUEUE_ROWS && html("p", { class: "aside" }, `and ${count(jobs.length - MAX_QUEUE_ROWS)} more`),
  ];
}
