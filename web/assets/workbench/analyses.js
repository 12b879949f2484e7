// The analyses of the workbench: what the server lists, with what each one's script adds.

import { CATALOG } from "../catalog.js";
import { trace } from "../widgets/trace.js";

/**
 * What an analysis without a script shows.
 * @type {Page["picture"]}
 */
const plainWitness = (scene) => scene.report.witness?.length > 0 && trace(scene, scene.report.witness, {});

/** @type {Analysis[]} */
export const ANALYSES = CATALOG.flatMap(([{ title, analyses }, script]) => {
  const language = { title, tokens: [], ...script.language };
  const plain = { language, meanings: {}, picture: plainWitness };
  return analyses.map((listed) => ({ ...plain, title: listed.name, ...script[listed.name], ...listed }));
});

export const LANGUAGES = [...new Set(ANALYSES.map((analysis) => analysis.language))];

/** @param {string} name */
export const analysisNamed = (name) => ANALYSES.find((analysis) => analysis.name === name) || ANALYSES[0];

/**
 * The analysis that a file opens with, if its extension is known.
 * @param {string} file
 */
export const analysisFor = (file) =>
  ANALYSES.find(({ extensions }) => extensions.some((extension) => file.toLowerCase().endsWith(`.${extension}`)));
