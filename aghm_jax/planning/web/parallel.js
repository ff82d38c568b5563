// The front as parallel coordinates: an axis for each goal, and a line for each plan.

import { clipped, COLOURS, label, LETTER_WIDTH } from "./axes.js";
import { shape } from "./dom.js";
import { most } from "./front.js";

/** @import { View } from "./axes.js" */
/** @import { Plan } from "./front.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Spot } from "./types.d.ts" */

const MOST_LINES = 1500;
const MOST_TIERS = 3;
const LINE_HEIGHT = 16;
const LONGEST_TITLE = 16; // in letters, that is given room

/**
 * @param {Scene} scene
 * @param {Element} svg
 * @param {Spot} size
 * @returns {View}
 */
export function parallel(scene, svg, [width, height]) {
  const { goals, plans } = scene.front;
  const gap = width / goals.length;
  // Labels that are too wide for their axes stand in tiers.
  const letters = most(
    goals.flatMap((goal) => [Math.min(goal.name.length, LONGEST_TITLE), goal.shortly(goal.most).length]),
  );
  const tiers = Math.min(Math.ceil((LETTER_WIDTH * letters + 6) / gap), MOST_TIERS);
  const top = 8 + LINE_HEIGHT * tiers;
  const bottom = height - 8 - 2 * LINE_HEIGHT * tiers;
  const xOf = (/** @type {number} */ axis) => gap * (axis + 0.5);

  /** @type {(plan: Plan, axis: number) => number} */
  const yOf = (plan, axis) => bottom - Math.min(Math.max(goals[axis].height(plan), -0.05), 1.05) * (bottom - top);

  /** @type {(plan: Plan) => Spot[]} */
  const pathOf = (plan) =>
    goals.length > 1
      ? goals.map((_, axis) => [xOf(axis), yOf(plan, axis)])
      : [-20, 20].map((side) => [xOf(0) + side, yOf(plan, 0)]);

  goals.forEach((goal, axis) => {
    const x = xOf(axis);
    const tier = LINE_HEIGHT * (axis % tiers);
    /** @type {(y: number, text: string, kind?: string) => void} */
    const labelInside = (y, text, kind = "") => {
      const half = (LETTER_WIDTH * text.length) / 2;
      label(svg, [Math.min(Math.max(x, half), width - half), y], text, "middle", { class: kind });
    };
    shape(svg, "line", { x1: x, x2: x, y1: top, y2: bottom });
    labelInside(top - 8 - tier, goal.shortly(goal.best));
    labelInside(bottom + LINE_HEIGHT + tier, goal.shortly(goal.worst));
    labelInside(bottom + 2 + LINE_HEIGHT * (tiers + 1) + tier, clipped(goal.name, gap * tiers - 4), "title");
  });

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {string} colour
   * @param {Plan[]} some
   */
  function paintLines(pen, colour, some) {
    const stride = Math.ceil((some.length * Math.max(goals.length / 3, 1)) / MOST_LINES);
    pen.strokeStyle = colour;
    pen.globalAlpha = Math.min(0.8, Math.max(0.12, 3 / Math.sqrt(some.length / stride)));
    for (let place = 0; place < some.length; place += stride) {
      pen.beginPath();
      for (const [x, y] of pathOf(some[place])) pen.lineTo(x, y);
      pen.stroke();
    }
  }

  return {
    hint: "Each line is a plan, and higher is better. Click one, or drag along an axis to narrow.",
    anchor: (plan) => pathOf(plan)[0],
    distance(plan, [x, y]) {
      const along = Math.min(Math.max(x / gap - 0.5, 0), goals.length - 1);
      const from = yOf(plan, Math.floor(along));
      const to = yOf(plan, Math.ceil(along));
      return Math.abs(from + (to - from) * (along % 1) - y);
    },
    outline(parent, plan, kind) {
      shape(parent, "polyline", { class: kind, points: pathOf(plan).join(" ") });
    },
    brushed(from, to) {
      const axis = Math.min(Math.max(Math.floor(from[0] / gap), 0), goals.length - 1);
      const { worst, best } = goals[axis];
      return [[axis, [from, to].map(([, y]) => worst + ((best - worst) * (bottom - y)) / (bottom - top))]];
    },
    paint(pen) {
      const kept = new Set(scene.remaining);
      paintLines(pen, COLOURS.filtered, plans.filter((plan) => !kept.has(plan)));
      paintLines(pen, COLOURS.plan, scene.remaining);
    },
  };
}
