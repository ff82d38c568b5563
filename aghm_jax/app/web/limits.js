// A limit, set by pointing: at a cell on any sheet, or at a second table's column with an amount for each group.

import { amountIn } from "../../planning/web/words.js";
import { isAbout, quoted, sidesOf, typedFor } from "./entries.js";
import { namesOf } from "./rules.js";

/** @import { Affix } from "../../planning/web/types.d.ts" */
/** @import { Column, Entry, Model, Reading, Sheet } from "./types.d.ts" */

/**
 * Return a column's letters, as a spreadsheet has them.
 * @param {number} place
 * @returns {string}
 */
export function letterOf(place) {
  return (place >= 26 ? letterOf(Math.floor(place / 26) - 1) : "") + String.fromCharCode(65 + (place % 26));
}

/**
 * Return what a limit from this column's header is on: the column, or the profile that it is a part of.
 * @param {Model} model
 * @param {Column} column
 */
export function limitedName(model, { title }) {
  const profile = model.entries.find((entry) => entry.flag === "--profile" && !entry.off && isAbout(entry, title));
  return profile ? sidesOf(profile)[0] : title;
}

/**
 * Return the limit for an amount that was typed. What is no plain amount, such as 30%, is left to the server.
 * @param {Model} model
 * @param {string} name
 * @param {string} text
 * @param {Affix} [affix]
 * @returns {Entry}
 */
export function typedLimit(model, name, text, affix) {
  const amount = amountIn(text, affix);
  return { flag: "--limit", value: `${name}=${amount === null ? text.trim() : typedFor(model, amount)}` };
}

/**
 * Return the limit for a cell. It names the cell, so that it follows a new version of the workbook.
 * @param {Model} model
 * @param {string} name
 * @param {Sheet} sheet
 * @param {Sheet["rows"][number]} row
 * @param {number} place
 * @returns {Entry}
 */
export function cellLimit(model, name, sheet, row, place) {
  if (sheet.isFile) return typedLimit(model, name, row.cells[place]);
  const address = `${letterOf(place)}${row.number}`;
  return { flag: "--limit", value: `${name}=${sheet.title ? `${sheet.title}!` : ""}${address}` };
}

/**
 * Return the group or the period that a second table has a row for, if it has.
 * @param {Model} model
 * @param {Reading} reading
 * @param {Sheet} sheet
 */
export function groupOf(model, reading, sheet) {
  const groups = [
    ...namesOf(model, "--slots"),
    reading.periods.split("=")[0],
    ...reading.columns.filter(({ isNumeric }) => !isNumeric).map(({ title }) => title),
  ];
  return groups.find((group) => group && sheet.titles.some((title) => title.toLowerCase() === group.toLowerCase()));
}

/**
 * Return the entries that give each group its own amount from a second table's column.
 * @param {Model} model
 * @param {Reading} reading
 * @param {string} name
 * @param {Sheet} sheet
 * @param {string} title of the column with the amounts
 * @returns {Entry[]}
 */
export function groupLimits(model, reading, name, sheet, title) {
  const group = groupOf(model, reading, sheet) ?? "";
  const needsPeriods = !namesOf(model, "--slots").length && reading.periods.startsWith(`${group}=`);
  // A title that the items' table has too gets its table's name before it.
  const titles = [...reading.columns.map((column) => column.title), ...namesOf(model, "--profile")];
  const isTaken = titles.some((other) => other.toLowerCase() === title.toLowerCase());
  const table = sheet.isFile ? sheet.title.replace(/\.\w+$/, "") : sheet.title;
  return [
    ...(needsPeriods ? [{ flag: "--slots", value: reading.periods }] : []),
    { flag: "--with", value: sheet.title },
    {
      flag: "--rule",
      value: `${quoted(name)} <= ${quoted(isTaken ? `${table} ${title}` : title)} per ${quoted(group)}`,
    },
  ];
}
