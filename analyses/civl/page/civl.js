// CIVL-C programs: the run that ends in a violation, with the inputs that it has.

import { html } from "../dom.js";
import { trace } from "../widgets/trace.js";
import { C_COMMENT, NUMBER, words } from "../workbench/highlight.js";
import { written } from "../workbench/inputs.js";

/** @type {Language} */
export const language = {
  title: "CIVL-C",
  help: "civl.md",
  tokens: [
    ["comment", C_COMMENT],
    ["string", /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)+'/],
    ["fence", /\$(?:atomic|atom|when|wait|waitall)\b/],
    ["label", /\$\w+|#[ \t]*\w+/],
    [
      "keyword",
      words(`_Bool break case char const continue default do double else enum extern float for goto if int long
      return short signed sizeof static struct switch typedef union unsigned void while`),
    ],
    ["number", NUMBER],
  ],
};

/** @type {Page} */
export const civl = {
  title: "CIVL-C safety",
  model: "SC",
  meanings: {
    safe: "No run fails an assertion, deadlocks or misuses memory.",
    violation: "The run below goes wrong.",
  },
  picture,
};

/** @param {Scene<{kind: string, message: string, inputs: Record<string, unknown>}>} scene */
function picture(scene) {
  const { witness: steps, kind, message, inputs } = scene.report;
  if (!steps) return null;
  return [
    html("p", { class: "finding" }, html("span", { class: "badge bad" }, kind.replace(/_/g, " ")), " ", message),
    Object.keys(inputs).length > 0 && html("p", { class: "aside" }, "Inputs: ", html("code", {}, written(inputs))),
    steps.length > 0 && trace(scene, steps, {
      remark: (index) => (index === steps.length - 1 ? { text: steps[index].effect || message } : undefined),
    }),
  ];
}
