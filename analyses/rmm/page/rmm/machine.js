// Replays the accesses of a witness, which say all that happens. So it needs to know no memory model.

/** @typedef {{store: string, location: string, value: number | bigint, step: number}} Entry */

/**
 * As in `src/finding.rs`.
 * @typedef {{initial?: string[], memory?: {location: string, value: number | bigint}[], copies?: number[],
 *   forbidden?: string}} Start
 */

export class Machine {
  /** @param {Start} report */
  constructor({ memory = [] }) {
    this.memory = new Map(memory.map(({ location, value }) => [location, value]));
    /**
     * The buffer or cache of each process, oldest first.
     * @type {Map<string, Entry[]>}
     */
    this.stores = new Map();
  }

  /** @param {string} process */
  held(process) {
    return this.stores.get(process) || [];
  }

  /**
   * The writes of a process that have not reached memory.
   * @param {string} process
   */
  pending(process) {
    return this.held(process).filter((entry) => entry.store !== "clean");
  }

  /**
   * @param {string} process
   * @param {Access} access
   * @param {number} step
   */
  apply(process, { action, store, location, value }, step) {
    if (action === "read") return;
    if (store === "memory") return void this.memory.set(location, value);
    const entries = this.held(process);
    const isReplaced = action === "write" && store !== "buffer";
    const at = entries.findIndex((entry) => entry.location === location && (isReplaced || entry.store === store));
    if (at >= 0 && (isReplaced || action === "remove")) entries.splice(at, 1);
    if (action === "write") entries.push({ store, location, value, step });
    this.stores.set(process, entries);
  }
}
