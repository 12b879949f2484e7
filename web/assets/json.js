// JSON in which the 64-bit values of a witness stay exact, where the browser gives access to their digits.

const { rawJSON } = /** @type {any} */ (JSON);

/** @type {(key: string, value: unknown, context?: {source: string}) => unknown} */
const exactly = (key, value, context) =>
  key === "value" && typeof value === "number" && !Number.isSafeInteger(value) && context
    ? BigInt(context.source)
    : value;

/** @param {string} text */
export const parseExactly = (text) => JSON.parse(text, exactly);

/** @param {unknown} value */
export const writeExactly = (value) =>
  JSON.stringify(value, (_, part) => (typeof part === "bigint" ? rawJSON(String(part)) : part));
