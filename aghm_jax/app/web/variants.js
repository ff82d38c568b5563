// Variants: a model and its chosen plan, kept under a name to set beside others.

import { button, byId, element, fill, inputById } from "../../planning/web/dom.js";
import { call, granted } from "./server.js";
import { sideBySide } from "./tables.js";

/** @import { Solver } from "./solving.js" */
/** @import { Variant } from "./types.d.ts" */
/** @import { Work } from "./work.js" */

/**
 * Return the chosen plan and its model as a variant, or null if the model has no plan.
 * @param {Work} work
 * @param {Solver} solver
 * @param {string} name
 * @returns {Promise<Variant | null>}
 */
export async function variantOf(work, solver, name) {
  const { model, view } = work.case;
  const facts = await solver.facts();
  return facts && { name, model, view: structuredClone(view), ...facts };
}

/**
 * @param {Work} work
 * @param {Solver} solver
 */
export async function showVariants(work, solver) {
  /** @param {Variant[]} variants */
  function keep(variants) {
    work.case.variants = variants;
    work.keep();
    showVariants(work, solver);
  }

  /** @param {Variant} variant */
  function open({ model, view, items }) {
    solver.choose(items);
    // The stakeholders belong to the case, whichever variant is open.
    const current = work.case.view;
    const hasSameGoals = String(current?.goals) === String(view?.goals);
    if (view && current && hasSameGoals) {
      work.case.view = { ...structuredClone(view), stakeholders: current.stakeholders };
    } else if (!current?.stakeholders.length) work.case.view = structuredClone(view);
    work.case.step = "explore";
    work.changeModel(model);
  }

  /** @param {Variant} variant */
  function chip(variant) {
    const forget = () => keep(work.case.variants.filter((other) => other !== variant));
    return element(
      "span",
      { className: "chip" },
      button(`Open ${variant.name}`, () => open(variant)),
      button("×", forget, { ariaLabel: `Forget ${variant.name}` }),
    );
  }

  byId("ask-variant").onsubmit = async (event) => {
    event.preventDefault();
    const variant = await variantOf(work, solver, inputById("variant").value.trim());
    if (!variant) return;
    inputById("variant").value = "";
    keep([...work.case.variants.filter(({ name }) => name !== variant.name), variant]);
  };
  const { variants } = work.case;
  byId("kept").hidden = !variants.length;
  const table = variants.length ? await granted(call("compare", { variants, model: work.model })) : null;
  fill("variants", element("p", {}, variants.map(chip)), table && sideBySide(table));
}
