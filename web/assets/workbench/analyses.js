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

/**
 * Of two with this name, that of the file's language. The server chooses in the same way.
 * @type {(name: string, file: string) => Analysis}
 */
export function analysisNamed(name, file) {
  const named = ANALYSES.filter((analysis) => analysis.name === name);
  return named.find(({ language }) => language === analysisFor(file)?.language) || named[0] || ANALYSES[0];
}

/**
 * A name for the file under which the analysis is the one that its own name stands for.
 * @type {(analysis: Analysis, file: string) => string}
 */
export function fileNameFor(analysis, file) {
  const isAmbiguous = (/** @type {Analysis} */ own) => analysisNamed(own.name, file) !== own;
  const kin = ANALYSES.filter(({ language }) => language === analysis.language);
  const [extension] = kin.flatMap(({ extensions }) => extensions);
  return kin.some(isAmbiguous) ? `${file.replace(/\.\w*$/, "")}.${extension}` : file;
}

/**
 * The analysis that a file opens with, if its extension is known.
 * @param {string} file
 */
export const analysisFor = (file) =>
  ANALYSES.find(({ extensions }) => extensions.some((extension) => file.toLowerCase().endsWith(`.${extension}`)));
