// What matters more: the weights, and a named set of them for each stakeholder.

import { button, byId, element, fill, inputById } from "./dom.js";

/** @import { Scene } from "./scene.js" */
/** @import { Stakeholder } from "./types.d.ts" */

/** @param {Scene} scene */
export function buildWeights(scene) {
  const { goals } = scene.front;
  const controls = goals.map(({ name, index }) => {
    const slider = element("input", { id: `weight-${index}`, type: "range", ariaLabel: `Weight of ${name}` });
    slider.oninput = () => {
      scene.weights = scene.weights.with(index, slider.valueAsNumber);
      scene.choose(scene.bestBy());
    };
    const title = element("span", {}, name);
    return element("label", { className: "weight" }, title, slider, element("span", { id: `weighs-${index}` }));
  });
  fill("weights", controls);
  byId("weighing").hidden = goals.length < 2;
  byId("naming").onsubmit = (event) => {
    event.preventDefault();
    const box = inputById("stakeholder");
    keepWeights(scene, box.value.trim());
    box.value = "";
  };
}

/** @param {Scene} scene */
export function showWeights(scene) {
  scene.weights.forEach((weight, index) => {
    inputById(`weight-${index}`).value = String(weight);
    byId(`weighs-${index}`).textContent = String(weight);
  });
  fill("stakeholders", scene.stakeholders.map((stakeholder, place) => chip(scene, stakeholder, place)));
}

/**
 * @param {Scene} scene
 * @param {string} name
 */
function keepWeights(scene, name) {
  if (!name) return;
  const others = scene.stakeholders.filter((stakeholder) => stakeholder.name !== name);
  scene.stakeholders = [...others, { name, weights: scene.weights }];
  scene.update();
}

/**
 * @param {Scene} scene
 * @param {Stakeholder} stakeholder
 * @param {number} place
 */
function chip(scene, stakeholder, place) {
  const use = () => {
    scene.weights = stakeholder.weights;
    scene.choose(scene.bestBy());
  };
  const forget = () => {
    scene.stakeholders = scene.stakeholders.filter((other) => other !== stakeholder);
    scene.update();
  };
  const isInUse = String(stakeholder.weights) === String(scene.weights);
  return element(
    "span",
    { className: "chip" },
    button(stakeholder.name, use, { id: `stakeholder-${place}`, ariaPressed: String(isInUse) }),
    button("×", forget, { ariaLabel: `Forget the weights of ${stakeholder.name}` }),
  );
}
