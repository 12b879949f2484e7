// Follows one task at a time, from its submission to its picture. Whatever comes next ends the one before.

import * as api from "../api.js";
import { analysisNamed } from "./analyses.js";
import { button, details, fill, html, problem, refresh } from "../dom.js";
import { recall, remember } from "../storage.js";
import { searchCards } from "../widgets/searches.js";
import { withLineFeeds } from "./drafts.js";
import { headline, progress, welcome } from "./outcome.js";

export class Session {
  /**
   * @param {import("./editor.js").Editor} editor
   * @param {Pick<Scene, "rewrite" | "run"> & {setRunning(isRunning: boolean): void, circumstances(): string}} owner
   */
  constructor(editor, owner) {
    this.editor = editor;
    this.owner = owner;
    this.current = new AbortController();
    /**
     * The unfinished job that this page submitted, and may therefore cancel.
     * @type {Promise<number> | null}
     */
    this.ownJob = null;
    /**
     * What the result is about: a text, and all else that the user had chosen.
     * @type {{text: string, circumstances: string} | null}
     */
    this.subject = null;
    /** As they were when the task began. */
    this.circumstances = "";
    this.stale = html("p", { class: "note", hidden: true });
    /** The first error in the text. It stands under the editor. */
    this.mistake = html("div", { class: "mistake", role: "status" });
    this.spoken = html("p", { class: "unseen", role: "status" });
    this.body = html("div", { class: "outcome" }, welcome());
    this.element = html("div", { class: "result" }, this.spoken, this.stale, this.body);
  }

  /** Leaves the task, which may run on. */
  clear() {
    this.current.abort();
    this.current = new AbortController();
    this.setOwnJob(null);
    this.subject = null;
    this.spoken.textContent = "";
    this.circumstances = this.owner.circumstances();
    this.editor.clearMarks();
    this.changed();
    fill(this.body, welcome());
    return this.current.signal;
  }

  /** Cancels the task if it is this tab's. It then ends as `unknown`, with what it has found so far. */
  stop() {
    const { signal } = this.current;
    this.ownJob?.then(api.cancel).catch((error) => signal.aborted || this.body.prepend(problem(error)));
  }

  /** After any change of the text or the options. */
  changed() {
    const { text, circumstances } = this.subject || {};
    const what = text !== this.editor.text
      ? "The text has"
      : circumstances !== this.owner.circumstances() && "The options have";
    this.stale.hidden = !this.subject || !what;
    this.stale.textContent = this.stale.hidden ? "" : `${what} changed since this result.`;
    this.element.classList.toggle("stale", !this.stale.hidden);
    if (!this.editor.mistake) fill(this.mistake);
  }

  /**
   * An error is only marked, since the user may be halfway through an edit. Any other result replaces a stale one.
   * @param {Task} task
   * @param {Trial} trial
   */
  tried(task, { report, artifact }) {
    if (report.verdict === "error") return this.markMistake(report);
    if (this.editor.mistake) this.editor.clearMarks();
    fill(this.mistake);
    if (this.stale.hidden || this.ownJob) return;
    const signal = this.clear();
    const scene = { task, report, artifact: artifact === null ? null : async () => artifact, signal };
    const abilities = this.abilities(signal);
    // The picture must not scroll the text that is being typed, until the user turns to it.
    let isShown = false;
    const reveal = /** @type {Scene["reveal"]} */ ((line, always) => isShown && abilities.reveal(line, always));
    remember("sessionStorage", "job", null);
    this.guarded(signal, () => this.present({ ...scene, ...abilities, reveal }, [])).then(() => {
      requestAnimationFrame(() => requestAnimationFrame(() => (isShown = true)));
    });
  }

  /** @param {Result} report */
  markMistake({ place, reason = "" }) {
    if (place) this.editor.mark(place);
    const jump = place && button(`Line ${place.line}`, () => this.editor.goToMistake(), { class: "link" });
    fill(this.mistake, jump, html("span", {}, place ? reason.split("\n")[0] : reason));
  }

