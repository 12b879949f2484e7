// Tries the text by itself, once the user has paused: for its errors, and for the result of a small program.

import * as api from "../api.js";

const PAUSE_MILLISECONDS = 500;
const MAX_SECONDS = 0.5;
const MAX_CHARACTERS = 200_000;

export class Trials {
  /**
   * @param {() => Task | null} currentTask
   * @param {(task: Task, trial: Trial) => void} tried only for a task that is still the current one
   */
  constructor(currentTask, tried) {
    this.currentTask = currentTask;
    this.tried = tried;
    this.timer = 0;
    /** Each waits for the one before, so that a page has one at a time. */
    this.last = Promise.resolve();
    this.changes = 0;
  }

  /** After a change. */
  schedule() {
    this.cancel();
    const { changes } = this;
    this.timer = setTimeout(() => (this.last = this.last.then(() => this.run(changes))), PAUSE_MILLISECONDS);
  }

  cancel() {
    clearTimeout(this.timer);
    this.changes++;
  }

  /** @param {number} changes as they were counted when it was scheduled */
  async run(changes) {
    const task = changes === this.changes && this.currentTask();
    if (!task || !task.source.text.trim() || task.source.text.length > MAX_CHARACTERS) return;
    const limits = { ...task.limits, seconds: Math.min(MAX_SECONDS, task.limits.seconds || Infinity) };
    // Nobody has asked for it, so a refusal or a lost connection is no news. Run will tell.
    const trial = await api.trial({ ...task, limits }).catch(() => null);
    if (trial && !trial.report.stop && changes === this.changes) this.tried(task, trial);
  }
}
