// What a plan has of each limit and rule.

import { affixed, figure, rounded } from "./words.js";

/** @import { Front, Plan } from "./front.js" */
/** @import { PartData, RuleData, Use } from "./types.d.ts" */

const MOST_PARTS = 12; // of one rule, that are shown

/**
 * @param {Front} front
 * @param {Plan} plan
 * @returns {Use[]}
 */
export function limitUses(front, plan) {
  return front.data.limits.map(({ name, capacity }, place) => {
    const { index, affix } = front.measures[front.goals.length + place];
    return {
      title: name,
      value: plan.totals[index],
      text: plan.texts[index],
      sense: "at most",
      bound: capacity,
      affix,
    };
  });
}

/**
 * @param {Plan} plan
 * @param {RuleData} rule
 * @param {PartData} part
 * @returns {Use}
 */
export function partUse(plan, rule, part) {
  const value = part.values[plan.index];
  const bound = part.bound ?? String(part.bounds?.[plan.index] ?? "");
  return { title: part.title, value, text: String(value ?? ""), sense: rule.sense, bound, affix: rule.affix };
}

/**
 * Return the use of each part of a rule; or of many, the one with the least room.
 * @param {Plan} plan
 * @param {RuleData} rule
 */
export function ruleUses(plan, rule) {
  const uses = rule.parts.map((part) => partUse(plan, rule, part));
  if (uses.length <= MOST_PARTS) return uses;
  /** @param {Use} use */
  const room = ({ value, bound }) => (value === null ? Infinity : (Number(bound) - value) * (rule.isFloor ? -1 : 1));
  const tightest = uses.reduce((a, b) => (room(b) < room(a) ? b : a));
  return [{ ...tightest, title: `${tightest.title} (the tightest of ${figure(uses.length)})` }];
}

/** @param {Use} use */
export function isOver({ value, sense, bound }) {
  return sense === "at most" && value !== null && value > Number(bound);
}

/**
 * Return a use's value for a reader. A mean over scenarios has more decimals than anyone wants.
 * @param {Use} use
 */
export function valueText({ value, text, affix }) {
  if (value === null || !text) return "–";
  if (!/\.\d{3}/.test(text) || Math.abs(value) < 1) return affixed(rounded(text), affix);
  return figure(Number(value.toFixed(Math.abs(value) < 1000 ? 2 : 0)), affix);
}

/** @param {Use} use */
export function boundText({ bound, affix }) {
  return affixed(rounded(bound), affix);
}
