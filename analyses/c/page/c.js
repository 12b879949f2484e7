// C programs: a failing run, as steps and as a graph, and the fences or memory orders that rule it out.

import { html } from "../dom.js";
import { counted } from "../format.js";
import { drawing } from "../widgets/drawing.js";
import { fenceSets } from "../widgets/fences.js";
import { trace } from "../widgets/trace.js";
import { C_COMMENT, NUMBER, words } from "../workbench/highlight.js";
import { setValue } from "../workbench/options.js";

/**
 * As in `src/finding.rs`.
 * @typedef {{kind?: string, message?: string, executions?: number}} Finding
 */

/** @type {Record<string, string | undefined>} */
const FENCES = { lock: "full fence after", slock: "release fence after" };

/** @type {Language} */
export const language = {
  title: "C",
  help: "c.md",
  textOptions: ["options.c.defines", "options.verify.compiled"],
  tokens: [
    ["comment", C_COMMENT],
    ["string", /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)+'/],
    ["fence", /\b(?:memory_order_\w+|__ATOMIC_\w+|\w*atomic_thread_fence|__sync_synchronize)\b/],
    ["label", /#[ \t]*\w+/],
    [
      "keyword",
      words(`_Atomic _Bool _Thread_local assert bool break case char const continue default do double else enum extern
      float for goto if inline int long return short signed sizeof static struct switch typedef union unsigned void
      volatile while`),
    ],
    ["number", NUMBER],
  ],
};

/** @type {Page} */
export const verify = {
  title: "Verify C",
  prepare: (task) => setValue(task, "options.export", "svg"),
  meanings: {
    safe: "No run fails an assertion, deadlocks or misuses memory.",
    violation: "The run below goes wrong.",
  },
  next: ({ report, task }) =>
    report.witness && task.options.c?.model !== "sc" ? { label: "Find the fences", analysis: "fencins" } : undefined,
  picture: (scene) => Promise.all([summary(scene), failingRun(scene)]),
};

/** @type {Page} */
export const fencins = {
  title: "Fences for C",
  fileOptions: ["options.c_fences.apply", "options.c_fences.apply_each"],
  prepare(task) {
    setValue(task, "options.export", "svg");
    setValue(task, "options.c_fences.apply_each", true);
  },
  meanings: {
    safe: "No run goes wrong, so it needs no fence and no stronger order.",
    fixable: "Any one of these sets makes it safe.",
    unfixable: "No repair that this model has can help: the run below fails with all of them.",
  },
  picture: async (scene) => [
    summary(scene),
    fenceSets(scene, {
      badge: ({ kind }) => FENCES[kind] || kind,
      hasTexts: Boolean(scene.task.options.c_fences?.apply_each),
      checker: "verify",
    }),
    await failingRun(scene),
  ],
};

/** @param {Scene<Finding>} scene */
function summary({ report: { kind, message, executions } }) {
  const badge = kind && html("span", { class: "badge bad" }, kind.replace(/_/g, " "));
  return [
    badge && html("p", { class: "finding" }, badge, " ", message),
    executions !== undefined && html("p", { class: "aside" }, `It has ${counted(executions, "execution")}.`),
  ];
}

/** @param {Scene<Finding>} scene */
async function failingRun(scene) {
  const { witness: steps } = scene.report;
  if (!steps?.length) return null;
  const svg = scene.task.options.export === "svg" && (await scene.artifact?.());
  const remark = (/** @type {number} */ at) => (at === steps.length - 1 ? { text: steps[at].effect || "" } : undefined);
  return [trace(scene, steps, { remark }), svg && drawing(scene, "The run as a graph", svg)];
}
