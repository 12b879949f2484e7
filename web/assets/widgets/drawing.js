// An SVG file that a task made, in the page. A worker wrote it, so only its shapes and its text are taken over.

import { button, download, html, svg, toolbar } from "../dom.js";

const ELEMENTS = /^(?:svg|g|rect|circle|ellipse|line|path|polygon|polyline|text|tspan|title)$/;
const ATTRIBUTES =
  /^(?:[xy][12]?|[crd][xy]|[rd]|points|width|height|viewBox|transform|class|data-line|opacity|paint-order|text-anchor|dominant-baseline|(?:fill|stroke|font)(?:-[a-z]+)?)$/;
const ZOOM_STEP = 1.25;

// The parser makes a document that is never shown and runs nothing.
const inert = { createHTML: (/** @type {string} */ text) => text };
const policy = /** @type {any} */ (window).trustedTypes?.createPolicy("drawing", inert) || inert;

/** @type {(node: Node) => Child} */
function shapesOf(node) {
  if (node instanceof Text) return node.data;
  if (!(node instanceof SVGElement && ELEMENTS.test(node.localName))) return null;
  const kept = [...node.attributes].filter(({ name, value }) => ATTRIBUTES.test(name) && !/url\(|\\/i.test(value));
  return svg(
    node.localName,
    Object.fromEntries(kept.map(({ name, value }) => [name, value])),
    [...node.childNodes].map(shapesOf),
  );
}

/**
 * With zoom and a button to save it. Pointing at a part that has `data-line` lights that line of the source.
 * @param {Scene} scene
 * @param {string} title
 * @param {string} text
 */
export function drawing(scene, title, text) {
  const picture = shapesOf(new DOMParser().parseFromString(policy.createHTML(text), "image/svg+xml").documentElement);
  if (!(picture instanceof SVGSVGElement)) throw new Error("The drawing is not SVG.");
  const linesAt = (/** @type {Event} */ { target }) => {
    const part = target instanceof Element && target.closest("[data-line]");
    return part ? [Number(part.getAttribute("data-line"))] : [];
  };
  const sheet = html("div", {
    class: "sheet",
    tabindex: 0,
    role: "group",
    "aria-label": title,
    mouseover: (event) => scene.light("step", linesAt(event)),
    mouseleave: () => scene.light("step", []),
    click: (event) => linesAt(event).forEach((line) => scene.reveal(line, true)),
  }, picture);

  // At first it shrinks to fit, but not so far that it cannot be read.
  const width = picture.viewBox.baseVal.width || picture.width.baseVal.value;
  picture.removeAttribute("height");
  picture.style.width = `clamp(${0.62 * width}px, 100%, ${width}px)`;
  const zoom = (/** @type {number} */ factor) => {
    picture.style.width = `${Math.min(4 * width, Math.max(200, factor * picture.getBoundingClientRect().width))}px`;
  };
  const controls = toolbar(
    html("h3", {}, title),
    button("−", () => zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
    button("+", () => zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
    button("Save SVG", () => download(`${scene.task.source.name.replace(/\.\w+$/, "")}.svg`, text)),
  );
  return html("section", { class: "drawing" }, controls, sheet);
}
