// The analyses of the workbench. To add one, write a module with an `Analysis` (see `types.d.ts`) and list it here.

import { atomicity } from "./atomicity.js";
import { cache } from "./cache.js";
import { civl } from "./civl.js";
import { litmus } from "./litmus.js";
import { dotify, fencins, reach } from "./rmm.js";

/** The first of a language is the one that its files open with. */
export const ANALYSES = [reach, fencins, dotify, litmus, civl, atomicity, cache];

/** @param {string} name */
export const analysisNamed = (name) => ANALYSES.find((analysis) => analysis.name === name) || reach;

/** @param {string} file */
export const analysisFor = (file) =>
  ANALYSES.find(({ language }) => file.toLowerCase().endsWith(`.${language.extension}`)) || reach;
