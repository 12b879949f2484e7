// Causal atomicity and purity: the blocks of a program, and for one that fails, its run with the chain that breaks it.

import { button, fill, html, placed } from "../dom.js";
import { trace } from "../widgets/trace.js";
import { C_COMMENT, NUMBER, words } from "../workbench/highlight.js";

/**
 * As in `src/finding.rs`.
 * @typedef {object} Block
 * @property {number} process
 * @property {number} line
 * @property {"atomic" | "pure"} kind
 * @property {boolean | null} holds
 * @property {boolean} by_effects
 * @property {string} [reason]
 * @property {(Step & {in_block: boolean, role?: keyof typeof ROLES})[]} witness
 * @property {boolean} [abridged]
 */

const ROLES = {
  leaves: "the chain starts",
  carries: "a link",
  returns: "the chain returns",
  impure: "the block leaves this behind",
};

/** @type {Language} */
export const language = {
  title: "Atomic blocks",
  help: "atomicity.md",
  tokens: [
    ["comment", C_COMMENT],
    ["fence", words("atomic pure acquire release")],
    ["keyword", words("thread unstable skip break if else while loop block true false")],
    ["number", NUMBER],
  ],
};

/** @type {Page} */
export const atomicity = {
  title: "Atomicity",
  model: "SC",
  meanings: {
    atomic: "Every atomic block is causally atomic, and every pure block is pure.",
    violation: "Some block is not what it claims to be.",
  },
  picture,
};

/** @param {Scene<{blocks?: Block[], guards?: Record<string, string | null>}>} scene */
function picture(scene) {
  const { blocks = [], guards = {} } = scene.report;
  const detail = html("div", { class: "outcome" });
  const select = (/** @type {number} */ chosen) => {
    buttons.forEach((element, at) => element.setAttribute("aria-pressed", String(at === chosen)));
    scene.light("cause", []);
    scene.light("step", [blocks[chosen].line]);
    scene.reveal(blocks[chosen].line);
    fill(detail, explanation(scene, blocks[chosen]));
  };
  /** @type {HTMLElement[]} */
  const buttons = blocks.map(({ line, process, kind, holds }, at) => {
    const [tone, outcome] = holds === null ? ["warn", "undecided"] : holds ? ["good", "holds"] : ["bad", "fails"];
    const label = [placed(`L${line} P${process}`, kind), html("span", { class: `badge ${tone}` }, outcome)];
    return button(label, () => select(at));
  });
  if (blocks.length > 0) select(Math.max(0, blocks.findIndex((block) => block.holds === false)));
  const locks = Object.entries(guards).flatMap(([variable, lock]) => (lock ? [`${lock} guards ${variable}`] : []));
  return [
    blocks.length > 0 && html("div", { class: "choices", role: "group", "aria-label": "Blocks" }, buttons),
    detail,
    locks.length > 0 && html("p", { class: "aside" }, `Locks: ${locks.join(", ")}.`),
  ];
}

/**
 * @param {Scene} scene
 * @param {Block} block
 */
function explanation(scene, { holds, by_effects, reason, witness: steps, abridged, process }) {
  if (holds) {
    return html(
      "p",
      {},
      by_effects
        ? "The effect system accepts this block."
        : "The effect system rejects this block, but no run breaks it.",
    );
  }
  const chain = steps.flatMap((step, index) => (step.role ? [index] : []));
  const inside = steps.flatMap((step, index) => (step.in_block ? [index] : []));
  return [
    reason && html("p", {}, reason.replace(/^./, (first) => first.toUpperCase()).replace(/\.?$/, ".")),
    abridged && html("p", { class: "note" }, "The run is too long to show, so these are only the steps that matter."),
    steps.length > 0 && trace(scene, steps, {
      start: chain.length > 0 ? chain[chain.length - 1] + 1 : undefined,
      remark(index) {
        const { role, effect } = steps[index];
        return role && { text: `${effect}: ${ROLES[role]}`, causes: chain.filter((other) => other < index) };
      },
      isPending: (index, column) =>
        column === `P${process}` && index >= inside[0] && index <= inside[inside.length - 1],
    }),
  ];
}
