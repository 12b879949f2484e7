// The pane beside the editor: a task's progress, and then its verdict and picture.

import { button, details, download, html } from "../dom.js";
import { activity, count, counted, date, duration, tone, verdict } from "../format.js";
import { writeExactly } from "../json.js";
import { searchCards } from "../widgets/searches.js";
import { valueAt } from "./options.js";

/**
 * @param {JobDetail} detail
 * @param {number} number of the task in its job
 */
export function progress({ job, tasks, searches }, number) {
  const running = tasks.find((task) => task.task === number);
  return [
    html(
      "div",
      { class: "verdict running" },
      html(
        "h2",
        {},
        html("span", { class: "spinner" }),
        running ? `Running for ${duration(running.seconds)}` : "Waiting",
      ),
      html("p", {}, activity(job)),
    ),
    searchCards(searches.filter((search) => search.task === number && !search.has_ended)),
  ];
}

/**
 * @param {Analysis} analysis
 * @param {Scene} scene
 */
export function headline(analysis, scene) {
  const { task, report } = scene;
  const { seconds, generated, stored, workers } = report.stats;
  const [firstLine] = (report.reason || "").split("\n");
  const meaning = analysis.meanings[report.verdict] ||
    firstLine.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());
  const facts = [
    duration(seconds),
    generated > 0 && `${count(generated)} generated`,
    stored > 0 && `${count(stored)} stored`,
    workers.length > 1 && counted(workers.length, "worker"),
  ];
  const save = () => download(`${task.source.name}.json`, `${writeExactly(report)}\n`);
  const [next, model] = [analysis.next?.(scene), report.verdict !== "error" && modelOf(analysis, scene)];
  return [
    html(
      "div",
      { class: `verdict ${tone(report.verdict)}` },
      html("h2", {}, report.verdict),
      model && html("p", { class: "model" }, `under ${model}`),
      html("p", {}, withCode(meaning)),
      html(
        "p",
        { class: "facts" },
        html("span", {}, facts.filter(Boolean).join(" · ")),
        button("JSON", save, { class: "link", title: "Save the result" }),
        next && button(next.label, () => scene.run(next.analysis), { class: "link next" }),
      ),
    ),
    (report.notes || []).map((note) => html("p", { class: "note" }, withCode(note))),
  ];
}

/**
 * As the form calls it. A result of an earlier release, or one that met a limit, may not name it, but its task does.
 * @type {(analysis: Analysis, scene: Scene) => string | undefined}
 */
function modelOf({ fields, model }, { task, report }) {
  const menu = fields.find(({ flags }) => flags?.includes("--model"));
  const choices = menu?.choices || [];
  const name = report.model || (menu && valueAt(task, `options.${menu.path}`)) || choices[0]?.[0];
  return choices.find(([value]) => value === name)?.[1] || name || model;
}

/**
 * Messages put code between backticks.
 * @param {string} message
 */
const withCode = (message) => message.split(/`([^`]+)`/).map((part, at) => (at % 2 ? html("code", {}, part) : part));

/**
 * The job that a task was opened from, and its results in other runs.
 * @type {(job: number, history: PastRun[]) => Child}
 */
export function provenance(job, history) {
  const run = (/** @type {PastRun} */ past) =>
    html(
      "li",
      {},
      html(
        "a",
        { href: `#/jobs/${past.job}/tasks/${past.task}`, "aria-current": String(past.job === job) },
        `Job ${past.job}`,
      ),
      verdict(past.verdict),
      html("span", {}, duration(past.seconds)),
      html("span", {}, date(past.submitted)),
    );
  return html(
    "div",
    { class: "provenance" },
    html("a", { href: `#/jobs/${job}` }, `← Job ${job}`),
    history.length > 1 && details(`This task in ${counted(history.length, "run")}`, html("ol", {}, history.map(run))),
  );
}

export function welcome() {
  const key = (/** @type {string} */ name) => html("kbd", {}, name);
  return html(
    "div",
    { class: "welcome" },
    html("p", {}, "Write a program, open one or pick an example, and run it."),
    html(
      "dl",
      {},
      html("dt", {}, key("Ctrl"), key("Enter")),
      html("dd", {}, "Run"),
      html("dt", {}, key("Esc")),
      html("dd", {}, "Stop"),
      html("dt", {}, key("Esc"), key("Tab")),
      html("dd", {}, "Leave the editor, in which Tab indents"),
      html("dt", {}, key("←"), key("→")),
      html("dd", {}, "Step through a witness"),
    ),
  );
}
