// The text in the workbench, between visits and in files. An edited one is shelved when another takes its place.

import { download } from "../dom.js";
import { recall, remember } from "../storage.js";

const MAX_SHELVED = 20;
/** As the workers have it. */
const MAX_SOURCE_BYTES = 16 << 20;

/**
 * @typedef {object} Draft
 * @property {string} name
 * @property {string} text with LF for each line end
 * @property {string} lineEnd what its file had
 * @property {string} analysis
 * @property {Settings} settings
 * @property {boolean} hasOwnSettings they came with the text, and would suit no other
 * @property {string} [line] the options in its text that the settings have been given
 * @property {boolean} isEdited since it was opened or saved
 */

/** @param {string} text */
export const withLineFeeds = (text) => text.replace(/\r\n?/g, "\n");

/** @type {(source: Source, analysis: string, own?: Settings) => Draft} */
export function newDraft({ name, text }, analysis, own = undefined) {
  const [lineEnd] = /\r\n?|\n/.exec(text) || ["\n"];
  const settings = own || { options: {}, limits: {} };
  return {
    name,
    text: withLineFeeds(text),
    lineEnd,
    analysis,
    settings,
    hasOwnSettings: Boolean(own),
    isEdited: false,
  };
}

/**
 * Each tab has its own, and a new tab starts from the one that was last changed.
 * @type {() => Draft | null}
 */
export const lastDraft = () => recall("sessionStorage", "draft") || recall("localStorage", "draft");

/**
 * Tells whether it will survive a reload.
 * @param {Draft} draft
 */
export function keepDraft(draft) {
  remember("localStorage", "draft", draft);
  return remember("sessionStorage", "draft", draft);
}

/**
 * The newest first.
 * @type {() => (Draft & {shelved: number})[]}
 */
export const shelf = () => recall("localStorage", "shelf") || [];

/**
 * Tells whether it is safe now, if need be at the cost of the oldest.
 * @param {Draft} draft
 */
export function shelve(draft) {
  if (!draft.isEdited || !draft.text.trim()) return true;
  const kept = [{ ...draft, shelved: Date.now() / 1000 }, ...shelf().filter((other) => other.text !== draft.text)];
  for (let length = Math.min(kept.length, MAX_SHELVED); length > 0; length--) {
    if (remember("localStorage", "shelf", kept.slice(0, length))) return true;
  }
  return false;
}

/** @param {Draft} draft */
export const saveFile = ({ name, text, lineEnd }) => download(name, text.split("\n").join(lineEnd));

/**
 * Reads the encodings that the command line reads; see `common/src/encoding.rs`.
 * @type {(file: File) => Promise<Source>}
 */
export async function readFile(file) {
  if (file.size > MAX_SOURCE_BYTES) throw new Error(`${file.name} is larger than the limit of 16 MiB.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  const charsets = isLittle ? ["utf-16le"] : isBig ? ["utf-16be"] : ["utf-8", "windows-1252"];
  const text = charsets.map((charset) => decode(charset, bytes)).find((text) => text !== null);
  if (typeof text !== "string" || text.includes("\0")) throw new Error(`${file.name} is not text; save it as UTF-8.`);
  return { name: file.name, text };
}

/** @type {(charset: string, bytes: Uint8Array) => string | null} */
function decode(charset, bytes) {
  try {
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch {
    return null;
  }
}
