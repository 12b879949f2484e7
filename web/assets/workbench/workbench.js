// The workbench: one draft, the editor and the form that change it, and the session that runs it.

import * as api from "../api.js";
import { ANALYSES, analysisNamed, fileNameFor, LANGUAGES } from "./analyses.js";
import { button, field, fill, html, problem } from "../dom.js";
import { keepDraft, lastDraft, newDraft, saveFile, shelve } from "./drafts.js";
import { Editor } from "./editor.js";
import { exampleDraft, FileBar } from "./files.js";
import { listenForGestures } from "./gestures.js";
import { applyLine, optionsLine, withdrawLine } from "./line.js";
import { OptionsForm, setValue } from "./options.js";
import { provenance } from "./outcome.js";
import { Session } from "./session.js";
import { linkTo, sharedDraft } from "./sharing.js";
import { Trials } from "./trials.js";

/** @typedef {import("./drafts.js").Draft} Draft */

const [FIRST] = ANALYSES;
const KEEP_MILLISECONDS = 300;
const BRINGS_TEXT = /\/tasks\/|^#\/shared\//;

/** The options that ask for a file. Those of a stored task were for whoever submitted it. */
const FILE_OPTIONS = ["options.export", ...ANALYSES.flatMap(({ fileOptions = [] }) => fileOptions)];

export class Workbench {
  constructor() {
    this.draft = lastDraft() || newDraft({ name: `program.${FIRST.extensions[0]}`, text: "" }, FIRST.name);
    this.isKept = true;
    /** The timer that will keep the latest edits. */
    this.unkept = 0;
    this.isFirstVisit = true;
    this.editor = new Editor(FIRST.language, () => this.edited());
    this.files = new FileBar(this);
    this.form = new OptionsForm(() => this.optionsChanged());
    this.session = new Session(this.editor, this);
    this.trials = new Trials(() => this.task(), (task, trial) => this.session.tried(task, trial));
    /** The text's own options that the form cannot hold. */
    this.lineNotice = html("div", { class: "notice" });
    this.picker = html("select", {}, LANGUAGES.map(analysisGroup));
    this.picker.addEventListener("change", () => this.choose(ANALYSES[this.picker.selectedIndex]));
    this.runButton = button("Run", () => (this.session.ownJob ? this.session.stop() : this.run()), {
      class: "primary run",
    });
    this.fileNotice = html("div", { class: "notice" });
    this.notice = html("div", { class: "notice" });

    this.element = html(
      "div",
      { class: "workbench" },
      html("h1", { class: "unseen" }, "Workbench"),
      html(
        "section",
        { class: "source", "aria-label": "Source" },
        this.files.element,
        this.fileNotice,
        this.editor.element,
        this.session.mistake,
      ),
      html(
        "section",
        { class: "analysis", "aria-label": "Analysis and result" },
        html(
          "div",
          { class: "controls" },
          html("div", { class: "fields" }, field("Analysis", this.picker), this.form.usual),
          this.runButton,
          this.form.more,
        ),
        this.lineNotice,
        this.notice,
        this.session.element,
      ),
    );
    this.setRunning(false);
    this.show();
    listenForGestures(this);
    addEventListener("beforeunload", (event) => {
      if (this.unkept) this.keep();
      if (this.draft.isEdited && !this.isKept) event.preventDefault();
    });
    this.loadExamples().catch((error) => this.complain(error));
  }

  async loadExamples() {
    this.files.examples = await api.examples();
    this.followLine();
    this.files.show(this.draft.name);
    const first = this.files.examples.find(({ path }) => path === FIRST.language.firstExample);
    if (!first || this.draft.text || this.draft.isEdited || BRINGS_TEXT.test(location.hash)) return;
    this.draft = exampleDraft(first);
    this.show();
  }

  /** For the plain URL of the workbench. */
  async resume() {
    if (!this.isFirstVisit) return;
    this.isFirstVisit = false;
    await this.session.resume();
  }

