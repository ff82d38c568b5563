// A plan as CSV, as `aghm pick -o` writes it, without the seal.

import { sum } from "./front.js";
import { limitUses, partUse } from "./uses.js";
import { isNumber } from "./words.js";

/** @import { Front, Plan } from "./front.js" */
/** @import { Use } from "./types.d.ts" */

const TOTALS_HEADER = ["Total", "Value", "Must be", "Bound", "% of the bound"];

/**
 * @param {Front} front
 * @param {Plan} plan
 */
export function csvOf(front, plan) {
  const lines = [...itemLines(front, plan), [], ...totalLines(front, plan)];
  const width = Math.max(lines[0].length, TOTALS_HEADER.length);
  const texts = lines.map((line) => Array.from({ length: width }, (_, place) => field(line[place] ?? "")).join(","));
  return `\ufeff${texts.join("\n")}\n`;
}

/**
 * @param {Front} front
 * @param {Plan} plan
 */
function itemLines({ data, items, hasUnits }, plan) {
  /** @type {{title: string, cellOf: (item: number) => string | number, total: string | number}[]} */
  const added = [{ title: "chosen", cellOf: (item) => Number(plan.holds(item)), total: plan.items.length }];
  if (hasUnits) {
    const total = sum(items.map((item) => plan.units(item)));
    added.push({ title: "chosen units", cellOf: (item) => plan.units(item), total });
  }
  if (data.slots) {
    const title = data.slots.column.toLowerCase() === "slot" ? "chosen slot" : "slot";
    added.push({ title, cellOf: (item) => plan.slotName(item), total: "" });
  }
  const titles = added.map(({ title }) => title);
  const header = data.header.map((title) => (titles.includes(title.toLowerCase()) ? `${title} (before)` : title));
  const totals = data.header.map((_, place) => plan.texts[data.totalled[place]] ?? "");
  if (totals.includes("")) totals[totals.indexOf("")] = "Total of the chosen";
  return [
    [...header, ...titles],
    ...items.map((item) => [...data.rows[item], ...added.map(({ cellOf }) => cellOf(item))]),
    [],
    [...totals, ...added.map(({ total }) => total)],
  ];
}

/**
 * @param {Front} front
 * @param {Plan} plan
 */
function totalLines(front, plan) {
  const goals = front.goals.map((
    { name, sign, index },
  ) => [`${name} (${sign > 0 ? "max" : "min"})`, plan.texts[index]]);
  const limits = limitUses(front, plan).map((use) => useLine(`${use.title} used`, use));
  const rules = plan.data.rules.flatMap((rule) =>
    rule.parts.map((part) => useLine(part.name ? `${rule.text}: ${part.name}` : rule.text, partUse(plan, rule, part)))
  );
  return [TOTALS_HEADER, ...goals, ...limits, ...rules];
}

/**
 * @param {string} title
 * @param {Use} use
 */
function useLine(title, { value, text, sense, bound }) {
  const share = value !== null && Number(bound) > 0 ? Number(((100 * value) / Number(bound)).toFixed(1)) : "";
  return [title, text, sense, bound, share];
}

/**
 * Return a cell in which no text can start a formula, whichever separator a spreadsheet splits at.
 * @param {string | number} value
 */
function field(value) {
  const text = String(value);
  const safe = isNumber(text) ? text : text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
