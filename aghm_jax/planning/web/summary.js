// The chosen plan: its goals, what it uses of each budget, and how it meets the other rules.

import { changeOf } from "./compare.js";
import {
  bar,
  body,
  bold,
  button,
  byId,
  element,
  fill,
  heading,
  list,
  numberCell,
  paragraph,
  quiet,
  row,
} from "./dom.js";
import { most } from "./front.js";
import { boundText, isOver, limitUses, ruleUses, valueText } from "./uses.js";
import { counted, figure, firstFew, isolated, shortFigure } from "./words.js";

/** @import { Front, Plan } from "./front.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Content, RuleData, Use } from "./types.d.ts" */

const MOST_NAMED = 12;

/** @param {Scene} scene */
export function showSummary(scene) {
  const { front, plan } = scene;
  const { rules } = plan.data;
  const budgets = [
    ...limitUses(front, plan),
    ...rules.filter((rule) => rule.isBudget).flatMap((rule) => ruleUses(plan, rule)),
  ];
  const others = rules.filter((rule) => !rule.isBudget);
  const place = plan.number === null ? "" : ` of ${figure(front.data.total)}`;
  fill("which", `${plan.name}${place}`);
  fill("mark", [front.markOf(plan), counted(plan.items.length, "item")].filter(Boolean).join(" · "));
  fill("notices", scene.host.notice?.(scene) ?? null, filterNotice(scene), brokenWishes(plan));
  fill(
    "totals",
    body(front.goals.map((goal) => {
      const best = quiet(goal.of(plan) === goal.best ? "the best" : `best ${goal.shortly(goal.best)}`);
      return line(goal.name, goal.textOf(plan), [best, bar(goal.height(plan))]);
    })),
  );
  byId("spending").hidden = !budgets.length;
  fill("budgets", body(budgets.map(budgetLine)));
  byId("checking").hidden = !others.length && !plan.data.fresh;
  fill("checks", others.map((rule) => ruleBlock(plan, rule)), onFreshDraws(front, plan));
  fill("spreads", Object.entries(plan.data.spreads).map(([name, all]) => histogram(front, name, all[plan.index])));
  fill("step", lastStep(scene));
}

/**
 * @param {string} title
 * @param {string} value
 * @param {Content} beside
 */
function line(title, value, beside, isBroken = false) {
  const amount = element("b", { className: isBroken ? "worse" : "" }, value);
  return row(heading(title), numberCell(amount), numberCell(beside));
}

/** @param {Use} use */
function budgetLine(use) {
  const bound = Number(use.bound);
  const isCeiling = use.sense === "at most";
  const words = quiet(`${isCeiling ? "of" : use.sense} ${boundText(use)}`);
  const gauge = isCeiling && bound > 0 && bar((use.value ?? 0) / bound, isOver(use));
  return line(use.title, valueText(use), [words, gauge], isOver(use));
}

/**
 * @param {Plan} plan
 * @param {RuleData} rule
 */
function ruleBlock(plan, rule) {
  const lines = ruleUses(plan, rule).map((use) => {
    const part = use.title.slice(rule.title.length).replace(/^, /, "");
    return line(part, valueText(use), quiet(`${use.sense} ${boundText(use)}`));
  });
  return [paragraph(rule.sentence), element("table", { className: "figures" }, body(lines))];
}

/**
 * @param {Front} front
 * @param {Plan} plan
 */
function onFreshDraws(front, plan) {
  const measures = [...front.goals, ...plan.data.rules];
  const lines = (plan.data.fresh ?? []).flatMap((column, place) => {
    const value = column[plan.index];
    const { title, affix } = measures[place];
    return value === null ? [] : [line(title, figure(Number(value.toPrecision(6)), affix), null)];
  });
  const table = element("table", { className: "figures" }, body(lines));
  return lines.length > 0 && [paragraph("On scenarios that the plan was not chosen on:"), table];
}

/** @param {Scene} scene */
function filterNotice(scene) {
  if (!scene.isNarrowed || scene.passes(scene.plan)) return null;
  const way = scene.remaining.length > 0 && button("Take the best that remains", () => scene.choose(scene.bestBy()));
  return element("div", { className: "warning screen" }, paragraph("This plan is outside your filters."), way);
}

/** @param {Plan} plan */
function brokenWishes(plan) {
  const broken = plan.data.wishes?.[plan.index] ?? [];
  return broken.length > 0 && element("div", { className: "warning" }, bold("Wishes not met"), list(broken));
}

/**
 * @param {Front} front
 * @param {string} name
 * @param {number[]} spread
 */
function histogram(front, name, [low, high, mean, ...counts]) {
  const shown = (/** @type {number} */ value) => shortFigure(value, front.data.spreadAffixes[name]);
  const bars = counts.map((count) => {
    const node = element("span");
    node.style.height = `${(100 * count) / most(counts)}%`;
    return node;
  });
  return [
    element("h3", {}, `${isolated(name)} over the scenarios`),
    element("div", { className: "histogram" }, bars),
    element("div", { className: "ends" }, quiet(shown(low)), quiet(`mean ${shown(mean)}`), quiet(shown(high))),
  ];
}

/**
 * Return what the last choice changed.
 * @param {Scene} scene
 */
function lastStep({ front, before, plan }) {
  if (!before || before === plan) return null;
  /** @type {Record<string, string[]>} */
  const moves = { In: [], Out: [], Changed: [] };
  for (const item of front.items) {
    const name = front.data.items[item];
    if (before.presence(item) === plan.presence(item)) continue;
    if (!plan.holds(item)) moves.Out.push(name);
    else if (!before.holds(item)) moves.In.push(name);
    else moves.Changed.push(`${name} to ${plan.presence(item).replace(/^in$/, "×1")}`);
  }
  const changes = front.goals.map((goal) => [goal.index > 0 && ", ", `${goal.name} `, changeOf(goal, before, plan)]);
  return [
    element("h3", {}, `From ${before.name.toLowerCase()}`),
    paragraph(changes),
    Object.entries(moves).map(([word, names]) =>
      names.length > 0 && paragraph(bold(`${word}: `), firstFew(names, MOST_NAMED))
    ),
  ];
}
