// The third step: the questions that a meeting asks about the chosen plan.

import { label, plotArea } from "../../planning/web/axes.js";
import { byId, element, fill, inputById, offer, paragraph, quiet, selectById, shape } from "../../planning/web/dom.js";
import { isolated } from "../../planning/web/words.js";
import { complain, granted, task } from "./server.js";
import { tableOf } from "./tables.js";
import { showVariants } from "./variants.js";

/** @import { Front, Plan } from "../../planning/web/front.js" */
/** @import { Shown, Solver } from "./solving.js" */
/** @import { Work } from "./work.js" */

/** @type {Record<string, string>} */
const TITLES = {
  Why: "What it would take to reverse each item",
  Rules: "What each limit and rule costs",
  Sweep: "The best at each amount",
  "Comes in": "When each item comes in",
};
const SHADES = ["#b9d7ea", "#7fb3d9", "#4289c4", "#1f62a8", "#0b3566"]; // one for each amount that is tried

/**
 * @param {Front} front
 * @param {Plan} plan
 */
export function planInWords(front, plan) {
  const totals = front.goals.map((goal) => `${isolated(goal.name)} ${goal.textOf(plan)}`);
  return `${plan.name.toLowerCase()}: ${totals.join(", ")}`;
}

/**
 * Return a chart of the fronts at several amounts. With more than two goals it would hide some, so there is none.
 * @param {Front} front
 * @param {[string, number[][]][]} fronts
 */
function chartOf({ goals }, fronts) {
  const points = fronts.flatMap(([, some]) => some);
  if (goals.length !== 2 || !points.length) return null;
  const box = element("div");
  const svg = shape(box, "svg", { viewBox: "0 0 700 320", role: "img", "aria-label": "The trade-offs at each amount" });
  const [across, up] = plotArea(svg, [570, 320], goals, points);
  fronts.forEach(([amount, some], step) => {
    const key = [590, 20 + 20 * step];
    const spots = [...some.map(([x, y]) => [across.pixelOf(x), up.pixelOf(y)]), key];
    const d = spots.map((spot) => `M${spot}h0`).join("");
    shape(svg, "path", { d, stroke: SHADES[step], "stroke-width": 7, "stroke-linecap": "round" });
    label(svg, [key[0] + 10, key[1] + 4], amount, "start");
  });
  return box;
}

/**
 * @param {Work} work
 * @param {Solver} solver
 * @param {Shown} shown
 */
export function showAsking(work, solver, { key, scene: { front, plan } }) {
  /**
   * @param {string} form
   * @param {"explain" | "others" | "sweep"} name
   * @param {() => object} question
   */
  function answerOn(form, name, question) {
    byId(form).onsubmit = async (event) => {
      event.preventDefault();
      complain();
      const answer = await granted(task(name, { key, ...question() }));
      if (!answer) return;
      const tables = answer.tables.map((
        table,
      ) => [element("h2", {}, TITLES[table.title] ?? table.title), tableOf(table)]);
      fill("answer", chartOf(front, answer.fronts ?? []), tables, paragraph(quiet(answer.standing)));
    };
  }

  const about = () => ({ plan: solver.plan, goal: selectById("in-goal").value });
  answerOn("ask-costs", "explain", about);
  answerOn("ask-others", "others", () => ({
    ...about(),
    count: inputById("how-many").valueAsNumber,
    differ: inputById("differ").valueAsNumber,
  }));
  answerOn("ask-amounts", "sweep", () => ({
    over: `${selectById("over").value}=${inputById("low").value}..${inputById("high").value}`,
    steps: SHADES.length,
  }));

  const budgets = front.data.plans.rules.filter((rule) => rule.isBudget).flatMap(({ text, parts }) => [
    // A rule whose bounds are a table's has no number of its own to vary.
    ...(/\d/.test(text.replaceAll(/"[^"]*"/g, "")) ? [text] : []),
    ...parts.map(({ limitName }) => limitName).filter(Boolean),
  ]);
  const amounts = new Set([...front.data.limits.map(({ name }) => name), ...budgets]);
  offer(selectById("in-goal"), front.goals.map(({ name }) => [name, `in ${name}`]));
  offer(selectById("over"), [...amounts].map((name) => [name, name]));
  byId("ask-amounts").hidden = !amounts.size;
  fill("asked", `Ask about ${planInWords(front, plan)}`);
  fill("answer");
  return showVariants(work, solver);
}
