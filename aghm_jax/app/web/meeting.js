// What a meeting does to the chosen plan: it changes items by hand, and goes back on its choices.

import { button, element, paragraph } from "../../planning/web/dom.js";
import { figure, isolated } from "../../planning/web/words.js";
import { keyOf } from "./entries.js";
import { card } from "./faults.js";

/** @import { Scene } from "../../planning/web/scene.js" */
/** @import { PlannedItem } from "../../planning/web/types.d.ts" */
/** @import { Solver } from "./solving.js" */
/** @import { Work } from "./work.js" */

export const WISH_FLAGS = { must: "--require", never: "--exclude" };

/**
 * Return a text that is the same for two plans only if they have the same items.
 * @param {PlannedItem[] | null} items
 */
export function planKey(items) {
  return JSON.stringify((items ?? []).map(({ name, units, slot }) => [name, units, slot]).sort());
}

/**
 * Put an item in the chosen plan, or take it out.
 * @param {Work} work
 * @param {Solver} solver
 * @param {number} item
 */
export function toggle(work, solver, item) {
  if (!solver.shown) return;
  const { front, plan } = solver.shown.scene;
  const name = front.data.items[item];
  // The last click's plan may not be on screen yet.
  const items = solver.shown.chosen === JSON.stringify(solver.plan) ? plan.planned : solver.plan ?? [];
  const others = items.filter((each) => each.name !== name);
  const isIn = others.length === items.length;
  const earlier = work.case.chosen?.byHand?.filter((each) => each.name !== name) ?? [];
  const added = isIn ? [{ name, id: front.data.ids[item], units: 1, slot: "" }] : [];
  solver.choose([...others, ...added], [...earlier, { name, isIn }]);
  work.refresh();
}

/**
 * Return what the changes by hand give up, and the way to the best plan that keeps them.
 * @param {Work} work
 * @param {Scene} scene
 */
export function byHandCard(work, scene) {
  const { chosen } = work.case;
  if (!chosen?.byHand?.length) return null;
  const { byHand } = chosen;
  const best = scene.bestBy();
  const differences = scene.front.goals.flatMap(({ name, index, affix }) => {
    const more = scene.plan.totals[index] - best.totals[index];
    return more ? [`${figure(Math.abs(more), affix)} ${more > 0 ? "more" : "less"} ${isolated(name)}`] : [];
  });
  const keep = () => {
    const isOwn = (/** @type {string} */ value) => byHand.some(({ name }) => name === value);
    const others = work.entries.filter(({ flag, value }) =>
      !(Object.values(WISH_FLAGS).includes(flag) && isOwn(value))
    );
    const rules = byHand.map(({ name, isIn }) => ({ flag: isIn ? WISH_FLAGS.must : WISH_FLAGS.never, value: name }));
    work.choose({ isSuggested: true });
    work.setEntries([...others, ...rules]);
  };
  const words = `Beside the best plan by the weights, yours has ${differences.join(", ") || "the same totals"}.`;
  return card("question", paragraph(words), button("Best plan with these choices", keep, { id: "keep-choices" }));
}

/**
 * Return the buttons that lead back to an earlier plan.
 * @param {Work} work
 * @param {Solver} solver
 */
export function waysBack(work, solver) {
  const { signed, earlierChoices, model } = work.case;
  const undo = () => {
    solver.undoChoice();
    work.refresh();
  };
  // The signed plan's rules come back with it, but an earlier version of the sheet does not.
  const itsModel = signed?.model.file.id === model.file.id ? signed.model : model;
  const toSigned = () => {
    solver.choose(signed?.items ?? []);
    if (keyOf(itsModel) === keyOf(model)) work.refresh();
    else work.changeModel(itsModel);
  };
  const hasLeft = signed && (planKey(signed.items) !== planKey(solver.plan) || keyOf(itsModel) !== keyOf(model));
  const buttons = [
    earlierChoices?.length ? button("Undo this choice", undo, { id: "undo-choice" }) : null,
    hasLeft ? button("Back to the signed plan", toSigned, { id: "to-signed" }) : null,
  ];
  return buttons.some(Boolean) ? element("div", { className: "buttons" }, buttons) : null;
}