  /**
   * For the URL of a task.
   * @param {number} job
   * @param {number} number
   * @param {AbortSignal} signal
   */
  async openTask(job, number, signal) {
    this.isFirstVisit = false;
    const { task: { source, analysis, options, limits }, history } = await api.task(job, number, signal);
    const draft = newDraft(source, analysis, { options, limits });
    FILE_OPTIONS.forEach((path) => setValue(draft.settings, path, undefined));
    if (!this.replaceDraft({ ...draft, line: optionsLine(draft.text) })) return;
    fill(this.notice, provenance(job, history));
    await this.session.watch(job, number);
  }

  /** For the URL of a shared text. */
  async openShared() {
    this.isFirstVisit = false;
    const draft = await sharedDraft(location.hash);
    this.session.stop();
    this.replaceDraft({ ...draft, line: optionsLine(draft.text) });
  }

  async share() {
    // Keeping the text clears the notices, so that must not come later.
    this.keep();
    try {
      const link = await linkTo(this.draft);
      const isCopied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
      const box = html("input", { "aria-label": "Link", readonly: true, value: link });
      const advice = isCopied ? "This link has been copied." : "Copy this link.";
      fill(this.fileNotice, html("p", { class: "note" }, `${advice} It holds the text and the options.`, box));
      box.select();
    } catch (error) {
      this.complain(error);
    }
  }

  /**
   * The analysis and its options stay if they suit the new text.
   * @param {Draft} draft
   */
  open(draft) {
    const { analysis, hasOwnSettings } = this.draft;
    const { language } = this.analysis;
    const settings = structuredClone(this.draft.settings);
    language.textOptions?.forEach((path) => setValue(settings, path, undefined));
    const isAlike = analysisNamed(draft.analysis, draft.name).language === language;
    const inherits = isAlike &&
      !(hasOwnSettings || this.draft.line || optionsLine(draft.text) || draft.hasOwnSettings || draft.isEdited);
    this.session.stop();
    if (this.replaceDraft(inherits ? { ...draft, analysis, settings } : draft)) leaveTaskUrl();
  }

  /** @param {Draft} draft */
  replaceDraft(draft) {
    if (!shelve(this.draft) && !confirm(`The browser cannot keep your changes to ${this.draft.name}. Discard them?`)) {
      return false;
    }
    this.draft = draft;
    this.trials.cancel();
    fill(this.notice);
    this.show();
    this.session.clear();
    this.keep();
    return true;
  }

  show() {
    this.files.show(this.draft.name);
    this.editor.load(this.draft.text);
    this.followLine();
    this.showAnalysis();
  }

  /** Gives the settings the options in the text, if those have changed, and tells whether they have. */
  followLine() {
    const { text, settings, line: before = "" } = this.draft;
    const line = (this.draft.line = optionsLine(text));
    const fields = ANALYSES.filter(({ language }) => language === this.analysis.language).flatMap((it) => it.fields);
    if (line !== before) withdrawLine(before, fields, settings);
    const missed = applyLine(
      line,
      fields,
      this.files.examples,
      line === before ? { options: {}, limits: {} } : settings,
    );
    const advice = `The text asks for ${[...new Set(missed)].join(" ")}, which is not applied. Set it in the form.`;
    fill(this.lineNotice, missed.length > 0 && problem(advice));
    return line !== before;
  }

  get analysis() {
    return analysisNamed(this.draft.analysis, this.draft.name);
  }

  showAnalysis() {
    const { analysis } = this;
    this.picker.selectedIndex = ANALYSES.indexOf(analysis);
    this.editor.setLanguage(analysis.language);
    this.files.pointToHelp(analysis.language);
    this.form.show(analysis, this.draft.settings);
  }

