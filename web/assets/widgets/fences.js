// Fence sets. Pointing at one lights its lines, a click scrolls there, and its button applies it and verifies again.

import { button, fill, html, placed, problem, toolbar } from "../dom.js";
import { counted } from "../format.js";

const SETS_IN_A_PAGE = 50;

/**
 * What depends on the language.
 * @typedef {object} Manner
 * @property {(fence: Fence) => string} badge says what the fence is
 * @property {boolean} hasTexts the task's artifact lists the program with each set in place
 * @property {string} checker the analysis that verifies such a program
 */

/**
 * @param {Scene} scene
 * @param {Manner} manner
 */
export function fenceSets(scene, manner) {
  const { fence_sets: sets = [], verdict, partial } = scene.report;
  if (!sets.some((set) => set.length > 0)) return null;
  const list = html("ol", { class: "fence-sets", "aria-label": "Fence sets" });
  const more = button("", () => showMore());
  const showMore = () => {
    const shown = list.children.length;
    list.append(...sets.slice(shown, shown + SETS_IN_A_PAGE).map((set, at) => card(scene, manner, set, shown + at)));
    more.textContent = `Show more of the ${counted(sets.length, "set")}`;
    more.hidden = list.children.length === sets.length;
  };
  showMore();
  const isIncomplete = partial || verdict === "unknown";
  return [
    isIncomplete && html("p", { class: "note" }, `${counted(sets.length, "set")} proved so far; there may be more.`),
    list,
    more,
  ];
}

/**
 * @param {Scene} scene
 * @param {Manner} manner
 * @param {Fence[]} set
 * @param {number} number
 */
function card(scene, manner, set, number) {
  const isHere = (/** @type {Fence} */ { file }) => !file || file === scene.task.source.name;
  const light = () => scene.light("fence", set.filter(isHere).map((fence) => fence.line));
  const dim = () => scene.light("fence", []);
  const failure = html("div");
  const apply = () => applySet(scene, manner, set, number).catch((error) => fill(failure, problem(error)));
  const row = (/** @type {Fence} */ fence) => {
    const { file, line, process, text } = fence;
    const place = (isHere(fence) ? `L${line}` : `${file}:${line}`) + (process === undefined ? "" : ` P${process}`);
    return html(
      "li",
      {},
      html(
        "button",
        { type: "button", class: "fence", "data-line": isHere(fence) && line },
        placed(place, text),
        html("span", { class: "badge good" }, manner.badge(fence)),
      ),
    );
  };
  const click = (/** @type {{target: Element}} */ { target }) => {
    if (target.closest(".primary")) return;
    light();
    scene.reveal(Number(target.closest("[data-line]")?.getAttribute("data-line") || set[0].line), true);
  };
  return html(
    "li",
    { class: "card", mouseenter: light, mouseleave: dim, focusin: light, focusout: dim, click },
    toolbar(
      html("h3", {}, `Fence set #${number}`, html("small", {}, counted(set.length, "fence"))),
      manner.hasTexts
        ? button("Apply and verify", apply, { class: "primary" })
        : button("Run here to apply", () => scene.run("fencins"), { class: "primary" }),
    ),
    html("ul", {}, set.map(row)),
    failure,
  );
}

/**
 * The worker has written the program with each set in place, by the same code as `fencins --apply`.
 * @type {(scene: Scene, manner: Manner, set: Fence[], number: number) => Promise<void>}
 */
async function applySet(scene, manner, set, number) {
  const text = scene.artifact && JSON.parse(await scene.artifact())[number];
  if (typeof text !== "string") throw new Error("These fences cannot be written into the text. Place them by hand.");
  const lines = [...new Set(set.map((fence) => fence.line))].sort((a, b) => a - b);
  scene.rewrite(
    text,
    manner.checker,
    `Fence set #${number} is in place, on line${lines.length > 1 ? "s" : ""} ${lines.join(", ")}.`,
  );
}
