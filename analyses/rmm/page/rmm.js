// RMM programs: reachability, fence inference and the automata.

import { button, html } from "../dom.js";
import { drawing } from "../widgets/drawing.js";
import { fenceSets } from "../widgets/fences.js";
import { C_COMMENT, NUMBER, words } from "../workbench/highlight.js";
import { setValue } from "../workbench/options.js";
import { witness } from "./rmm/witness.js";

/** @type {Record<string, string | undefined>} */
const KINDS = { lock: "locked", slock: "slocked" };

/** @type {Language} */
export const language = {
  title: "RMM",
  help: "language.md",
  firstExample: "peterson.rmm",
  textOptions: ["options.defines"],
  tokens: [
    ["comment", C_COMMENT],
    ["fence", words("locked slocked fence ssfence llfence syncwr syncrd cas")],
    ["fence", /\b(?:xchg|faa)(?=\s*\()/],
    [
      "keyword",
      words(`assume data do either else endmacro false forbidden goto if macro my nop not or predicates process
      read registers text then true while write`),
    ],
    // These are names too, so they are told by what stands around them.
    ["keyword", /\b(?:const(?=\s+\w+\s*=)|assert(?=\s*[:(])|at(?= +[A-Za-z_])|me\b(?!\s*:))/],
    ["register", /\$\w+/],
    ["number", NUMBER],
    ["label", /\b\w+(?=:(?!=))/],
  ],
};

/** @type {Page} */
export const reach = {
  title: "Reachability",
  fileOptions: ["options.certificate"],
  meanings: {
    reachable: "The run below ends in a forbidden state.",
    unreachable: "No run reaches a forbidden state.",
  },
  next: ({ report, task }) =>
    report.witness && task.options.model !== "sc" ? { label: "Find the fences", analysis: "fencins" } : undefined,
  picture: witness,
};

/** @type {Page} */
export const fencins = {
  title: "Fence inference",
  fileOptions: ["options.fences.apply", "options.fences.apply_each"],
  prepare: (task) => setValue(task, "options.fences.apply_each", true),
  meanings: {
    safe: "No run reaches a forbidden state, so it needs no fence.",
    fixable: "Any one of these sets of fences makes it safe.",
    unfixable: "No fence can help: the run below fails with all of them in place.",
  },
  picture: (scene) => [
    fenceSets(scene, {
      badge: ({ kind, side }) => (side ? `${kind} ${side}` : KINDS[kind] || kind),
      hasTexts: Boolean(scene.task.options.fences?.apply_each),
      checker: "reach",
    }),
    witness(scene),
  ],
};

/** @type {Page} */
export const dotify = {
  title: "Draw automata",
  prepare: (task) => setValue(task, "options.export", "svg"),
  meanings: { done: "Forbidden states have a double ring, and fences are bold." },
  async picture(scene) {
    if (scene.artifact && scene.task.options.export === "svg") {
      return drawing(scene, "Automata", await scene.artifact());
    }
    return scene.report.verdict === "done" && html("p", {}, button("Draw them here", () => scene.run("dotify")));
  },
};
