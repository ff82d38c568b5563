// A sheet as a grid.

import { body, button, cell, element, heading, row } from "../../planning/web/dom.js";
import { most } from "../../planning/web/front.js";
import { letterOf } from "./limits.js";

/** @import { Content } from "../../planning/web/types.d.ts" */
/** @import { Doubt, Sheet } from "./types.d.ts" */

const AMOUNT = /^[-(]?(?:\p{L}{0,2}\p{Sc}|CHF|EUR|GBP|USD)? ?-?\d[\d.,' ]*\D{0,4}$/u;

/**
 * @param {Sheet} sheet
 * @param {object} parts
 * @param {(place: number) => Content} parts.headerOf
 * @param {Doubt[]} parts.doubts
 * @param {number | null} parts.namePlace the column that stays in sight
 * @param {((line: Sheet["rows"][number], place: number) => void) | null} parts.pick takes a click on an amount
 */
export function gridOf(sheet, { headerOf, doubts, namePlace, pick }) {
  const places = [...Array(Math.max(most(sheet.rows.map(({ cells }) => cells.length)), 0)).keys()];
  const hasReasons = sheet.rows.some(({ why }) => why);

  /**
   * @param {Sheet["rows"][number]} line
   * @param {number} place
   */
  function cellOf(line, place) {
    const text = line.cells[place] ?? "";
    const isAmount = AMOUNT.test(text);
    const doubt = doubts.find(({ cells }) =>
      cells.some(([number, column]) =>
        (number === line.number || (number < 0 && line.isItem)) && (column === place || column < 0)
      )
    );
    const id = `cell-${letterOf(place)}${line.number}`;
    const content = pick && isAmount ? button(text, () => pick(line, place), { id, className: "link" }) : text;
    const node = element("td", { title: doubt?.text ?? (text.length > 30 ? text : "") }, content);
    node.classList.toggle("number", isAmount);
    node.classList.toggle("doubted", doubt !== undefined);
    node.classList.toggle("names", place === namePlace);
    return node;
  }

  /** @param {Sheet["rows"][number]} line */
  function rowOf(line) {
    // A caption above the table would make its first column very wide.
    const isCaption = !line.isItem && line.cells.length === 1 && !AMOUNT.test(line.cells[0]);
    const cells = isCaption
      ? element("td", { colSpan: places.length }, line.cells[0])
      : places.map((place) => cellOf(line, place));
    return element(
      "tr",
      { className: line.isItem ? "" : "out" },
      heading(String(line.number)),
      cells,
      hasReasons && cell(line.why),
    );
  }

  const headers = places.map((place) =>
    element("th", { scope: "col", className: place === namePlace ? "names" : "" }, headerOf(place))
  );
  return [
    element("thead", {}, row(element("th"), headers, hasReasons && element("th", {}, "Left out"))),
    body(sheet.rows.map(rowOf)),
  ];
}
