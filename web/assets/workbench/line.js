// Fills the form from the options that a text gives itself; see `common/analysis/src/options/line.rs`.

import { valueOfWords } from "./inputs.js";
import { setValue } from "./options.js";

const LINE = /^(?:.*\n){0,9}?.*?fencewright-options:(.*?)(?:\*[/)]|\n|$)/;

/**
 * Empty if the text has none.
 * @param {string} text
 */
export const optionsLine = (text) => LINE.exec(text.slice(0, 1 << 16))?.[1].trim() || "";

/**
 * Each flag with its values, in any of the spellings `-a sc`, `-asc` and `--model=sc`.
 * @type {(line: string) => [flag: string, values: string[]][]}
 */
function flagsIn(line) {
  return line.split(/(?:^|\s+)(?=--?[A-Za-z])/).filter(Boolean).map((part) => {
    const [, flag = part, rest = ""] = /^(--[^\s=]+|-\S)=?(.*)$/.exec(part) || [];
    return [flag, rest.split(/\s+/).filter(Boolean)];
  });
}

/**
 * Sets the line's options, and returns what it could not do.
 * @param {string} line
 * @param {Field[]} fields of all analyses of the text's language
 * @param {Example[]} files those that the line can name
 * @param {Settings} settings
 */
export function applyLine(line, fields, files, settings) {
  const given = flagsIn(line);
  return given.flatMap(([flag]) => {
    const own = fields.filter(({ flags = [] }) => flags.includes(flag));
    const words = given.flatMap(([other, values]) => (own[0]?.flags?.includes(other) ? values : []));
    const values = own.map((field) => valueOfWords(field, words, files));
    const at = values.findIndex((value) => value !== undefined);
    if (at < 0) return [[flag, ...words].join(" ")];
    setValue(settings, `options.${own[at].path}`, values[at]);
    return [];
  });
}

/** @type {(line: string, fields: Field[], settings: Settings) => void} */
export function withdrawLine(line, fields, settings) {
  const given = flagsIn(line).map(([flag]) => flag);
  const own = fields.filter(({ flags = [] }) => flags.some((flag) => given.includes(flag)));
  own.forEach(({ path }) => setValue(settings, `options.${path}`, undefined));
}
