// Data movement through caches: the penalty of each core by level, the traffic, and the blocks that bounce.

import { html, table } from "../dom.js";
import { count, percent } from "../format.js";
import { bar, barList, tiles } from "../widgets/charts.js";
import { trace } from "../widgets/trace.js";
import { C_COMMENT, NUMBER, words } from "../workbench/highlight.js";

/**
 * As in `src/finding.rs`.
 * @typedef {Record<"penalty" | "hits" | "misses" | "fetches" | "flushes" | "invalidations", number>} Traffic
 * @typedef {Traffic & {core: number, tasks: string[], levels: Traffic[]}} Core
 * @typedef {{name: string, readers: number[], writers: number[]}} Use
 * @typedef {{block: number, bounces: number, false_sharing: boolean, references: Use[]}} Bouncing
 * @typedef {{seeds: number, penalty: Record<"min" | "mean" | "max", number>}} Spread
 * @typedef {{penalty: number, fetches: number, cores?: Core[], bouncing: Bouncing[], spread?: Spread}} Simulation
 */

/** The colours of the levels, from the nearest. Main memory is always `bad`. */
const LEVEL_TONES = ["good", "info", "warn", "fault"];
const MAX_CORES_SHOWN = 64;

/** @type {Language} */
export const language = {
  title: "Data access patterns",
  help: "cache.md",
  tokens: [
    ["comment", C_COMMENT],
    ["fence", words("commit")],
    ["keyword", words("task main read write skip spawn")],
    ["register", /\br\d+\b/],
    ["number", NUMBER],
  ],
};

/** @type {Page} */
export const cache = {
  title: "Cache traffic",
  model: "MSI",
  meanings: {
    done: "The tasks have run on the simulated machine.",
    coherent: "Every interleaving keeps the caches coherent.",
    violation: "The run below breaks coherence.",
  },
  picture,
};

/** @param {Scene<Simulation & {property?: string}>} scene */
function picture(scene) {
  const { witness, property, cores, penalty, fetches, bouncing, spread } = scene.report;
  if (witness) {
    return [
      property && html("p", {}, `The property that fails: ${property.replace(/_/g, " ")}.`),
      trace(scene, witness, { column: (step) => `Core ${step.process}` }),
    ];
  }
  if (!cores) return null;
  const total = (/** @type {keyof Traffic} */ key) => count(cores.reduce((sum, core) => sum + core[key], 0));
  const shown = cores.slice(0, MAX_CORES_SHOWN);
  return [
    tiles([["Penalty", count(penalty)], ["Memory fetches", count(fetches)], ["Flushes", total("flushes")], [
      "Invalidations",
      total("invalidations"),
    ]]),
    spread &&
    html(
      "p",
      {},
      `Over ${count(spread.seeds)} seeds the penalty is ${count(spread.penalty.mean)} on average, from ${
        count(spread.penalty.min)
      } to ${count(spread.penalty.max)}.`,
    ),
    penalties(shown),
    bouncing.length > 0 && table(["Block", "#Bounces", "References"], bouncing.map(bouncingRow)),
    table(
      ["Cache", "#Hits", "#Misses", "#Hit rate", "#Fetches", "#Flushes", "#Invalidated"],
      shown.flatMap(trafficRows),
    ),
    shown.length < cores.length && html("p", { class: "aside" }, `The JSON has all ${count(cores.length)} cores.`),
  ];
}

/** @param {Core[]} cores */
function penalties(cores) {
  const most = Math.max(1, ...cores.map((core) => core.penalty));
  const shares = (/** @type {Core} */ { levels, penalty }) => [
    ...levels.map((level, at) => ({
      name: `L${at + 1}`,
      value: level.penalty,
      class: LEVEL_TONES[at % LEVEL_TONES.length],
    })),
    { name: "Memory", value: levels.reduce((rest, level) => rest - level.penalty, penalty), class: "bad" },
  ];
  return html(
    "figure",
    { class: "card chart" },
    html(
      "figcaption",
      { class: "toolbar" },
      html("h3", {}, "Penalty by core"),
      shares(cores[0]).map((share) => html("span", { class: `key ${share.class}` }, share.name)),
    ),
    barList(cores.map((core) => [
      [`Core ${core.core}`, core.tasks.join(", ")].filter(Boolean).join(": "),
      bar(shares(core).map((share) => ({ ...share, title: `${share.name}: ${count(share.value)}` })), most),
      count(core.penalty),
    ])),
  );
}

/** @param {Bouncing} bouncing */
function bouncingRow({ block, bounces, false_sharing, references }) {
  const use = (/** @type {Use} */ { name, readers, writers }) =>
    `${name} ${writers.length > 0 ? `written by core ${writers.join(", ")}` : `read by core ${readers.join(", ")}`}`;
  return [
    [`${block} `, false_sharing && html("span", { class: "badge bad" }, "false sharing")],
    count(bounces),
    references.map(use).join("; "),
  ];
}

/** @param {Core} core */
function trafficRows({ core, levels }) {
  return levels.flatMap(({ hits, misses, fetches, flushes, invalidations }, at) =>
    hits + misses === 0 ? [] : [[
      `Core ${core}, L${at + 1}`,
      count(hits),
      count(misses),
      percent(hits / (hits + misses)),
      ...[fetches, flushes, invalidations].map(count),
    ]]
  );
}
