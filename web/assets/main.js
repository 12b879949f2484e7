// Shows the page that the part of the URL after `#` names. The workbench lives on behind the others, with its run.

import { showCluster } from "./dashboard/cluster.js";
import { showJob } from "./dashboard/job.js";
import { showJobs } from "./dashboard/jobs.js";
import { fill, html, problem } from "./dom.js";
import { recall, remember } from "./storage.js";
import { Workbench } from "./workbench/workbench.js";

/** @typedef {(page: HTMLElement, signal: AbortSignal, ...numbers: number[]) => Promise<void>} Show */

const workbench = new Workbench();

/** @type {[pattern: RegExp, section: string, show: Show][]} */
const PAGES = [
  [/^#\/cluster$/, "Cluster", showCluster],
  [/^#\/jobs$/, "Jobs", showJobs],
  [/^#\/jobs\/(\d+)(?:\/against\/(\d+))?$/, "Jobs", showJob],
  [/^#\/jobs\/(\d+)\/tasks\/(\d+)$/, "Workbench", (_page, signal, job, task) => workbench.openTask(job, task, signal)],
  [/^#\/shared\//, "Workbench", () => workbench.openShared()],
  [/^/, "Workbench", () => workbench.resume()],
];

let visit = new AbortController();
let page = html("div");

function navigate() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const [pattern, section, show] = PAGES.filter(([pattern]) => pattern.test(location.hash))[0];
  const numbers = (pattern.exec(location.hash) || []).slice(1).filter(Boolean).map(Number);

  document.title = `${section} · Fencewright`;
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute("aria-current", link.textContent === section ? "page" : "false");
  }
  workbench.element.hidden = section !== "Workbench";
  page.replaceWith(page = html("div", { class: "page" }));
  show(page, signal, ...numbers).catch((error) => signal.aborted || fill(page, problem(error)));
}

/** The theme is the system's until the user picks the other. */
function addThemeSwitch() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const toggle = /** @type {HTMLElement} */ (document.getElementById("theme"));
  /** @type {boolean | null} */
  let chosen = recall("localStorage", "dark");
  const isDark = () => (chosen === null ? system.matches : chosen);
  const apply = () => {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
    toggle.setAttribute("aria-pressed", String(isDark()));
  };
  toggle.addEventListener("click", () => {
    chosen = isDark() === system.matches ? !isDark() : null;
    remember("localStorage", "dark", chosen);
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}

addThemeSwitch();
document.getElementsByTagName("main")[0].append(page, workbench.element);
addEventListener("hashchange", navigate);
navigate();
