// One job: how far it is, and its results, or how they differ from those of another run.

import * as api from "../api.js";
import { details, fill, html, refresh } from "../dom.js";
import { activity, count, counted, date, duration } from "../format.js";
import { searchCards } from "../widgets/searches.js";
import { cancelButton, isFinished, jobLink, labels, progressBar, runningTasks, section } from "./parts.js";
import { RowTable } from "./rows.js";
import { standingBadge, tally } from "./standing.js";

const REFRESH_MILLISECONDS = 500;
const MAX_MISSING_SHOWN = 200;

/**
 * The results that were shown last, so that coming back from one of them finds the table as it was left.
 * @type {{key: string, table: RowTable, cursor: number} | null}
 */
let kept = null;

/** @type {(page: HTMLElement, signal: AbortSignal, job: number, earlier?: number) => Promise<void>} */
export async function showJob(page, signal, number, earlier) {
  const first = await api.job(number, signal);
  const [summary, results, work] = [html("div", {}, heading(first.job)), html("div"), html("div")];
  const comparison = html("label", { class: "field" });
  fill(page, summary, results, work);

  const keepUp = async () => {
    const { job, searches, tasks } = await api.job(number, signal);
    refresh(summary, heading(job));
    refresh(work, searches.length > 0 && section("Searches", searchCards(searches)), runningTasks(tasks));
    return !isFinished(job);
  };
  await Promise.all([
    api.poll(REFRESH_MILLISECONDS, signal, keepUp),
    addComparison(comparison, number, earlier, signal),
    earlier === undefined
      ? showRows(results, comparison, first.job, signal)
      : showChanges(results, comparison, first.job, earlier, signal),
  ]);
}

/** @param {Job} job */
function heading(job) {
  const facts = [
    labels(job),
    date(job.submitted),
    counted(job.total, "task"),
    `${duration(job.seconds)} of task time`,
    job.cancelled && "cancelled",
  ];
  return [
    html("h1", {}, job.name || job.title, standingBadge(job), html("small", {}, `Job ${job.job}`), cancelButton(job)),
    html("p", { class: "aside" }, facts.filter(Boolean).join(" · ")),
    tally(job),
    !isFinished(job) && html("div", { class: "doing" }, progressBar(job), activity(job)),
  ];
}

/** @type {(label: HTMLElement, number: number, earlier: number | undefined, signal: AbortSignal) => Promise<void>} */
async function addComparison(label, number, earlier, signal) {
  const others = (await api.jobs("suites", Number.MAX_SAFE_INTEGER, signal)).jobs.filter((other) =>
    other.job !== number
  );
  const change = () => (location.hash = `#/jobs/${number}${select.value && `/against/${select.value}`}`);
  /** @type {HTMLSelectElement} */
  const select = html(
    "select",
    { change },
    html("option", { value: "" }, "No other run"),
    others.map(({ job, submitted, name, title }) =>
      html("option", { value: job, selected: job === earlier }, `Job ${job}, ${date(submitted)}: ${name || title}`)
    ),
    earlier !== undefined && !others.some(({ job }) => job === earlier) &&
      html("option", { value: earlier, selected: true }, `Job ${earlier}`),
  );
  fill(label, html("span", {}, "Compare with"), select);
}

/**
 * The first rows are shown while the rest are on their way, or not yet finished.
 * @type {(place: HTMLElement, comparison: HTMLElement, job: Job, signal: AbortSignal) => Promise<void>}
 */
async function showRows(place, comparison, job, signal) {
  const key = `${job.job} ${job.submitted}`;
  const own = (kept = kept?.key === key ? kept : { key, table: new RowTable(job.job), cursor: 0 });
  fill(place, section("Results", own.table.mount(comparison)));
  for (let isLast = false; !isLast;) {
    const page = await api.rows(job.job, own.cursor, signal);
    [own.cursor, isLast] = [page.cursor, page.is_last];
    own.table.add(page.rows, isLast);
  }
}

/** @type {(place: Element, comparison: Element, job: Job, earlier: number, signal: AbortSignal) => Promise<void>} */
async function showChanges(place, comparison, job, earlier, signal) {
  const title = `Changes since job ${earlier}`;
  fill(place, section(title, html("p", { class: "aside" }, html("span", { class: "spinner" }), "Comparing…")));
  const { rows, missing } = await api.changes(job.job, earlier, signal);
  /** @type {Map<string | undefined, number>} */
  const kinds = new Map();
  rows.forEach(({ change }) => kinds.set(change, (kinds.get(change) || 0) + 1));
  const counts = [...kinds].map(([change, value]) => `${count(value)} ${change}`);
  if (missing.length > 0) counts.push(`${count(missing.length)} missing`);
  const table = new RowTable(job.job);
  const unlisted = missing.length - MAX_MISSING_SHOWN;
  const onlyEarlier = details(`${counted(missing.length, "result")} that only job ${earlier} has`, [
    html("ul", {}, missing.slice(0, MAX_MISSING_SHOWN).map((name) => html("li", {}, name))),
    html("p", {}, unlisted > 0 && `and ${count(unlisted)} more in `, jobLink(earlier)),
  ]);
  const total = html("p", { class: "changes" }, counts.join(", ") || "No change", isFinished(job) ? "." : ", so far.");
  fill(place, section(title, total, table.mount(comparison), missing.length > 0 && onlyEarlier));
  table.add(rows, true);
}
