// The ranges that narrow the front.

import { byId, element, fill, inputById } from "./dom.js";
import { EVEN_WEIGHT } from "./scene.js";
import { amountIn, counted, figure, isolated } from "./words.js";

/** @import { Measure } from "./front.js" */
/** @import { Scene } from "./scene.js" */

const SLIDER_STEPS = 200;
const SIDES = /** @type {const} */ ([
  { bounds: "lows", end: "least", word: "from", sense: "at least" },
  { bounds: "highs", end: "most", word: "to", sense: "at most" },
]);

const varying = (/** @type {Scene} */ scene) => scene.front.measures.filter(({ least, most }) => least < most);

/** @param {Measure} measure */
function stepCount(measure) {
  return Math.max(Math.min(SLIDER_STEPS, Math.round((measure.most - measure.least) * 10 ** measure.decimals)), 1);
}

/**
 * Return the round value at a slider's position.
 * @param {Measure} measure
 * @param {number} position
 */
function valueAt(measure, position) {
  const steps = stepCount(measure);
  if (position === 0) return measure.least;
  if (position === steps) return measure.most;
  const step = (measure.most - measure.least) / steps;
  const scale = 10 ** Math.min(measure.decimals, Math.ceil(-Math.log10(step)));
  return Number((Math.round((measure.least + position * step) * scale) / scale).toPrecision(15));
}

/**
 * @param {Scene} scene
 * @param {Measure} measure
 * @param {typeof SIDES[number]} side
 */
function control(scene, measure, side) {
  const id = `${side.bounds}-${measure.index}`;
  const name = `${measure.title}, ${side.sense}`;
  const max = String(stepCount(measure));
  const slider = element("input", { id: `${id}-slider`, type: "range", max, ariaLabel: `${name} (slider)` });
  const box = element("input", { id, type: "text", className: "amount", ariaLabel: name });
  /** @param {number | null} value */
  const set = (value) => {
    scene[side.bounds][measure.index] = value === measure[side.end] ? null : value;
    scene.update();
  };
  slider.oninput = () => set(valueAt(measure, slider.valueAsNumber));
  box.onchange = () => set(amountIn(box.value, measure.affix));
  return element("div", { className: "range" }, side.word, slider, box);
}

/** @param {Scene} scene */
export function buildRanges(scene) {
  const groups = varying(scene).map((measure) =>
    element("fieldset", {}, element("legend", {}, measure.title), SIDES.map((side) => control(scene, measure, side)))
  );
  fill("ranges", groups);
  byId("reset").onclick = () => {
    scene.clearFilters();
    scene.update();
  };
}

/** @param {Scene} scene */
export function showRanges(scene) {
  for (const measure of varying(scene)) {
    for (const side of SIDES) {
      const value = scene[side.bounds][measure.index] ?? measure[side.end];
      const slider = inputById(`${side.bounds}-${measure.index}-slider`);
      const share = (value - measure.least) / (measure.most - measure.least);
      inputById(`${side.bounds}-${measure.index}`).value = measure.shown(value);
      slider.ariaValueText = measure.shown(value);
      if (document.activeElement !== slider) slider.value = String(share * stepCount(measure));
    }
  }
  const count = scene.remaining.length;
  byId("narrowed").hidden = !scene.isNarrowed;
  byId("remaining").className = count ? "" : "worse";
  byId("remaining").textContent = count
    ? `${figure(count)} of ${counted(scene.front.plans.length, "plan")} ${count === 1 ? "remains" : "remain"}.`
    : "No plan here meets all of these choices.";
}

/**
 * Return the filters and the weights that are in force, for paper.
 * @param {Scene} scene
 */
export function choicesInWords(scene) {
  const { measures, goals, data } = scene.front;
  const words = [];
  for (const measure of measures) {
    for (const side of SIDES) {
      const bound = scene[side.bounds][measure.index];
      if (bound !== null) words.push(`${isolated(measure.name)} ${side.sense} ${measure.shown(bound)}`);
    }
  }
  for (const [item, wish] of scene.wishes) {
    words.push(`${wish === "must" ? "with" : "without"} ${isolated(data.items[item])}`);
  }
  if (scene.weights.some((weight) => weight !== EVEN_WEIGHT)) {
    words.push(...goals.map((goal) => `weight of ${isolated(goal.name)} ${scene.weights[goal.index]}`));
  }
  return words.length ? `Choices in force: ${words.join("; ")}.` : "";
}
