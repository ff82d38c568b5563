// The front as dots, for two of its goals.

import { COLOURS, label, plotArea } from "./axes.js";
import { shape } from "./dom.js";
import { isolated } from "./words.js";

/** @import { View } from "./axes.js" */
/** @import { Plan } from "./front.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Spot } from "./types.d.ts" */

const MOST_LARGE_DOTS = 200;
const DASHES = ["1 3", "none", "6 4"];

/**
 * @param {Scene} scene
 * @param {Element} svg
 * @param {Spot} size
 * @param {number[]} axes the goals across and up
 * @returns {View}
 */
export function scatter(scene, svg, size, axes) {
  const { data, goals, plans } = scene.front;
  const hidden = goals.filter((goal) => !axes.includes(goal.index));
  const lines = Object.entries(data.lines);
  const today = (data.today?.plans ?? []).slice(0, 1).map(({ totals }) => totals.map((total) => total ?? NaN));
  const points = [
    ...[scene.plan, ...plans].map((plan) => plan.totals),
    ...lines.flatMap(([, line]) => line),
    ...today,
    ...scene.shadow,
  ];
  const projected = points.map((point) => axes.map((axis) => point[axis]));
  const [across, up] = plotArea(svg, size, axes.map((axis) => goals[axis]), projected);

  /** @type {(point: number[]) => Spot} */
  const spotOf = (point) => [across.pixelOf(point[axes[0]]), up.pixelOf(point[axes[1]])];

  lines.forEach(([name, line], index) => {
    const style = { class: "runs", "stroke-dasharray": DASHES[index] };
    const x = across.pixels[0] + 8;
    const y = up.pixels[0] - 48 + 17 * index;
    shape(svg, "polyline", { ...style, points: line.map(spotOf).join(" ") });
    shape(svg, "line", { ...style, x1: x, x2: x + 28, y1: y, y2: y });
    label(svg, [x + 34, y + 4], name, "start");
  });
  for (const [x, y] of today.map(spotOf).filter((spot) => spot.every(Number.isFinite))) {
    shape(svg, "path", { class: "today", d: `M${x} ${y - 7}l7 7l-7 7l-7 -7z` });
    label(svg, [x, y + 21], "today");
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {string} colour
   * @param {number[][]} dots
   */
  function paintDots(pen, colour, dots) {
    // Dots that fall on one pixel are painted once.
    const byPixel = new Map(dots.map(spotOf).map((spot) => [Math.round(spot[0]) * 4096 + Math.round(spot[1]), spot]));
    pen.fillStyle = colour;
    for (const [x, y] of byPixel.values()) {
      pen.beginPath();
      pen.arc(x, y, plans.length < MOST_LARGE_DOTS ? 4 : 2.5, 0, 2 * Math.PI);
      pen.fill();
    }
  }

  // Such a plan could seem to beat the chosen one, though it does not.
  /** @param {Plan} plan */
  const losesOutOfSight = (plan) => hidden.some((goal) => goal.sign * (goal.of(plan) - goal.of(scene.plan)) < 0);
  const hiddenNames = hidden.length > 2 ? "a goal not shown" : hidden.map((goal) => isolated(goal.name)).join(" or ");
  const hints = [
    "Click a plan, or drag a box.",
    hidden.length ? `Pale: worse than yours in ${hiddenNames}.` : "",
    scene.shadow.length ? "Orange: before your change." : "",
  ];
  return {
    hint: hints.filter(Boolean).join(" "),
    anchor: (plan) => spotOf(plan.totals),
    distance(plan, [x, y]) {
      const spot = spotOf(plan.totals);
      return Math.hypot(spot[0] - x, spot[1] - y);
    },
    outline(parent, plan, kind) {
      const [cx, cy] = spotOf(plan.totals);
      shape(parent, "circle", { class: kind, cx, cy, r: 8 });
    },
    brushed: (from, to) => [
      [axes[0], [across.valueAt(from[0]), across.valueAt(to[0])]],
      [axes[1], [up.valueAt(from[1]), up.valueAt(to[1])]],
    ],
    paint(pen) {
      const kept = new Set(scene.remaining);
      const totalsOf = (/** @type {Plan[]} */ some) => some.map((plan) => plan.totals);
      paintDots(pen, COLOURS.shadow, scene.shadow);
      paintDots(pen, COLOURS.filtered, totalsOf(plans.filter((plan) => !kept.has(plan))));
      paintDots(pen, COLOURS.paled, totalsOf(scene.remaining.filter(losesOutOfSight)));
      paintDots(pen, COLOURS.plan, totalsOf(scene.remaining.filter((plan) => !losesOutOfSight(plan))));
    },
  };
}
