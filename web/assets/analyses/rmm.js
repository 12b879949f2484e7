// RMM programs: reachability, fence inference and the automata.

import { button, html } from "../dom.js";
import { drawing } from "../widgets/drawing.js";
import { C_COMMENT, NUMBER, words } from "../workbench/highlight.js";
import { anyWholeNumber, setValue, wholeNumber } from "../workbench/options.js";
import { fenceSets } from "./rmm/fences.js";
import { witness } from "./rmm/witness.js";

/** @type {Language} */
const RMM = {
  title: "RMM",
  extension: "rmm",
  tokens: [
    ["comment", C_COMMENT],
    ["fence", words("locked slocked fence ssfence llfence syncwr syncrd cas")],
    [
      "keyword",
      words(`assume data do either else endmacro false forbidden goto if macro my nop not or predicates process
      read registers text then true while write`),
    ],
    ["register", /\$\w+/],
    ["number", NUMBER],
    ["label", /\b\w+(?=:(?!=))/],
  ],
};

/** @type {(...models: string[]) => Field["applies"]} */
const under = (...models) => (options) => models.includes(options.model || "tso");

/** @param {string} text */
function fiveCosts(text) {
  const costs = text.split(/[\s,]+/).map(anyWholeNumber);
  if (costs.length !== 5) throw new Error("Give the costs of fence, ssfence, llfence, syncwr and syncrd.");
  return costs;
}

/** @type {Field[]} */
const SEARCH = [
  {
    path: "options.model",
    label: "Memory model",
    choices: [["tso", "TSO"], ["sc", "SC"], ["pso", "PSO"], ["vips", "VIPS"], ["pb", "PB: unbounded values"], [
      "pdual",
      "PDUAL: any number of copies",
    ]],
  },
  {
    path: "options.engine",
    label: "Search",
    choices: [["auto", "Both ways"], ["backward", "Backward"], ["forward", "Forward"]],
    applies: under("tso", "sc", "pso", "vips"),
    isRare: true,
  },
  {
    path: "options.max_refinements",
    label: "Refinements at most",
    parse: anyWholeNumber,
    applies: under("pb"),
    isRare: true,
  },
];

/** @type {Analysis} */
export const reach = {
  name: "reach",
  title: "Reachability",
  language: RMM,
  fields: SEARCH,
  optionsFor({ text }) {
    const flag = /`-a (\w+)`/.exec(text);
    return flag ? { model: flag[1] } : undefined;
  },
  meanings: {
    reachable: "The run below ends in a forbidden state.",
    unreachable: "No run reaches a forbidden state.",
  },
  next: ({ report, task }) =>
    report.witness && task.options.model !== "sc" ? { label: "Find the fences", analysis: "fencins" } : undefined,
  picture: witness,
};

/** @type {Analysis} */
export const fencins = {
  name: "fencins",
  title: "Fence inference",
  language: RMM,
  fields: [
    ...SEARCH,
    {
      path: "options.fences.minimality",
      label: "Sets",
      choices: [["subset", "All minimal"], ["cost", "The cheapest"]],
    },
    {
      path: "options.fences.max_solutions",
      label: "Sets at most",
      placeholder: "all",
      parse: wholeNumber,
      isRare: true,
    },
    { path: "options.fences.dismiss", label: "Dismiss fences like", placeholder: "regex", isRare: true },
    {
      path: "options.fences.costs",
      label: "Five fence costs",
      parse: fiveCosts,
      show: (costs) => costs.join(" "),
      applies: under("vips"),
      isRare: true,
    },
    {
      path: "options.fences.full_branch_only",
      label: "Fences on full branches only",
      kind: "flag",
      applies: under("vips"),
      isRare: true,
    },
  ],
  prepare: (task) => setValue(task, "options.fences.apply_each", true),
  meanings: {
    safe: "No run reaches a forbidden state, so it needs no fence.",
    fixable: "Any one of these sets of fences makes it safe.",
    unfixable: "No fence can help: the run below fails with all of them in place.",
  },
  picture: (scene) => [fenceSets(scene), witness(scene)],
};

/** @type {Analysis} */
export const dotify = {
  name: "dotify",
  title: "Draw automata",
  language: RMM,
  fields: [],
  prepare: (task) => setValue(task, "options.export", "svg"),
  meanings: { done: "Forbidden states have a double ring, and fences are bold." },
  async picture(scene) {
    if (scene.artifact && scene.task.options.export === "svg") {
      return drawing(scene, "Automata", await scene.artifact());
    }
    return scene.report.verdict === "done" && html("p", {}, button("Draw them here", () => scene.run("dotify")));
  },
};
