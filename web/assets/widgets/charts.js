// Small plots and bars. Each has its figures as text too, so that nothing rests on colour or sight alone.

import { html, svg } from "../dom.js";
import { compact } from "../format.js";

const [WIDTH, HEIGHT] = [300, 124];
const AREA = { left: 40, right: WIDTH - 14, top: 8, bottom: HEIGHT - 20 };

/**
 * The next of 1, 2, 4, 6, 8 and 10 times a power of ten, so that half of it is round too.
 * @param {number} value
 */
function roundedUp(value) {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * ([1, 2, 4, 6, 8].find((factor) => factor * unit >= value) || 10);
}

/** @param {number} seconds */
function timeLabel(seconds) {
  const [size, unit] = seconds < 200 ? [1, "s"] : seconds < 12_000 ? [60, "min"] : [3600, "h"];
  return `${compact(seconds / size)} ${unit}`;
}

/**
 * A value over time.
 * @param {string} title
 * @param {[seconds: number, value: number][]} points
 * @param {{show?: (value: number) => string, top?: number}} scale
 */
export function timePlot(title, points, { show = compact, top } = {}) {
  const [now, value] = points[points.length - 1];
  const [end, ceiling] = [Math.max(1, now), top || roundedUp(Math.max(2, ...points.map((point) => point[1])))];
  const x = (/** @type {number} */ seconds) => AREA.left + (seconds / end) * (AREA.right - AREA.left);
  const y = (/** @type {number} */ height) => AREA.bottom - (height / ceiling) * (AREA.bottom - AREA.top);
  const line = points.map((point) => `${x(point[0]).toFixed(1)},${y(point[1]).toFixed(1)}`).join(" ");
  return html(
    "figure",
    { class: "plot" },
    html("figcaption", {}, html("span", {}, title), html("strong", {}, show(value))),
    svg(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${title} over ${timeLabel(now)}` },
      [0, ceiling / 2, ceiling].map((level) => [
        svg("line", { class: "grid", x1: AREA.left, x2: AREA.right, y1: y(level), y2: y(level) }),
        svg("text", { x: AREA.left - 6, y: y(level) + 4, "text-anchor": "end" }, show(level)),
      ]),
      svg("text", { x: AREA.left, y: HEIGHT - 4 }, "0"),
      svg("text", { x: AREA.right, y: HEIGHT - 4, "text-anchor": "end" }, timeLabel(end)),
      svg("polygon", { class: "area", points: `${x(points[0][0])},${y(0)} ${line} ${x(now)},${y(0)}` }),
      svg("polyline", { class: "curve", points: line }),
      svg("circle", { class: "now", cx: x(now), cy: y(value), r: 3 }),
    ),
  );
}

/**
 * One bar, of parts side by side. A part's class gives its colour.
 * @param {{value: number, class: string, title: string}[]} parts
 * @param {number} whole the value that would fill it
 */
export function bar(parts, whole) {
  let used = 0;
  const shapes = parts.filter((part) => part.value > 0).map((part) => {
    const [x, width] = [used, (100 * part.value) / whole];
    used += width;
    return svg(
      "rect",
      { class: part.class, x: `${x}%`, width: `${width}%`, height: "100%" },
      svg("title", {}, part.title),
    );
  });
  return svg("svg", { class: "bar", role: "img", "aria-label": parts.map((part) => part.title).join(", ") }, shapes);
}

/**
 * Bars under each other, each between its name and its figure.
 * @param {[name: string, bar: Child, figure: string][]} rows
 */
export function barList(rows) {
  const row = (/** @type {typeof rows[0]} */ [name, shape, figure]) => [
    html("span", { class: "name", title: name }, name),
    shape,
    html("span", { class: "number" }, figure),
  ];
  return html("div", { class: "bar-list" }, rows.map(row));
}

/**
 * Large figures in a row.
 * @param {[name: string, figure: string][]} figures
 */
export function tiles(figures) {
  const tile = (/** @type {string[]} */ [name, figure]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, figure));
  return html("dl", { class: "tiles" }, figures.map(tile));
}
