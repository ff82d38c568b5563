// All the plans, in a table that sorts.

import { body, button, byId, element, fill, head, heading, keepingFocus, numberCell } from "./dom.js";
import { figure } from "./words.js";

/** @import { Plan } from "./front.js" */
/** @import { Scene } from "./scene.js" */

const MOST_PLANS = 100;
const sorting = { column: 0, sign: 1 };

/** @param {Scene} scene */
export function showListing(scene) {
  const { measures } = scene.front;
  const keyOf = (/** @type {Plan} */ plan) => measures[sorting.column - 1]?.of(plan) ?? plan.index;
  const order = scene.remaining.toSorted((a, b) => sorting.sign * (keyOf(a) - keyOf(b)));

  /** @param {number} column */
  function sortBy(column) {
    const bestFirst = (measures[column - 1]?.sign ?? 0) > 0 ? -1 : 1;
    sorting.sign = sorting.column === column ? -sorting.sign : bestFirst;
    sorting.column = column;
    keepingFocus(() => showListing(scene));
  }

  const titles = ["Plan", ...measures.map((measure) => measure.title)];
  const header = head(
    titles.map((title, column) => button(title, () => sortBy(column), { id: `sort-${column}`, className: "link" })),
  );
  header.rows[0].cells[sorting.column]?.setAttribute("aria-sort", sorting.sign > 0 ? "ascending" : "descending");
  const rows = order.slice(0, MOST_PLANS).map((plan) =>
    element(
      "tr",
      { className: plan === scene.plan ? "held" : "" },
      heading(button(plan.name, () => scene.choose(plan), { id: `listed-${plan.number}`, className: "link" })),
      measures.map((measure) => numberCell(measure.textOf(plan))),
    )
  );
  fill("plans", header, body(rows));
  byId("unshown").textContent = order.length > rows.length
    ? `The first ${MOST_PLANS} of ${figure(order.length)}. Sort or narrow to reach the others.`
    : "";
}
