// Numbers and names as a reader sees them, and amounts as a reader types them.

/** @import { Affix } from "./types.d.ts" */

/** @type {Affix} */
export const NO_AFFIX = ["", ""];
/** @type {Record<string, number>} */
const MAGNITUDES = { "": 1, k: 1e3, m: 1e6, bn: 1e9 };
const AMOUNT = /^(-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e\d+)?) ?(k|m|bn)?$/;
const LEAST_SHORTENED = 100_000;

/** @param {string} text */
export function isNumber(text) {
  return /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text);
}

/** @param {string} text */
function grouped(text) {
  return text.replace(/^-?\d{4,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

/**
 * Return a number's text with thousands marks, and with its currency or unit.
 * @param {string} text
 * @param {Affix} affix
 */
export function affixed(text, [before, after] = NO_AFFIX) {
  return text && grouped(text).replace(/^-?/, (sign) => sign + before) + after;
}

/**
 * Return a number's text with six digits in all, if it has more than six decimals.
 * @param {string} text
 */
export function rounded(text) {
  if (!/\.\d{7}/.test(text)) return text;
  return String(Number(Number(text).toPrecision(Math.max(text.indexOf(".") + 1, 6))));
}

/**
 * @param {number} value
 * @param {Affix} affix
 */
export function figure(value, affix = NO_AFFIX) {
  return affixed(rounded(String(Number(value.toPrecision(14)))), affix);
}

/**
 * Return such as £2.15m, where there is little room.
 * @param {number} value
 * @param {Affix} affix
 */
export function shortFigure(value, affix = NO_AFFIX, digits = 3) {
  const size = Math.abs(value);
  // A unit after the number may have a magnitude of its own, as k€ has.
  if (size < LEAST_SHORTENED || affix[1]) {
    return figure(size < 1000 ? Number(value.toPrecision(5)) : Math.round(value), affix);
  }
  const [letters, magnitude] = Object.entries(MAGNITUDES).findLast(([, magnitude]) => size >= magnitude) ?? ["", 1];
  return figure(Number((value / magnitude).toPrecision(digits)), [affix[0], letters]);
}

/**
 * Return the number in such as "£5,000,000" or "5m", or null if the text is anything else.
 * @param {string} text
 * @param {Affix} affix
 */
export function amountIn(text, affix = NO_AFFIX) {
  const bare = affix.reduce((rest, mark) => rest.replace(mark.trim(), ""), text);
  const match = AMOUNT.exec(bare.trim().toLowerCase());
  if (!match) return null;
  const amount = Number(match[1].replaceAll(",", "")) * MAGNITUDES[match[2] ?? ""];
  return Number(amount.toPrecision(15));
}

/**
 * Return a number as a rule or a limit takes it.
 * @param {number} value
 * @param {boolean} hasDecimalComma
 */
export function typed(value, hasDecimalComma) {
  const plain = value.toLocaleString("en-US", { useGrouping: false, maximumFractionDigits: 20 });
  // With three decimals it could be read as thousands, so it gets a fourth.
  const text = plain.replace(/\.\d{3}$/, "$&0");
  return hasDecimalComma ? text.replace(".", ",") : text;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Return a share in percent. Only all is 100%, and only none is 0%.
 * @param {number} share
 */
export function percent(share) {
  if (share > 0 && share < 0.005) return "<1%";
  if (share < 1 && share >= 0.995) return ">99%";
  return `${Math.round(100 * share)}%`;
}

/**
 * Return a name whose direction marks cannot reach the text beside it.
 * @param {string} name
 */
export function isolated(name) {
  return `\u2068${name.replace(/[\u2066-\u2069]/g, "")}\u2069`;
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * Return the first names of a list, and how many more there are.
 * @param {string[]} names
 * @param {number} most
 */
export function firstFew(names, most) {
  const more = names.length > most ? [`and ${figure(names.length - most)} more`] : [];
  return [...names.slice(0, most).map(isolated), ...more].join("; ");
}
