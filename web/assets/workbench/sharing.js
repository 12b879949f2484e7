// A program with its options, inside a link. It stands after the `#`, so no server sees or keeps it.

import { newDraft } from "./drafts.js";

/** Browsers have these, though older type checkers do not know them. */
const { CompressionStream, DecompressionStream } = /** @type {any} */ (window);

/** Links are kept in mails and issues, so a released version is read for ever. */
const VERSION = 1;
/** Browsers take no more than twice this. */
const MAX_LINK_CHARACTERS = 1 << 20;
const MAX_UNPACKED_BYTES = 32 << 20;

/** @type {(draft: import("./drafts.js").Draft) => Promise<string>} */
export async function linkTo({ name, text, analysis, settings }) {
  const json = new Blob([JSON.stringify({ name, text, analysis, ...settings })]);
  const bytes = await piped(json, new CompressionStream("deflate-raw"));
  const packed = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  if (packed.length > MAX_LINK_CHARACTERS) throw new Error("The text is too long for a link. Save it instead.");
  const safe = packed.replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "");
  return new URL(`#/shared/${VERSION}/${safe}`, location.href).href;
}

/** @param {string} hash of a link */
export async function sharedDraft(hash) {
  const [, , version, safe = ""] = hash.split("/");
  if (Number(version) > VERSION) throw new Error("This link is from a newer Fencewright.");
  const { name, text, analysis, options, limits } = await unpacked(safe).catch(() => null) || {};
  const areTexts = [name, text, analysis].every((value) => typeof value === "string");
  if (!areTexts || options?.constructor !== Object || limits?.constructor !== Object) {
    throw new Error("This link is damaged. Was it cut short?");
  }
  return newDraft({ name, text }, analysis, { options, limits });
}

/** @param {string} safe */
async function unpacked(safe) {
  const bytes = Uint8Array.from(atob(safe.replace(/-/g, "+").replace(/_/g, "/")), (letter) => letter.charCodeAt(0));
  return JSON.parse(new TextDecoder().decode(await piped(new Blob([bytes]), new DecompressionStream("deflate-raw"))));
}

/** @type {(input: Blob, codec: GenericTransformStream) => Promise<Uint8Array>} */
async function piped(input, codec) {
  const reader = /** @type {any} */ (input.stream()).pipeThrough(codec).getReader();
  const pieces = [];
  for (let [piece, size] = [await reader.read(), 0]; !piece.done; piece = await reader.read()) {
    if ((size += piece.value.length) > MAX_UNPACKED_BYTES) throw new Error("The text is too long for a link.");
    pieces.push(piece.value);
  }
  return new Uint8Array(await new Blob(pieces).arrayBuffer());
}
