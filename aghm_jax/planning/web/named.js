// A handful of plans to start from, each with what it gives up.

import { bold, button, element, fill } from "./dom.js";
import { most } from "./front.js";
import { capitalised } from "./words.js";

/** @import { Front, Measure, Plan } from "./front.js" */
/** @import { Scene } from "./scene.js" */

const MOST_GOALS_SHOWN = 3;
const DEGREES = ["", "much ", "far "];

/** @param {Scene} scene */
export function showNamedPlans(scene) {
  const { front } = scene;
  const plans = front.plans.length > 1 ? front.data.named.map((index) => front.plans[index]) : [];
  const unmarked = plans.filter((plan) => !front.markOf(plan));
  const cards = plans.map((plan) => {
    const title = front.markOf(plan) || titleAmong(front, plan, unmarked);
    return button(
      [bold(title), costliestGoals(front, plan).map((goal) => line(goal, plan))],
      () => scene.choose(plan),
      {
        id: `named-${plan.number}`,
        title,
        ariaPressed: String(plan === scene.plan),
      },
    );
  });
  fill("named", cards);
}

/**
 * Return the goal in which a plan gains the most over the balanced one, and that gain.
 * @param {Front} front
 * @param {Plan} plan
 */
function leaningOf(front, plan) {
  const gains = front.goals.map((goal) => goal.height(plan) - goal.height(front.balanced));
  return { goal: front.goals[gains.indexOf(most(gains))], gain: most(gains) };
}

/**
 * Return such as "Much less Risk", which tells a plan from others that lean the same way.
 * @param {Front} front
 * @param {Plan} plan
 * @param {Plan[]} plans
 */
function titleAmong(front, plan, plans) {
  const { goal, gain } = leaningOf(front, plan);
  const gains = plans.map((other) => leaningOf(front, other)).filter((other) => other.goal === goal);
  const rank = gains.filter((other) => other.gain < gain).length;
  return capitalised(`${DEGREES[rank] ?? ""}${goal.sign > 0 ? "more" : "less"} ${goal.name}`);
}

/**
 * Return the goals in which a plan is furthest from the best, in their own order.
 * @param {Front} front
 * @param {Plan} plan
 */
function costliestGoals(front, plan) {
  const costliest = front.goals.toSorted((a, b) => a.height(plan) - b.height(plan)).slice(0, MOST_GOALS_SHOWN);
  return front.goals.filter((goal) => costliest.includes(goal));
}

/**
 * @param {Measure} goal
 * @param {Plan} plan
 */
function line(goal, plan) {
  const loss = Math.abs(goal.difference(goal.of(plan), goal.best));
  const words = `${goal.sign > 0 ? "gives up" : "adds"} ${goal.shortly(loss)}`;
  return [
    element("span", { className: "goal", title: goal.name }, goal.name),
    element("span", { className: "number" }, goal.shortly(goal.of(plan))),
    element("span", { className: loss ? "number quiet" : "number better" }, loss ? words : "the best"),
  ];
}