  /** @param {Analysis} analysis */
  choose(analysis) {
    if (analysis === this.analysis) return;
    if (analysis.language !== this.analysis.language) this.draft.settings.options = {};
    Object.assign(this.draft, { analysis: analysis.name, name: fileNameFor(analysis, this.draft.name) });
    this.files.show(this.draft.name);
    this.showAnalysis();
    this.optionsChanged();
  }

  optionsChanged() {
    this.session.changed();
    this.trials.schedule();
    this.keep();
  }

  /** All that a result depends on, besides the text. */
  circumstances() {
    return JSON.stringify([this.draft.name, this.draft.analysis, this.form.entries()]);
  }

  /** `null` while an option is wrong. */
  task() {
    const [analysis, settings] = [this.analysis, this.form.read()];
    const task = settings &&
      { analysis: analysis.name, source: { name: this.draft.name, text: this.draft.text }, ...settings };
    if (task) analysis.prepare?.(task);
    return task;
  }

  edited() {
    Object.assign(this.draft, { text: this.editor.text, isEdited: true });
    if (this.followLine()) this.showAnalysis();
    this.session.changed();
    this.trials.schedule();
    leaveTaskUrl();
    this.unkept = this.unkept || setTimeout(() => this.keep(), KEEP_MILLISECONDS);
  }

  /** @param {string} name */
  rename(name) {
    const before = this.analysis;
    this.draft.name = name.trim() || "program";
    if (this.analysis !== before) this.showAnalysis();
    this.optionsChanged();
  }

  save() {
    saveFile(this.draft);
    this.draft.isEdited = false;
    this.keep();
  }

  keep() {
    clearTimeout(this.unkept);
    this.unkept = 0;
    this.isKept = keepDraft(this.draft);
    fill(
      this.fileNotice,
      !this.isKept && html("p", { class: "note" }, "The browser cannot keep this text over a reload. Save it."),
    );
  }

  /** @param {unknown} error */
  complain(error) {
    fill(this.fileNotice, problem(error));
  }

  run(name = this.draft.analysis) {
    this.choose(analysisNamed(name, this.draft.name));
    const task = this.task();
    if (!task) return this.form.pointOutWrong();
    this.trials.cancel();
    leaveTaskUrl();
    // The button that asked for this may be about to go, and the focus with it.
    if (this.session.element.contains(document.activeElement)) this.runButton.focus({ preventScroll: true });
    fill(this.notice);
    this.session.submit(task);
  }

  /**
   * @param {string} text
   * @param {string} analysis
   * @param {string} note
   */
  rewrite(text, analysis, note) {
    const { text: before, analysis: previous } = this.draft;
    this.editor.replace(text);
    this.run(analysis);
    const [old, now] = [before.split("\n"), text.split("\n")];
    if (old.length === now.length) {
      this.editor.light("fence", now.flatMap((line, at) => (line === old[at] ? [] : [at + 1])));
    }
    const undo = () => {
      if (this.editor.text !== text) shelve(this.draft);
      this.editor.replace(before);
      this.files.show(this.draft.name);
      this.run(previous);
    };
    fill(this.notice, html("p", { class: "note" }, note, " ", button("Undo", undo, { class: "link" })));
  }

  /** @param {boolean} isRunning */
  setRunning(isRunning) {
    this.runButton.textContent = isRunning ? "Stop" : "Run";
    this.runButton.title = isRunning ? "Stop (Esc)" : "Run (Ctrl+Enter)";
    this.runButton.classList.toggle("danger", isRunning);
  }
}

/** @param {Language} language */
function analysisGroup(language) {
  const own = ANALYSES.filter((analysis) => analysis.language === language);
  const options = own.map(({ name, title }) => html("option", { value: name }, title));
  return html("optgroup", { label: language.title }, options);
}

/** Once the text is no longer that of the URL, a reload must not bring that one back over it. */
function leaveTaskUrl() {
  if (BRINGS_TEXT.test(location.hash)) history.replaceState(null, "", "#/");
}
