// The calls to the coordinator. One that only reads waits out a lost connection; any asks for the token if need be.

import { parseExactly } from "./json.js";
import { oneLine } from "./text.js";
import { currentToken, replaceToken } from "./token.js";

const RETRY_MILLISECONDS = 1000;
const AWAY_STATUSES = [502, 503, 504];
/** The fields in which lists of jobs, tasks and workers have what users have named. */
const NAMES = ["name", "title", "owner", "worker"];

/** @type {(signal?: AbortSignal) => Promise<Example[]>} */
export const examples = (signal) => read("examples", signal);

/** @type {(signal: AbortSignal) => Promise<Cluster>} */
export const cluster = (signal) => read("cluster", signal);

/** @type {(kind: "suites" | "singles", before: number, signal: AbortSignal) => Promise<JobPage>} */
export const jobs = (kind, before, signal) => read(`${kind}/${before}`, signal);

/** @type {(number: number, signal: AbortSignal) => Promise<JobDetail>} */
export const job = (number, signal) => read(`jobs/${number}`, signal);

/**
 * Waits a moment if the job has no new rows.
 * @type {(job: number, cursor: number, signal: AbortSignal) => Promise<RowPage>}
 */
export const rows = (job, cursor, signal) => read(`jobs/${job}/rows/${cursor}`, signal);

/** @type {(job: number, earlier: number, signal: AbortSignal) => Promise<{rows: Row[], missing: string[]}>} */
export const changes = (job, earlier, signal) => read(`jobs/${job}/changes/${earlier}`, signal);

/** @type {(job: number, number: number, signal: AbortSignal) => Promise<StoredTask>} */
export const task = (job, number, signal) => request(`jobs/${job}/tasks/${number}`, { signal }).then(parseExactly);

/** @type {(job: number, number: number, signal: AbortSignal) => Promise<string>} */
export const artifact = (job, number, signal) => request(`jobs/${job}/tasks/${number}/artifact`, { signal });

/**
 * Returns the number of the job.
 * @type {(task: Task) => Promise<number>}
 */
export const submit = async (task) => Number(await request("jobs", { method: "POST", body: JSON.stringify(task) }));

/**
 * Runs a task for a moment, and leaves no job.
 * @type {(task: Task) => Promise<Trial>}
 */
export const trial = (task) => request("trial", { method: "POST", body: JSON.stringify(task) }).then(parseExactly);

/** @param {number} job */
export const cancel = (job) => request(`jobs/${job}/cancel`, { method: "POST" });

/**
 * Calls `update` now, and again after each pause while the page is in sight, until it returns `false`.
 * @type {(milliseconds: number, signal: AbortSignal, update: () => Promise<boolean | void>) => Promise<void>}
 */
export async function poll(milliseconds, signal, update) {
  while ((await update()) !== false) {
    do await pause(milliseconds, signal); while (document.hidden);
  }
}

/** @type {(milliseconds: number, signal?: AbortSignal | null) => Promise<void>} */
async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  if (signal && signal.aborted) throw new DOMException("The page has moved on.", "AbortError");
}

/** @type {(path: string, signal?: AbortSignal) => Promise<any>} */
const read = async (path, signal) => JSON.parse(await request(path, { signal }), withVisibleNames);

/** @type {(key: string, value: any) => unknown} */
const withVisibleNames = (key, value) =>
  key === "missing" ? value.map(oneLine) : NAMES.includes(key) ? oneLine(value) : value;

/** @type {(path: string, init: RequestInit) => Promise<string>} */
async function request(path, init) {
  for (;;) {
    const token = currentToken();
    const reply = await exchange(path, { ...init, headers: token ? { authorization: `Bearer ${token}` } : {} });
    if (!reply && init.method === "POST") throw new Error("The coordinator does not answer.");
    document.getElementById("offline")?.toggleAttribute("hidden", reply !== null);
    if (!reply) await pause(RETRY_MILLISECONDS, init.signal);
    else if (reply.status === 401) await replaceToken(token);
    else if (reply.status === 200) return reply.text;
    else throw new Error(reply.text.trim() || `The coordinator answered with status ${reply.status}.`);
  }
}

/**
 * Returns `null` if the coordinator is away.
 * @type {(path: string, init: RequestInit) => Promise<{status: number, text: string} | null>}
 */
async function exchange(path, init) {
  try {
    const response = await fetch(`api/${path}`, init);
    return AWAY_STATUSES.includes(response.status) ? null : { status: response.status, text: await response.text() };
  } catch (error) {
    if (init.signal && init.signal.aborted) throw error;
    return null;
  }
}
