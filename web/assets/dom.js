// Builds elements. A string is always text: nothing here, or anywhere else in the pages, takes it for markup.

import { printable } from "./text.js";

/**
 * An HTML element. A function among the attributes listens to the event of its name; `false` leaves one out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function html(tag, attributes = {}, ...children) {
  return furnish(document.createElement(tag), attributes, children);
}

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => SVGElement} */
export function svg(tag, attributes = {}, ...children) {
  return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @type {<E extends Element>(element: E, attributes: Attributes, children: Child[]) => E} */
function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : String(value));
  }
  append(element, children);
  return element;
}

/** @type {(parent: Element, child: Child) => void} */
function append(parent, child) {
  if (Array.isArray(child)) child.forEach((each) => append(parent, each));
  else if (child) parent.append(typeof child === "string" ? printable(child) : child);
}

/** @type {(parent: Element, ...children: Child[]) => void} */
export function fill(parent, ...children) {
  parent.replaceChildren();
  append(parent, children);
}

/**
 * As `fill`, for what is redrawn every moment. It keeps the elements that are there wherever it can, so that the
 * focus, a selection and a click that has begun all survive. One with a listener needs a `data-key` for what that does.
 * @type {(parent: Element, ...children: Child[]) => void}
 */
export function refresh(parent, ...children) {
  adoptChildren(parent, html("div", {}, children));
}

/** @type {(old: Node, wanted: Node) => void} */
function adoptChildren(old, wanted) {
  const [before, after] = [[...old.childNodes], [...wanted.childNodes]];
  before.slice(after.length).forEach((node) => node.remove());
  after.forEach((node, at) => (at < before.length ? adopt(before[at], node) : old.appendChild(node)));
}

/** @type {(old: ChildNode, wanted: ChildNode) => void} */
function adopt(old, wanted) {
  if (old.isEqualNode(wanted)) return;
  const areElements = old instanceof Element && wanted instanceof Element;
  if (
    !areElements || old.tagName !== wanted.tagName || old.getAttribute("data-key") !== wanted.getAttribute("data-key")
  ) {
    return old.replaceWith(wanted);
  }
  old.getAttributeNames().forEach((name) => wanted.hasAttribute(name) || old.removeAttribute(name));
  for (const { name, value } of wanted.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  adoptChildren(old, wanted);
}

/** @type {(label: Child, click: (event: MouseEvent) => unknown, attributes?: Attributes) => HTMLButtonElement} */
export function button(label, click, attributes = {}) {
  return html("button", { type: "button", click, ...attributes }, label);
}

/** @type {(name: string, control: Child) => HTMLElement} */
export const field = (name, control) => html("label", { class: "field" }, html("span", {}, name), control);

/** @type {(...content: Child[]) => HTMLElement} */
export const toolbar = (...content) => html("div", { class: "toolbar" }, content);

/** @type {(summary: string, content: Child, open?: boolean) => HTMLElement} */
export const details = (summary, content, open) => html("details", { open }, html("summary", {}, summary), content);

/**
 * A piece of a program, after its place.
 * @type {(place: string, text: string) => HTMLElement}
 */
export const placed = (place, text) => html("code", {}, html("span", { class: "line" }, `${place} `), text);

/**
 * A heading that starts with `#` is that of a column of numbers.
 * @type {(headings: string[], rows: Child[][]) => HTMLElement}
 */
export function table(headings, rows) {
  const columns = headings.map((text) => ({
    class: text.startsWith("#") && "number",
    "data-name": text.replace("#", ""),
  }));
  const head = columns.map((column) => html("th", { scope: "col", class: column.class }, column["data-name"]));
  const body = rows.map((cells) => html("tr", {}, cells.map((cell, at) => html("td", columns[at], cell))));
  return html(
    "div",
    { class: "table" },
    html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, body)),
  );
}

/** @type {(error: unknown) => HTMLElement} */
export function problem(error) {
  return html("p", { class: "problem", role: "alert" }, error instanceof Error ? error.message : String(error));
}

/** @type {(name: string, content: BlobPart) => void} */
export function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  html("a", { href, download: name.replace(/.*[/\\]/, "") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
