// A model is its files and its entries, which are the command's flags. The user sees them only as words.

import { figure, isNumber, isolated, typed } from "../../planning/web/words.js";

/** @import { Amounts } from "../../planning/web/types.d.ts" */
/** @import { Entry, Model, Option } from "./types.d.ts" */

/** @type {Map<string, Option>} The server's table of options, by flag. */
export const OPTIONS = new Map();

const GOALS = ["--maximize", "--minimize"];

export const isGoal = (/** @type {Entry} */ { flag }) => GOALS.includes(flag);
export const isLimit = (/** @type {Entry} */ { flag }) => flag === "--limit";
export const isStated = (/** @type {Entry} */ { flag }) => flag === "--rule" || flag === "--wish";

/**
 * Return whether an entry only restricts the plans, so that it can be switched off by itself.
 * @param {Entry} entry
 */
export function isRule(entry) {
  const option = OPTIONS.get(entry.flag);
  return isStated(entry) || Boolean(option?.isRule && option.section !== "slots");
}

/** @param {Entry} entry */
export function flagOf({ flag, value }) {
  return OPTIONS.get(flag)?.isSwitch ? flag : `${flag}=${value}`;
}

/**
 * Return a model as the server takes it.
 * @param {Model} model
 */
export function posted({ file, attached, encoding, entries, unseen }) {
  const flags = entries.filter(({ off }) => !off).map(flagOf);
  return { file, attached, encoding: encoding ?? null, flags, ...(unseen?.length ? { unseen } : {}) };
}

/**
 * Return a text that is the same for two models only if they state the same problem.
 * @param {Model} model
 */
export function keyOf(model) {
  return JSON.stringify(posted(model));
}

/**
 * @param {string[]} words of a command line
 * @returns {Entry[]}
 */
export function entriesOf(words) {
  const rest = [...words];
  const entries = [];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [flag, ...joined] = word.split("=");
    const isWhole = joined.length > 0 || OPTIONS.get(flag)?.isSwitch;
    entries.push({ flag, value: isWhole ? joined.join("=") : (rest.shift() ?? "") });
  }
  return entries;
}

/**
 * Return the two sides of a value such as "Cost=250k". With no sign, the second is empty.
 * @param {Entry} entry
 * @returns {[string, string]}
 */
export function sidesOf({ flag, value }) {
  const place = flag === "--limit" ? value.lastIndexOf("=") : value.indexOf("=");
  return place < 0 ? [value, ""] : [value.slice(0, place), value.slice(place + 1)];
}

/**
 * Return whether a name means a column. As on the command line, it may leave out the title's unit.
 * @param {string} name
 * @param {string} title
 */
export function means(name, title) {
  const key = name.trim().toLowerCase();
  return key === title.toLowerCase() || key === title.replace(/\s*[([].*[)\]]$/, "").toLowerCase();
}

/**
 * Return whether an entry is about a column.
 * @param {Entry} entry
 * @param {string} title
 */
export function isAbout(entry, title) {
  const [name, rest] = sidesOf(entry);
  if (isStated(entry)) return entry.value.includes(quoted(title));
  if (entry.flag === "--profile") return rest.split(",").some((part) => means(part, title));
  if (["--require", "--exclude", "--blank"].includes(entry.flag) && !rest) return false;
  if (["--sheet", "--with", "--accept"].includes(entry.flag)) return false;
  return means(name, title) || means(entry.value, title);
}

/**
 * Return a name as a rule has it.
 * @param {string} name
 */
export function quoted(name) {
  return name.includes('"') ? `'${name}'` : `"${name}"`;
}

/**
 * @param {Entry} entry
 * @param {Entry} old
 */
function replaces(entry, old) {
  if (isGoal(entry) && isGoal(old)) return means(old.value, entry.value);
  if (entry.flag !== old.flag) return false;
  const option = OPTIONS.get(entry.flag);
  if (option?.isByName) return means(sidesOf(old)[0], sidesOf(entry)[0]);
  return !option?.repeats || entry.value === old.value;
}

/**
 * Return an entry that replaces another. An amount that is typed over a limit's cell keeps its link to that cell.
 * @param {Entry} old
 * @param {Entry} entry
 * @returns {Entry}
 */
export function inPlaceOf(old, entry) {
  const { source: _, isDormant: __, ...plain } = entry;
  const isTyped = (/** @type {Entry} */ each) => /^\W*\d[^!]*$/.test(sidesOf(each)[1]);
  const source = isTyped(old) ? old.source : sidesOf(old)[1];
  return isLimit(old) && isLimit(entry) && isTyped(entry) && source ? { ...plain, source } : plain;
}

/**
 * Return a list with more entries, each in the place of any that it contradicts.
 * @param {Entry[]} entries
 * @param {Entry[]} added
 */
export function withEntries(entries, added) {
  return added.reduce((all, entry) => {
    const place = all.findIndex((old) => replaces(entry, old));
    return place < 0 ? [...all, entry] : all.with(place, inPlaceOf(all[place], entry));
  }, entries);
}

/**
 * Return a number as this model's rules and limits take it.
 * @param {Model} model
 * @param {number} value
 */
export function typedFor(model, value) {
  return typed(value, posted(model).flags.includes("--decimal=,"));
}

/**
 * Return a limit's amount and currency, if the model that was last read has them.
 * @param {Entry} entry
 * @param {Amounts} amounts
 */
export function amountOf(entry, amounts) {
  const [name] = sidesOf(entry);
  return amounts[name] ?? Object.entries(amounts).find(([title]) => means(name, title))?.[1];
}

/**
 * @param {Entry} entry
 * @param {{said: Record<string, string>, amounts: Amounts}} understood
 */
export function inWords(entry, { said, amounts }) {
  const [name, rest] = sidesOf(entry);
  const label = OPTIONS.get(entry.flag)?.label ?? "";
  if (entry.flag === "--rule") return said[entry.value] ?? entry.value;
  if (entry.flag === "--wish") return `Wish: ${said[entry.value] ?? entry.value}`;
  if (isGoal(entry)) return `${label} ${isolated(entry.value.replaceAll('"', ""))}`;
  if (isLimit(entry)) {
    const known = amountOf(entry, amounts);
    const amount = known ? figure(known.amount, known.affix) : rest;
    return `${isolated(name)} at most ${amount}${known && !isNumber(rest) ? ` (${isolated(rest)})` : ""}`;
  }
  const value = rest ? `${name} = ${rest.replaceAll(/,\s*/g, ", ")}` : name;
  return value ? `${label}: ${isolated(value)}` : label;
}
