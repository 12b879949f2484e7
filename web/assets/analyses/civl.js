// CIVL-C programs: the run that ends in a violation, with the inputs that it has.

import { html } from "../dom.js";
import { trace } from "../widgets/trace.js";
import { C_COMMENT, NUMBER, words } from "../workbench/highlight.js";

/**
 * `N=3 A={1, 2}` as an object. A name alone stands for `NAME=1`, as for a C compiler.
 * @param {string} text
 */
function assignments(text) {
  const parts = text.includes("=") ? text.split(/[\s,]+(?=[A-Za-z_]\w*\s*=(?!=))/) : text.split(/[\s,]+/);
  return Object.fromEntries(parts.map((part) => {
    const [, name, value = "1"] = /^([A-Za-z_]\w*)\s*(?:=\s*(.*))?$/.exec(part) || [];
    if (!name) throw new Error("Give NAME=VALUE, with spaces between several.");
    return [name, value];
  }));
}

/** @param {Record<string, unknown>} values */
const written = (values) => Object.entries(values).map(([name, value]) => `${name}=${value}`).join(" ");

/** @type {Analysis} */
export const civl = {
  name: "civl",
  title: "CIVL-C safety",
  language: {
    title: "CIVL-C",
    extension: "cvl",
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
  },
  fields: [
    { path: "options.civl.inputs", label: "Inputs", placeholder: "N=3", parse: assignments, show: written },
    {
      path: "options.civl.defines",
      label: "Macros",
      placeholder: "NAME=1",
      parse: assignments,
      show: written,
      isRare: true,
    },
    { path: "options.civl.no_reduction", label: "Try every interleaving", kind: "flag", isRare: true },
  ],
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
