// The parts that a column can be given, and the entries that each makes.

import { paragraph } from "../../planning/web/dom.js";
import { isolated } from "../../planning/web/words.js";
import { ask, askWhich, field, menu, textBox } from "./dialog.js";
import { amountOf, isAbout, isLimit, quoted, sidesOf, typedFor } from "./entries.js";
import { askForRule, namesOf } from "./rules.js";

/** @import { Column, Entry, Model, Reading } from "./types.d.ts" */

/**
 * @typedef {object} Context
 * @property {Model} model
 * @property {Reading} reading
 * @property {Column} column
 * @property {string} value the one that a question named, if any
 *
 * @typedef {object} Part
 * @property {string} label
 * @property {(column: Column) => boolean} suits
 * @property {(context: Context) => Entry[] | null | Promise<Entry[] | null>} entries null, if the user cancels
 */

// Words that say where they stand on a scale, from the least to the most.
const RANKS = [
  /^(no|n|none|false|nein|non)$/,
  /^very low$/,
  /^(low|l|small|niedrig|faible)$/,
  /^(medium|m|mittel|moyen)$/,
  /^(high|h|large|hoch|élevé)$/,
  /^(very high|critical)$/,
  /^(yes|y|true|ja|oui|x)$/,
];
const YES = RANKS[RANKS.length - 1];
const MOST_PERIODS = 200;

const isNumeric = (/** @type {Column} */ column) => column.isNumeric;
const isText = (/** @type {Column} */ column) => !column.isNumeric;
const hasFewValues = (/** @type {Column} */ column) => column.values.length > 0;
const canBeCounted = (/** @type {Column} */ column) => column.isNumeric || hasFewValues(column);
const rankOf = (/** @type {string} */ word) => RANKS.findIndex((pattern) => pattern.test(word.toLowerCase()));

/**
 * Return the part that is one flag with the column's title.
 * @param {string} flag
 * @returns {Part["entries"]}
 */
function named(flag) {
  return ({ column }) => [{ flag, value: column.title }];
}

/**
 * @param {string} flag
 * @returns {Part["entries"]}
 */
function goal(flag) {
  return async ({ model, column }) => {
    const hasScale = model.entries.some((entry) => entry.flag === "--scale" && isAbout(entry, column.title));
    const scale = column.isNumeric || hasScale ? [] : await askForScale(column);
    return scale && [...scale, { flag, value: column.title }];
  };
}

/** @param {Column} column */
async function askForScale({ title, values }) {
  const words = values.toSorted((a, b) => rankOf(a) - rankOf(b));
  const areKnown = words.every((word) => rankOf(word) >= 0);
  const first = rankOf(words[0]) === 0 || YES.test(words[0].toLowerCase()) ? Number(rankOf(words[0]) > 0) : 1;
  const boxes = words.map((_, place) =>
    textBox({ value: areKnown ? String(first + place) : "", inputMode: "decimal" })
  );
  const fields = words.map((word, place) => field(word, boxes[place]));
  if (!(await ask(`What does each ${isolated(title)} count as?`, fields))) return null;
  const pairs = words.map((word, place) => `${word}:${boxes[place].value.trim().replace(",", ".")}`);
  return [{ flag: "--scale", value: `${title}=${pairs.join(",")}` }];
}

/**
 * @param {string} flag
 * @param {string} verb
 * @returns {Part["entries"]}
 */
function byValue(flag, verb) {
  return async ({ reading, column, value }) => {
    const { place, title } = column;
    const rows = reading.sheets[0].rows.filter((row) => row.isItem);
    const values = hasFewValues(column)
      ? column.values
      : [...new Set(rows.map(({ cells }) => cells[place]).filter(Boolean))];
    const usual = values.filter((word) => YES.test(word.toLowerCase()));
    const chosen = value ? [value] : await askWhich(`${verb} the items whose ${isolated(title)} is`, values, usual);
    return chosen && chosen.map((word) => ({ flag, value: place === reading.namePlace ? word : `${title}=${word}` }));
  };
}

/**
 * Return the periods' name, and the entry that states them if the model has none yet.
 * @param {Context} context
 * @returns {Promise<{name: string, entries: Entry[]} | null>}
 */
async function periodsOf({ model, reading }) {
  const [known] = namesOf(model, "--slots");
  if (known) return { name: known, entries: [] };
  const [usualName, usualList] = sidesOf({ flag: "--slots", value: reading.periods || "Year=" });
  const name = textBox({ value: usualName });
  const list = textBox({ value: usualList.replaceAll(",", ", "), placeholder: "2027, 2028, 2029 or 2027-2030" });
  if (!(await ask("Which periods does the plan cover?", [field("One is called", name), field("They are", list)]))) {
    return null;
  }
  const span = /^(\d+)\s*(?:-|–|to)\s*(\d+)$/.exec(list.value.trim());
  const periods = span
    ? Array.from(
      { length: Math.min(Number(span[2]) - Number(span[1]), MOST_PERIODS) + 1 },
      (_, step) => Number(span[1]) + step,
    )
    : list.value.split(/[,;]/).map((period) => period.trim()).filter(Boolean);
  return {
    name: name.value.trim(),
    entries: [{ flag: "--slots", value: `${name.value.trim()}=${periods.join(",")}` }],
  };
}

/**
 * Return a part that needs periods.
 * @param {(period: string, context: Context) => Entry | null | Promise<Entry | null>} entryOf
 * @returns {Part["entries"]}
 */
function timed(entryOf) {
  return async (context) => {
    const periods = await periodsOf(context);
    const entry = periods && await entryOf(periods.name, context);
    return periods && entry && [...periods.entries, entry];
  };
}

/**
 * @param {string} period
 * @param {Context} context
 */
