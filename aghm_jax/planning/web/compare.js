// Plans side by side: the pinned ones, the stakeholders' and today's.

import {
  body,
  bold,
  button,
  byId,
  cell,
  element,
  fill,
  head,
  heading,
  list,
  numberCell,
  paragraph,
  row,
} from "./dom.js";
import { PIN_LETTERS } from "./scene.js";
import { counted, figure, firstFew, isolated } from "./words.js";

/** @import { Front, Measure, Plan } from "./front.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Content } from "./types.d.ts" */

const MOST_DIFFERENCES = 500;
const MOST_NAMED = 100;

/**
 * Return how a measure changes from one plan to another, in the colour of a gain or a loss.
 * @param {Measure} measure
 * @param {Plan} from
 * @param {Plan} to
 */
export function changeOf(measure, from, to) {
  const difference = measure.difference(measure.of(to), measure.of(from));
  if (!difference) return "±0";
  const className = ["worse", "", "better"][Math.sign(difference * measure.sign) + 1];
  return element("span", { className }, `${difference > 0 ? "+" : "−"}${measure.shown(Math.abs(difference))}`);
}

/**
 * @param {Front} front
 * @param {Plan[]} plans
 */
function differingItems(front, plans) {
  return front.items.filter((item) => plans.some((plan) => plan.presence(item) !== plans[0].presence(item)));
}

/**
 * Return a row for each item in which the plans differ.
 * @param {Front} front
 * @param {Plan[]} plans
 * @param {(plan: Plan, item: number) => Content} cellOf
 */
function differenceRows(front, plans, cellOf) {
  const items = differingItems(front, plans);
  const rows = items.slice(0, MOST_DIFFERENCES).map((item) =>
    row(heading(front.data.items[item]), plans.map((plan) => numberCell(cellOf(plan, item))))
  );
  const rest = items.length - rows.length;
  return [rows, rest > 0 && row(heading(`And ${figure(rest)} more`))];
}

/** @param {Scene} scene */
export function showComparison(scene) {
  const { front, pins, plan } = scene;
  const plans = pins.includes(plan) ? pins : [...pins, plan];
  const [first] = plans;
  const common = front.items.filter((item) => plans.every((each) => each.holds(item)));
  byId("compared").hidden = !pins.length;
  byId("comparing").textContent = plans.length > 1
    ? `They have ${counted(common.length, "item")} in common. Changes are from A.`
    : `${pins.length ? "Now" : "Pin a plan, and then"} choose another to compare with it.`;
  const titles = plans.map((each, place) =>
    place >= pins.length ? `${each.name} (not pinned)` : [
      button(`${PIN_LETTERS[place]}: ${each.name}`, () => scene.choose(each), { id: `show-${place}` }),
      button("×", () => scene.togglePin(each), { className: "remove screen", ariaLabel: `Unpin ${each.name}` }),
    ]
  );
  const totals = front.measures.map((measure) =>
    row(
      heading(measure.title),
      plans.map((each) =>
        numberCell(measure.textOf(each), each !== first && [" (", changeOf(measure, first, each), ")"])
      ),
    )
  );
  const differences = differenceRows(front, plans, (each, item) => {
    const presence = each.presence(item);
    if (presence === first.presence(item)) return presence || "–";
    if (!presence) return bold("leaves");
    return bold(first.holds(item) ? presence : `enters ${presence === "in" ? "" : presence}`);
  });
  fill("compared", head(["", ...titles]), body(totals, differences));
  showToday(front);
}

/** @param {Front} front */
function showToday({ data: { today }, measures }) {
  byId("today").hidden = !today;
  if (!today) return;
  const rows = today.plans.map(({ title, totals, changes }) =>
    row(
      heading(title),
      totals.map((total, index) => numberCell(total === null ? "–" : measures[index].shown(total))),
      changes.map((names) => cell(names.map(isolated).join("; "))),
    )
  );
  const titles = ["", ...measures.map((measure) => measure.title), "Comes in", "Goes out"];
  fill("todays", head(titles, (place) => place > 0 && place <= measures.length), body(rows));
  fill("broken", today.faults.length > 0 && [paragraph("Today's plan does not hold:"), list(today.faults)]);
}

/** @param {Scene} scene */
export function showAgreement(scene) {
  const { front, stakeholders } = scene;
  byId("agreed").hidden = !stakeholders.length;
  if (!stakeholders.length) {
    return fill("agreeing", paragraph("Set the weights as one stakeholder would, and keep them under a name."));
  }
  const plans = stakeholders.map(({ weights }) => scene.bestBy(weights));
  const common = front.items.filter((item) => plans.every((plan) => plan.holds(item)));
  const unwanted = front.items.filter((item) => plans.every((plan) => !plan.holds(item)));
  const contested = differingItems(front, plans);
  const agreement = [
    paragraph(
      bold(`All want ${counted(common.length, "item")}, and none wants ${figure(unwanted.length)}. `),
      contested.length ? `They differ on ${figure(contested.length)}, which are listed below.` : "They differ on none.",
    ),
    element(
      "details",
      { hidden: !common.length },
      element("summary", {}, "What all want"),
      firstFew(common.map((item) => front.data.items[item]), MOST_NAMED),
    ),
  ];
  fill("agreeing", plans.length > 1 ? agreement : paragraph("Keep a second set of weights to see where they agree."));
  const titles = stakeholders.map(({ name }, place) => `${isolated(name)}: ${plans[place].name.toLowerCase()}`);
  const totals = front.goals.map((goal) => row(heading(goal.name), plans.map((plan) => numberCell(goal.textOf(plan)))));
  const differences = differenceRows(front, plans, (plan, item) => plan.presence(item) || "–");
  fill("agreed", head(["", ...titles]), body(totals, differences));
}
