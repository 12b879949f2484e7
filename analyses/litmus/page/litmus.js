// Litmus tests under a cat model: an execution with the outcome, or the cycle that forbids it, and the final states.

import { details, html, table } from "../dom.js";
import { count, counted } from "../format.js";
import { drawing } from "../widgets/drawing.js";
import { C_COMMENT, NUMBER, words } from "../workbench/highlight.js";
import { setValue } from "../workbench/options.js";

/**
 * As in `src/finding.rs`.
 * @typedef {object} Finding
 * @property {string} model
 * @property {string} condition
 * @property {string[]} [states]
 * @property {number} positive
 * @property {number} negative
 * @property {boolean} [speedcheck]
 * @property {string[]} flags
 * @property {{check: string, file: string, line: number, cycle: Edge[]}} [forbidden_by]
 * @typedef {{from: string, relation: string, to: string}} Edge
 */

const MAX_STATES_SHOWN = 500;

/** @type {Language} */
export const language = {
  title: "Litmus tests",
  help: "litmus-languages.md",
  tokens: [
    // In C, `(*x` begins no comment.
    ["comment", /\(\*(?![\w(*])[^]*?(?:\*\)|$)/],
    ["comment", C_COMMENT],
    ["string", /"[^"\n]*"/],
    [
      "fence",
      /\b(?:[MLS]FENCE|[mls]fence|LOCK|lock|fence(?:\.\w+)?|DMB|DSB|ISB|(?:lw|i)?sync|eieio|smp_[rw]?mb|atomic_thread_fence)\b/,
    ],
    ["keyword", words("exists forall locations filter not X86 X86_64 AArch64 ARM PPC RISCV LISA C if else while")],
    ["label", /\bP\d+\b/],
    ["register", /%\w+|\b(?:E[A-D]X|E[SD]I|r[a-d]x|[RWXxrast]\d+)\b/],
    ["number", NUMBER],
  ],
};

/** @type {Page} */
export const litmus = {
  title: "Litmus test",
  prepare: (task) => setValue(task, "options.export", "svg"),
  meanings: {
    never: "No execution that the model allows has the outcome.",
    sometimes: "Some executions that the model allows have the outcome.",
    always: "Every execution that the model allows has the outcome.",
  },
  next: ({ task, report }) =>
    report.verdict !== "error" && task.options.export !== "svg"
      ? { label: "Draw the execution", analysis: "litmus" }
      : undefined,
  picture,
};

/** @param {Scene<Finding>} scene */
async function picture(scene) {
  const { model, condition, states, positive, negative, speedcheck, flags, forbidden_by: failed } = scene.report;
  if (!states) return null;
  const svg = scene.task.options.export === "svg" && (await scene.artifact?.());
  const listed = [states.slice(0, MAX_STATES_SHOWN).join("\n"), states.length > MAX_STATES_SHOWN && "\n…"];
  return [
    html(
      "p",
      {},
      html("code", {}, condition),
      ` holds in ${count(positive)} of ${counted(positive + negative, "execution")} under ${model}. `,
      speedcheck && "The speedcheck has left out the other executions, and their states. ",
      flags.map((flag) => html("span", { class: "badge warn" }, flag)),
    ),
    svg && drawing(scene, failed ? `Forbidden by ${failed.check}` : "An execution with the outcome", svg),
    failed && details(`The cycle, and line ${failed.line} of ${failed.file}`, cycleTable(failed.cycle)),
    details(counted(states.length, "final state"), html("pre", { class: "reason", tabindex: 0 }, listed), !svg),
  ];
}

/** @param {Edge[]} cycle */
function cycleTable(cycle) {
  const rows = cycle.map(({ from, relation, to }) => [from, relation, to].map((text) => html("code", {}, text)));
  return table(["From", "Relation", "To"], rows);
}