async function askForProfile(period, { reading, column }) {
  const stemOf = (/** @type {string} */ title) => title.replaceAll(/\d+/g, "#");
  const titles = reading.columns.filter(isNumeric).map(({ title }) => title);
  const family = titles.filter((title) => stemOf(title) === stemOf(column.title));
  const word = /^\p{L}+/u.exec(column.title)?.[0] ?? "Amount";
  const isTaken = reading.columns.some(({ title }) => title.toLowerCase() === word.toLowerCase());
  const name = textBox({ value: isTaken ? `${word} by ${period}` : word });
  const question = `Which columns give the amount in each ${isolated(period)} of an item's run?`;
  const chosen = await askWhich(question, titles, family, field("Together they are", name));
  return chosen && { flag: "--profile", value: `${name.value.trim()}=${chosen.join(",")}` };
}

/** @param {Context} context */
async function askForRange({ model, reading, column }) {
  const others = reading.columns.filter((other) => other.isNumeric && other !== column).map(({ title }) => title);
  /** @param {RegExp} sign */
  const columnMenu = (sign) =>
    menu(
      [["", "no column"], ...others.map((title) => /** @type {[string, string]} */ ([title, title]))],
      others.find((title) => sign.test(title)),
    );
  const low = columnMenu(/\b(low|min)/i);
  const high = columnMenu(/\b(high|max)/i);
  const share = textBox({ value: "±20%" });
  const fields = [
    field("At least", low),
    field("At most", high),
    paragraph("Without both of those, each amount may be off by a share, such as ±20% or +30%."),
    field("Off by", share),
  ];
  if (!(await ask(`How uncertain is ${isolated(column.title)}?`, fields))) return null;
  const range = low.value && high.value ? `${low.value},${column.title},${high.value}` : share.value.trim();
  // A limit such as 30% would no longer say of what, so it becomes its amount.
  const shares = model.entries.filter((entry) =>
    isLimit(entry) && isAbout(entry, column.title) && entry.value.endsWith("%")
  );
  const limits = shares.flatMap((entry) => {
    const known = amountOf(entry, reading.amounts);
    return known ? [{ ...entry, value: `${column.title}=${typedFor(model, known.amount)}` }] : [];
  });
  return [...limits, { flag: "--uncertain", value: `${column.title}=${range}` }];
}

/** @param {Context} context */
async function askForGroupRule({ model, reading, column }) {
  const entry = await askForRule(model, reading, { group: column.title });
  return entry && [entry];
}

/** @param {Context} context */
async function askForFairness({ reading, column }) {
  const titles = reading.columns.filter(isNumeric).map(({ title }) => title);
  const measure = menu(titles.map((title) => [title, title]));
  const question = `Raise the ${isolated(column.title)} that is worst off`;
  if (!(await ask(question, field("In", measure)))) return null;
  const name = `Fairness by ${column.title}`;
  return [{ flag: "--maximize", value: `${name} = least ${quoted(measure.value)} per ${quoted(column.title)}` }];
}

/** @type {Record<string, Part>} In the order of the menu. A limit is set on the sheet, and so is not here. */
export const PARTS = {
  more: { label: "More is better", suits: canBeCounted, entries: goal("--maximize") },
  less: { label: "Less is better", suits: canBeCounted, entries: goal("--minimize") },
  require: {
    label: "Must have…",
    suits: (column) => isText(column) || hasFewValues(column),
    entries: byValue("--require", "Always choose"),
  },
  exclude: {
    label: "Never…",
    suits: (column) => isText(column) || hasFewValues(column),
    entries: byValue("--exclude", "Never choose"),
  },
  group: {
    label: "Group: a rule for each…",
    suits: (column) => isText(column) || hasFewValues(column),
    entries: askForGroupRule,
  },
  one: { label: "Group: at most one of each", suits: isText, entries: named("--one-per") },
  fair: {
    label: "Group: be fair to each…",
    suits: (column) => isText(column) && hasFewValues(column),
    entries: askForFairness,
  },
  needs: { label: "Needs these items", suits: () => true, entries: named("--needs") },
  conflicts: { label: "Cannot go with these items", suits: isText, entries: named("--conflicts") },
  lasts: {
    label: "Lasts this many periods",
    suits: isNumeric,
    entries: timed((_, { column }) => ({ flag: "--lasts", value: column.title })),
  },
  profile: { label: "An amount for each period…", suits: isNumeric, entries: timed(askForProfile) },
  earliest: {
    label: "Starts no sooner than",
    suits: hasFewValues,
    entries: timed((period, { column }) => ({ flag: "--rule", value: `${quoted(period)} >= ${quoted(column.title)}` })),
  },
  due: {
    label: "Ends no later than",
    suits: hasFewValues,
    entries: timed((period, { column }) => ({
      flag: "--rule",
      value: `last ${quoted(period)} <= ${quoted(column.title)}`,
    })),
  },
  uncertain: { label: "Is uncertain…", suits: isNumeric, entries: askForRange },
  quantity: { label: "Units available", suits: isNumeric, entries: named("--quantity") },
  name: { label: "Names the items", suits: () => true, entries: named("--name") },
};

/** @type {Record<string, string>} What a column's header says of each entry about it. */
export const BADGES = {
  "--maximize": "more",
  "--minimize": "less",
  "--limit": "limited",
  "--require": "must have",
  "--exclude": "never",
  "--one-per": "one of each",
  "--needs": "needs",
  "--conflicts": "conflicts",
  "--lasts": "lasts",
  "--profile": "by period",
  "--uncertain": "uncertain",
  "--quantity": "units",
  "--slots": "placed in",
  "--current": "today",
  "--rule": "rule",
  "--wish": "wish",
};
