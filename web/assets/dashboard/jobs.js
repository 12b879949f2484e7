// The stored jobs: each suite with its runs, and then the single tasks.

import * as api from "../api.js";
import { button, html, refresh, table } from "../dom.js";
import { count, date, duration, verdict } from "../format.js";
import { cancelButton, isFinished, jobLink, labels, nothing, section, suiteOf } from "./parts.js";
import { standingBadge, tally, trend } from "./standing.js";

const REFRESH_MILLISECONDS = 2000;
const MAX_TREND = 30;

/** The newest jobs of one kind, in as many pages as the user has asked for. */
class Listing {
  /** @param {"suites" | "singles"} kind */
  constructor(kind) {
    this.kind = kind;
    this.pages = 1;
    this.hasMore = false;
    /** @type {Job[]} */
    this.jobs = [];
  }

  /** @param {AbortSignal} signal */
  async load(signal) {
    /** @type {Job[]} */
    const jobs = [];
    let hasMore = true;
    for (let page = 0; page < this.pages && hasMore; page++) {
      const loaded = await api.jobs(this.kind, jobs[jobs.length - 1]?.job || Number.MAX_SAFE_INTEGER, signal);
      jobs.push(...loaded.jobs);
      hasMore = loaded.has_more;
    }
    Object.assign(this, { jobs, hasMore });
  }
}

/** @type {(page: HTMLElement, signal: AbortSignal) => Promise<void>} */
export function showJobs(page, signal) {
  const [suites, singles] = [new Listing("suites"), new Listing("singles")];
  const older = (/** @type {Listing} */ listing) => {
    const load = () => {
      listing.pages++;
      // If it fails, so does the next poll, which reports it.
      update().catch(() => {});
    };
    return listing.hasMore && button("Show older", load, { "data-key": listing.kind });
  };
  const update = async () => {
    await Promise.all([suites.load(signal), singles.load(signal)]);
    refresh(
      page,
      html("h1", {}, "Jobs"),
      section("Suites", suiteCards(suites.jobs), older(suites)),
      section("Single tasks", singleTasks(singles.jobs), older(singles)),
    );
  };
  return api.poll(REFRESH_MILLISECONDS, signal, update);
}

/**
 * Every folder may have its `suite.toml`, so the first task tells those apart.
 * @param {Job} job
 */
const identity = (job) => suiteOf(job) + (/^(?:\.\/?|[^/]+\.toml)$/.test(job.name) ? suiteOf({ ...job, name: "" }) : "");

/** @param {Job[]} jobs */
function suiteCards(jobs) {
  if (jobs.length === 0) {
    return nothing(
      "None yet. Submit one with ",
      html("code", {}, `fencewright batch PATH --cluster ${location.origin}`),
    );
  }
  return [...new Set(jobs.map(identity))].map((suite) => {
    const runs = jobs.filter((job) => identity(job) === suite);
    const row = (/** @type {Job} */ job, /** @type {number} */ at) => [
      [jobLink(job.job), standingBadge(job), cancelButton(job)],
      date(job.submitted),
      labels(job),
      isFinished(job) ? count(job.total) : `${count(job.finished)} of ${count(job.total)}`,
      duration(job.seconds),
      tally(job),
      at + 1 < runs.length &&
      html("a", { href: `#/jobs/${job.job}/against/${runs[at + 1].job}` }, `Changes since job ${runs[at + 1].job}`),
    ];
    return html(
      "article",
      { class: "card suite" },
      html("h3", {}, html("span", {}, suiteOf(runs[0])), standingBadge(runs[0]), trend(runs.slice(0, MAX_TREND))),
      table(["Job", "Submitted", "Owner", "#Tasks", "#Task time", "Verdicts", "Difference"], runs.map(row)),
    );
  });
}

/** @param {Job[]} jobs */
function singleTasks(jobs) {
  if (jobs.length === 0) return nothing("None yet.");
  const judged = (/** @type {[string, Judged]} */ [name, { met, contradicted }]) =>
    [verdict(name, met + contradicted > 0 ? met > 0 : undefined), contradicted > 0 && " not as expected"];
  const row = (/** @type {Job} */ job) => [
    [jobLink(job.job), cancelButton(job)],
    html(
      "a",
      { href: `#/jobs/${job.job}/tasks/0` },
      job.title.endsWith(job.name) ? job.title : `${job.name}: ${job.title}`,
    ),
    isFinished(job) ? Object.entries(job.expectations).map(judged) : job.running ? "running" : "waiting",
    isFinished(job) && duration(job.seconds),
    date(job.submitted),
    labels(job),
  ];
  return table(["Job", "Task", "Verdict", "#Time", "Submitted", "Owner"], jobs.map(row));
}