  /** @param {Task} task */
  submit(task) {
    this.stop();
    const signal = this.clear();
    const submitted = api.submit(task);
    this.setOwnJob(submitted);
    fill(this.body);
    return this.guarded(signal, async () => {
      const job = await submitted;
      if (signal.aborted) return;
      remember("sessionStorage", "job", job);
      remember("sessionStorage", "circumstances", this.circumstances);
      await this.follow(job, 0, signal);
    });
  }

  /** Takes up the task that this tab ran before a reload, if it is still there and about the same text. */
  async resume() {
    const [job, { signal }] = [recall("sessionStorage", "job"), this.current];
    const stored = job && (await api.task(job, 0, signal).catch(() => null));
    if (!stored || signal.aborted || stored.task.source.text !== this.editor.text) return;
    this.circumstances = recall("sessionStorage", "circumstances");
    this.setOwnJob(Promise.resolve(job));
    await this.guarded(signal, () => this.follow(job, 0, signal));
  }

  /**
   * Shows a task of any job.
   * @param {number} job
   * @param {number} number
   */
  watch(job, number) {
    const signal = this.clear();
    if (job === recall("sessionStorage", "job")) this.setOwnJob(Promise.resolve(job));
    return this.guarded(signal, () => this.follow(job, number, signal));
  }

  /** @param {Promise<number> | null} job */
  setOwnJob(job) {
    this.ownJob = job;
    this.owner.setRunning(job !== null);
  }

  /**
   * @param {AbortSignal} signal
   * @param {() => Promise<void>} work
   */
  async guarded(signal, work) {
    try {
      await work();
    } catch (error) {
      if (signal.aborted) return;
      this.setOwnJob(null);
      fill(this.body, problem(error));
    }
  }

  /**
   * @param {number} job
   * @param {number} number
   * @param {AbortSignal} signal
   */
  async follow(job, number, signal) {
    let stored = await api.task(job, number, signal);
    for (let cursor = 0; !stored.report;) {
      const page = await api.rows(job, cursor, signal);
      cursor = page.cursor;
      if (page.is_last || page.rows.some((row) => row.task === number)) stored = await api.task(job, number, signal);
      else refresh(this.body, progress(await api.job(job, signal), number));
    }
    this.setOwnJob(null);
    const artifact = stored.has_artifact ? () => api.artifact(job, number, signal) : null;
    const scene = { task: stored.task, report: stored.report, artifact, signal, ...this.abilities(signal) };
    await this.present(scene, stored.searches);
  }

  /**
   * The lines of a result mean nothing in another text.
   * @param {AbortSignal} signal
   * @returns {Pick<Scene, "light" | "reveal" | "rewrite" | "run">}
   */
  abilities(signal) {
    const isFresh = () => !signal.aborted && this.subject?.text === this.editor.text;
    return {
      light: (way, lines) => isFresh() && this.editor.light(way, lines),
      reveal: (line, always) => isFresh() && this.editor.reveal(line, always),
      run: (analysis) => this.owner.run(analysis),
      rewrite: (text, analysis, note) => {
        if (!isFresh()) throw new Error("The text has changed. Run it again first.");
        this.owner.rewrite(withLineFeeds(text), analysis, note);
      },
    };
  }

  /**
   * @param {Scene} scene
   * @param {Search[]} searches
   */
  async present(scene, searches) {
    const { task, report, signal } = scene;
    const analysis = analysisNamed(task.analysis, task.source.name);
    this.subject = { text: withLineFeeds(task.source.text), circumstances: this.circumstances };
    this.changed();
    this.spoken.textContent = `The verdict is ${report.verdict}.`;
    const picture = report.verdict === "error" ? this.explain(scene) : await analysis.picture(scene);
    const plots = searches.length > 0 && details("How the searches went", searchCards(searches), !picture);
    if (!signal.aborted) fill(this.body, headline(analysis, scene), picture, plots);
  }

  /** @param {Scene} scene */
  explain(scene) {
    const { place, reason = "" } = scene.report;
    if (place && this.stale.hidden) {
      this.markMistake(scene.report);
      this.editor.reveal(place.line);
    }
    return [
      reason.includes("\n") && html("pre", { class: "reason", tabindex: 0 }, reason.slice(reason.indexOf("\n") + 1)),
      place && html("p", {}, button(`Go to line ${place.line}`, () => this.editor.goToMistake())),
    ];
  }
}
