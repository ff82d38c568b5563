// How a case looks at its front, as it is stored: the filters, the weights, the pins and the stakeholders.

import { EVEN_WEIGHT } from "../../planning/web/scene.js";

/** @import { Scene } from "../../planning/web/scene.js" */
/** @import { View } from "./types.d.ts" */

/**
 * @param {Scene} scene
 * @returns {View}
 */
export function viewOf({ front, lows, highs, weights, pins, stakeholders }) {
  const goals = front.measures.map((measure) => measure.title);
  return structuredClone({ goals, lows, highs, weights, pins: pins.map((pin) => pin.point), stakeholders });
}

/**
 * Give a scene a stored view. Goals are matched by name, as some may have come or gone since.
 * @param {Scene} scene
 * @param {View} view
 */
export function restoreView(scene, view) {
  const { measures, goals, plans } = scene.front;
  const places = measures.map(({ title, index }) => view.goals?.indexOf(title) ?? index);
  const weightsOf = (/** @type {number[]} */ old) => goals.map(({ index }) => old[places[index]] ?? EVEN_WEIGHT);
  scene.lows = places.map((place) => view.lows[place] ?? null);
  scene.highs = places.map((place) => view.highs[place] ?? null);
  scene.weights = weightsOf(view.weights);
  scene.stakeholders = view.stakeholders.map(({ name, weights }) => ({ name, weights: weightsOf(weights) }));
  scene.pins = view.pins.flatMap((point) => plans.find((plan) => String(plan.point) === String(point)) ?? []);
}
