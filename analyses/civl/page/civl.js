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

/** @typedef {Record<string, unknown>} Values */

/** @type {(lead: string, values: Values) => HTMLElement | false} */
const given = (lead, values) =>
  Object.keys(values).length > 0 && html("p", { class: "aside" }, lead, html("code", {}, written(values)));

/** @param {Scene<{kind: string, message: string, inputs: Values, abstract_calls?: Values}>} scene */
function picture(scene) {
  const { witness: steps, kind, message, inputs, abstract_calls: calls = {} } = scene.report;
  if (!steps) return null;
  return [
    html("p", { class: "finding" }, html("span", { class: "badge bad" }, kind.replace(/_/g, " ")), " ", message),
    given("Inputs: ", inputs),
    given("Abstract functions: ", calls),
    steps.length > 0 && trace(scene, steps, {
      remark: (index) => (index === steps.length - 1 ? { text: steps[index].effect || message } : undefined),
    }),
  ];
}
