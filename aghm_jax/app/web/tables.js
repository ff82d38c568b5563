// The tables of the server's answers.

import { body, cell, element, head, numberCell, paragraph, row } from "../../planning/web/dom.js";
import { figure } from "../../planning/web/words.js";

/** @import { Table } from "./types.d.ts" */

/**
 * Return a table that the server has put into words.
 * @param {Table} table
 */
export function tableOf({ header, numeric, rows, more }) {
  const lines = rows.map((cells) => row(cells.map((text, place) => (numeric[place] ? numberCell : cell)(text))));
  const table = element("table", {}, head(header, (place) => numeric[place]), body(lines));
  return [
    element("div", { className: "scrolls", tabIndex: 0 }, table),
    more > 0 && paragraph(`And ${figure(more)} more.`),
  ];
}

/**
 * Return a table that has a column for each of several plans.
 * @param {Table} table
 */
export function sideBySide(table) {
  return tableOf({ ...table, numeric: table.header.map((_, place) => place > 0) });
}
