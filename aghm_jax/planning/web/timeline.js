// The chosen plan over its periods, with each period's use against its bound.

import { bar, body, cell, element, fill, head, heading, numberCell, quiet, row } from "./dom.js";
import { itemName } from "./items.js";
import { boundText, isOver, partUse, valueText } from "./uses.js";

/** @import { Plan } from "./front.js" */
/** @import { Scene } from "./scene.js" */
/** @import { RuleData } from "./types.d.ts" */

/** @param {Scene} scene */
export function showTimeline(scene) {
  const { front, plan } = scene;
  if (!front.data.slots) return fill("timeline");
  const { column, names, lasts } = front.data.slots;
  const rows = plan.items.toSorted((a, b) => plan.slot(a) - plan.slot(b)).map((item) => {
    const start = plan.slot(item);
    const length = lasts[item] ?? 1;
    const cells = names.map((_, period) => {
      if (period === start) return element("td", { colSpan: length }, run(names.slice(start, start + length)));
      return (period < start || period >= start + length) && cell();
    });
    return row(heading(itemName(scene, item, "timed")), cells);
  });
  const uses = plan.data.rules.filter((rule) => isByPeriod(rule)).map((rule) => useRow(plan, rule, names));
  fill("timeline", head([column, ...names]), element("tbody", { className: "uses" }, uses), body(rows));
}

/** @param {string[]} periods */
function run(periods) {
  const ends = new Set([periods[0], periods.at(-1)]);
  return element("span", { className: "run" }, [...ends].join(" – "));
}

/**
 * Return whether a rule has parts for periods, and no more than one for each.
 * @param {RuleData} rule
 */
function isByPeriod({ parts }) {
  const periods = new Set(parts.map((part) => part.period));
  return !periods.has(null) && periods.size === parts.length && parts.length > 0;
}

/**
 * @param {Plan} plan
 * @param {RuleData} rule
 * @param {string[]} periods
 */
function useRow(plan, rule, periods) {
  const cells = periods.map((_, period) => {
    const part = rule.parts.find((each) => each.period === period);
    if (!part) return cell();
    const use = partUse(plan, rule, part);
    const isCeiling = use.sense === "at most" && Number(use.bound) > 0;
    const gauge = isCeiling && bar((use.value ?? 0) / Number(use.bound), isOver(use));
    return numberCell(valueText(use), quiet(` ${isCeiling ? "of" : use.sense} ${boundText(use)}`), gauge);
  });
  return row(heading(rule.title), cells);
}
