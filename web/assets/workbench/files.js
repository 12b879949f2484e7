// The bar above the editor: the program's name, the examples and shelved texts, open, save, share and help.

import { ANALYSES, analysisFor, LANGUAGES } from "./analyses.js";
import { button, fill, html } from "../dom.js";
import { date } from "../format.js";
import { oneLine } from "../text.js";
import { newDraft, readFile, shelf } from "./drafts.js";

/** @typedef {import("./drafts.js").Draft} Draft */

export class FileBar {
  /** @param {Pick<import("./workbench.js").Workbench, "open" | "rename" | "save" | "share" | "complain">} owner */
  constructor(owner) {
    this.owner = owner;
    /** @type {Example[]} */
    this.examples = [];
    /** @type {Draft[]} */
    this.listed = [];
    this.name = html("input", { class: "name", "aria-label": "File name", spellcheck: "false" });
    this.name.addEventListener("input", () => owner.rename(this.name.value));
    this.menu = html("select", { "aria-label": "Examples", change: () => this.pick() });
    this.chooser = html("input", { type: "file", hidden: true });
    this.chooser.addEventListener("change", () => this.openFile(this.chooser.files));
    this.help = html("a", { target: "_blank" }, "Help");
    this.element = html(
      "div",
      { class: "toolbar files" },
      this.name,
      this.menu,
      button("Open", () => this.chooser.click(), { title: "Open a file (Ctrl+O)" }),
      button("Save", () => owner.save(), { title: "Save as a file (Ctrl+S)" }),
      button("Share", () => owner.share(), { title: "Copy a link that holds the text and its options" }),
      this.help,
      this.chooser,
    );
    this.show("");
  }

  /**
   * Shows the name of the program, and brings the menu up to date.
   * @param {string} name
   */
  show(name) {
    this.name.value = oneLine(name);
    this.listed = [];
    /** @type {(draft: Draft, label: string) => HTMLElement} */
    const option = (draft, label) => html("option", { value: this.listed.push(draft) - 1 }, label);
    /** @type {(label: string, options: HTMLElement[]) => Child} */
    const group = (label, options) => options.length > 0 && html("optgroup", { label }, options);
    const examples = LANGUAGES.map((language) => {
      const own = this.examples.filter(({ path }) => analysisFor(path)?.language === language);
      const drafts = own.map(exampleDraft);
      return group(language.title, drafts.map((draft) => option(draft, draft.name)));
    });
    const shelved = shelf().map((draft) => option(draft, `${oneLine(draft.name)}, ${date(draft.shelved)}`));
    fill(
      this.menu,
      html("option", { value: "", hidden: true }, "Examples"),
      examples,
      group("Your earlier texts", shelved),
    );
  }

  /** @param {Language} language */
  pointToHelp({ title, help = "README.md" }) {
    Object.assign(this.help, { href: `manual/${help}`, title: `The manual on ${title}` });
  }

  pick() {
    const draft = this.listed[Number(this.menu.value)];
    this.menu.value = "";
    this.owner.open(draft);
  }

  /** @param {FileList | null} files */
  async openFile(files) {
    try {
      if (!files?.length) return;
      const source = await readFile(files[0]);
      this.owner.open(newDraft(source, (analysisFor(source.name) || ANALYSES[0]).name));
    } catch (error) {
      this.owner.complain(error);
    } finally {
      // Otherwise choosing the same file again would be no change.
      this.chooser.value = "";
    }
  }
}

/**
 * It has settings of its own, though they are the defaults, so that it gives the answer of the command line.
 * @param {Example} example
 */
export const exampleDraft = ({ path, text }) =>
  newDraft({ name: path.replace(/.*\//, ""), text }, (analysisFor(path) || ANALYSES[0]).name, {
    options: {},
    limits: {},
  });
