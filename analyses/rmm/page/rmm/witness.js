// The witness of an RMM program: its steps, the buffers and the memory after each, and where the order was broken.

import { html } from "../../dom.js";
import { counted } from "../../format.js";
import { processName, trace } from "../../widgets/trace.js";
import { Machine } from "./machine.js";

/** @typedef {import("./machine.js").Entry} Entry */
/** @typedef {import("./machine.js").Start} Start */
/** @typedef {import("../../widgets/trace.js").Remark} Remark */

const MAX_NAMED_WRITES = 3;
const MAX_LIT_WRITES = 50;
/** The room that is kept for a buffer, in entries. A longer one scrolls. */
const MAX_ROOM = 5;

/** @param {Scene<Start>} scene */
export function witness(scene) {
  const { report } = scene;
  const steps = report.witness;
  if (!steps) return null;
  const { remarks, pending, depth } = survey(report, steps);
  const first = remarks.findIndex(Boolean);
  const isCopy = (/** @type {Access} */ { store }) => store === "clean" || store === "dirty";
  const store = steps.some((step) => step.accesses?.some(isCopy)) ? "Cache" : "Store buffer";
  /** @type {import("../../widgets/trace.js").Extras["state"]} */
  const state = (taken, columns) => {
    const machine = new Machine(report);
    steps.slice(0, taken).forEach((step, index) =>
      step.accesses?.forEach((access) => machine.apply(processName(step), access, index))
    );
    const own = columns.map((column) => depth > 0 && storeView(store, machine.held(column), taken - 1, depth));
    return { shared: memoryView(machine.memory, steps[taken - 1]?.accesses || []), own };
  };
  const copies = report.copies?.map((copies, process) => `${counted(copies, "copy", "copies")} of P${process}`);
  return [
    copies && html("p", { class: "note" }, `It takes ${copies.join(", ")}.`),
    steps.length === 0
      ? html("p", { class: "note" }, "The program starts in a forbidden state.")
      : trace(scene, steps.map(terse), {
        start: first < 0 ? steps.length : first + 1,
        remark: (index) => remarks[index],
        isPending: (index, column) => pending[index].includes(column),
        // A result of an earlier version has no accesses to replay.
        state: steps.some((step) => step.accesses) ? state : undefined,
      }),
    report.forbidden && html("p", { class: "aside" }, `Forbidden: ${report.forbidden}.`),
    report.initial &&
    html("p", { class: "aside" }, `Where the program says *, the run takes ${report.initial.join(", ")}.`),
  ];
}

/**
 * Leaves out an effect that only repeats the statement.
 * @param {Step} step
 */
function terse(step) {
  const repetition = step.text.replace(/^write: (.*) := /, "buffers $1 = ").replace(/^read: /, "reads ");
  return step.effect === repetition ? { ...step, effect: undefined } : step;
}

/**
 * For each step its remark and the processes that have pending writes after it; and the longest that a buffer gets.
 * @param {Result & Start} report
 * @param {Step[]} steps
 */
function survey(report, steps) {
  const machine = new Machine(report);
  /** @type {(Remark | undefined)[]} */
  const remarks = [];
  /** @type {string[][]} */
  const pending = [];
  let depth = 0;
  steps.forEach((step, index) => {
    const process = processName(step);
    for (const access of step.accesses || []) {
      remarks[index] = remarks[index] || disorder(machine, step, access);
      machine.apply(process, access, index);
    }
    depth = Math.max(depth, machine.held(process).length);
    const others = (pending[index - 1] || []).filter((other) => other !== process);
    pending.push(machine.pending(process).length > 0 ? [...others, process] : others);
  });
  return { remarks, pending, depth };
}

/**
 * How an access differs from what sequential consistency allows, if it does.
 * @type {(machine: Machine, step: Step, access: Access) => Remark | undefined}
 */
function disorder(machine, step, { action, store, location, value }) {
  const writes = machine.pending(processName(step));
  /** @type {(what: string, overtaken: Entry[]) => Remark | undefined} */
  const overtaking = (what, overtaken) => {
    const named = overtaken.length > MAX_NAMED_WRITES
      ? counted(overtaken.length, "write")
      : overtaken.map((write) => `${write.location} := ${write.value}`).join(", ");
    const causes = overtaken.slice(-MAX_LIT_WRITES).map((write) => write.step);
    return named ? { text: `${what}, overtaking ${named}`, causes } : undefined;
  };
  if (action === "read" && store === "clean" && machine.memory.get(location) !== value) {
    return { text: `reads a stale ${location} = ${value}; memory has ${machine.memory.get(location)}` };
  }
  if (action === "read" && (store === "memory" || store === "clean") && step.kind === "statement") {
    return overtaking(`reads ${location} = ${value}`, writes);
  }
  if (action === "write" && store === "memory" && step.kind === "statement") {
    return overtaking(`stores ${location} = ${value}`, writes);
  }
  if (step.kind === "update" && store !== "memory") {
    return overtaking(
      "reaches memory",
      writes.slice(0, Math.max(0, writes.findIndex((write) => write.location === location))),
    );
  }
  return undefined;
}

/** @type {(memory: Machine["memory"], accesses: Access[]) => Child} */
function memoryView(memory, accesses) {
  const cell = (/** @type {[string, number | bigint]} */ [location, value]) => {
    const own = accesses.filter((access) => access.store === "memory" && access.location === location);
    return html(
      "li",
      { class: own.some(({ action }) => action === "write") ? "written" : own.length > 0 && "read" },
      `${location} = `,
      html("b", {}, String(value)),
    );
  };
  return [html("h3", {}, "Memory"), html("ul", { class: "cells", "aria-label": "Memory" }, [...memory].map(cell))];
}

/** @type {(title: string, entries: Entry[], step: number, depth: number) => Child} */
function storeView(title, entries, step, depth) {
  const entry = (/** @type {Entry} */ { store, location, value, step: since }) =>
    html(
      "li",
      { class: `${store}${since === step ? " fresh" : ""}` },
      `${location} ${store === "clean" ? "=" : ":="} ${value}`,
      store !== "buffer" && html("small", {}, ` ${store}`),
    );
  const list = html("ol", { class: "store", "aria-label": title }, entries.map(entry));
  list.style.setProperty("--room", String(Math.min(depth, MAX_ROOM)));
  return [html("small", {}, title, entries.length > MAX_ROOM && ` (${entries.length})`), list];
}
