// The plots of searches, as they run and after they have ended.

import { html } from "../dom.js";
import { bytes, compact, count, counted, duration, percent } from "../format.js";
import { bar, barList, timePlot } from "./charts.js";

/** With more threads than this, each bar stands for a worker. */
const MAX_BARS = 16;

/** @param {Search[]} searches */
export function searchCards(searches) {
  return searches.map((search) => {
    const facts = [
      search.has_ended && `ended after ${duration(search.samples[search.samples.length - 1].seconds)}`,
      counted(search.lanes.length, "thread"),
      `${compact(search.generated_per_second)}/s`,
      bytes(search.lanes.reduce((sum, lane) => sum + lane.bytes, 0)),
    ];
    const course = (/** @type {keyof Sample} */ key) =>
      search.samples.map((sample) => /** @type {[number, number]} */ ([sample.seconds, sample[key]]));
    return html(
      "article",
      { class: "card search", "data-key": search.id },
      html(
        "h3",
        {},
        html("a", { href: `#/jobs/${search.job}` }, search.name),
        search.title && html("span", { class: "title" }, `: ${search.title}`),
        html("small", {}, facts.filter(Boolean).join(" · ")),
      ),
      html(
        "div",
        { class: "plots" },
        timePlot("Frontier", course("frontier")),
        timePlot("Antichain", course("stored")),
        timePlot("Balance", course("balance"), { show: percent, top: 1 }),
        shares(search.lanes),
      ),
    );
  });
}

/** @param {Lane[]} lanes */
function shares(lanes) {
  const isByThread = lanes.length <= MAX_BARS;
  /** @type {Map<string, {stored: number, frontier: number}>} */
  const holders = new Map();
  for (const { worker, thread, stored, frontier } of lanes) {
    const name = isByThread ? `${worker} · ${thread}` : worker;
    const sum = holders.get(name) || { stored: 0, frontier: 0 };
    holders.set(name, { stored: sum.stored + stored, frontier: sum.frontier + frontier });
  }
  const most = Math.max(1, ...[...holders.values()].map((holder) => holder.stored));
  const rows = [...holders].sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
  return html(
    "figure",
    { class: "plot shares" },
    html("figcaption", {}, html("span", {}, `Shards, by ${isByThread ? "thread" : "worker"}`)),
    barList(rows.map(([name, { stored, frontier }]) => {
      const waiting = Math.min(frontier, stored);
      const parts = [
        { value: stored - waiting, class: "info", title: `${count(stored - waiting)} expanded` },
        { value: waiting, class: "info pale", title: `${count(waiting)} in the frontier` },
      ];
      return [name, bar(parts, most), compact(stored)];
    })),
  );
}
