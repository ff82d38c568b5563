// The chart of the front, and what the pointer does on it.

import { byId, found, offer, selectById, shape } from "./dom.js";
import { least } from "./front.js";
import { parallel } from "./parallel.js";
import { scatter } from "./scatter.js";
import { PIN_LETTERS } from "./scene.js";
import { isolated } from "./words.js";

/** @import { View } from "./axes.js" */
/** @import { Plan } from "./front.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Spot } from "./types.d.ts" */

const LEAST_DRAG = 6; // pixels
const AXIS_MENUS = ["across", "up"];

export class Chart {
  /** @type {View | null} There is none while the chart is hidden. */
  view = null;
  /** @type {Spot} */
  #size = [0, 0];
  /** @type {Spot | null} Where a drag began. */
  #pressed = null;
  #box = byId("chart");
  #svg = found("axes", SVGElement);
  /** @type {Element} */
  #rings = this.#svg;
  #scene;

  /** @param {Scene} scene */
  constructor(scene) {
    this.#scene = scene;
    const { goals } = scene.front;
    byId("views").hidden = goals.length < 3;
    AXIS_MENUS.forEach((id, side) => offer(selectById(id), goals.map((goal) => [goal.index, goal.name]), side));
    for (const id of ["view", ...AXIS_MENUS]) byId(id).onchange = () => this.layOut();
    this.#box.onpointerdown = (event) => this.#press(event);
    this.#box.onpointermove = (event) => this.#move(event);
    this.#box.onpointerleave = () => this.#ring();
    this.#box.onclick = (event) => this.#release(event);
  }

  /** @param {Spot} size */
  layOut(size = [this.#box.clientWidth, this.#box.clientHeight]) {
    this.view = null;
    if (!size[0]) return;
    const goalCount = this.#scene.front.goals.length;
    const isScatter = goalCount === 2 || (goalCount > 2 && selectById("view").value === "dots");
    const axes = goalCount > 2 ? AXIS_MENUS.map((id) => Number(selectById(id).value)) : [0, 1];
    byId("axis-menus").hidden = !isScatter;
    this.#svg.replaceChildren();
    this.#size = size;
    this.view = isScatter ? scatter(this.#scene, this.#svg, size, axes) : parallel(this.#scene, this.#svg, size);
    this.#rings = shape(this.#svg, "g", {});
    this.paint();
  }

  paint() {
    const canvas = found("marks", HTMLCanvasElement);
    const pen = canvas.getContext("2d");
    if (!this.view || !pen) return;
    const density = Math.min(devicePixelRatio, 2);
    canvas.width = this.#size[0] * density;
    canvas.height = this.#size[1] * density;
    pen.scale(density, density);
    this.view.paint(pen);
    this.#ring();
  }

  /**
   * Ring the pinned plans, the chosen one, and the one under the pointer.
   * @param {Plan} [hovered]
   */
  #ring(hovered) {
    const { view } = this;
    if (!view) return;
    const { pins, plan, front } = this.#scene;
    this.#rings.replaceChildren();
    pins.forEach((pin, index) => {
      const [x, y] = view.anchor(pin);
      view.outline(this.#rings, pin, "pinned");
      shape(this.#rings, "text", { x: x - 20, y: y - 8, class: "title" }, PIN_LETTERS[index]);
    });
    if (hovered) view.outline(this.#rings, hovered, "hovered");
    if (plan.point.every(Number.isFinite)) view.outline(this.#rings, plan, "cursor");
    const totals = hovered && front.goals.map((goal) => `${isolated(goal.name)} ${goal.textOf(hovered)}`);
    byId("pointed").textContent = totals ? `${hovered.name}: ${totals.join(", ")}` : view.hint;
  }

  /**
   * @param {MouseEvent} event
   * @returns {Spot}
   */
  #spotOf(event) {
    const { left, top } = this.#box.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  /**
   * Return where the drag began, if the pointer has come far enough from there to be dragging.
   * @param {Spot} spot
   */
  #dragStart([x, y]) {
    const from = this.#pressed;
    return from && Math.hypot(x - from[0], y - from[1]) > LEAST_DRAG ? from : null;
  }

  /** @param {Spot} spot */
  #planAt(spot) {
    const { remaining } = this.#scene;
    const distances = remaining.map((plan) => this.view?.distance(plan, spot) ?? 0);
    return remaining.at(distances.indexOf(least(distances)));
  }

  /** @param {PointerEvent} event */
  #press(event) {
    this.#pressed = event.pointerType === "touch" ? null : this.#spotOf(event);
    this.#box.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const to = this.#spotOf(event);
    const from = this.#dragStart(to);
    if (from) {
      this.#ring();
      shape(this.#rings, "rect", {
        class: "brush",
        x: Math.min(from[0], to[0]),
        y: Math.min(from[1], to[1]),
        width: Math.max(Math.abs(from[0] - to[0]), 8),
        height: Math.abs(from[1] - to[1]),
      });
    } else if (event.pointerType === "mouse") {
      this.#ring(this.#planAt(to));
    }
  }

  /** @param {MouseEvent} event */
  #release(event) {
    const scene = this.#scene;
    const to = this.#spotOf(event);
    const from = this.#dragStart(to);
    this.#pressed = null;
    if (!from || !this.view) return scene.choose(this.#planAt(to));
    for (const [index, ends] of this.view.brushed(from, to)) {
      const goal = scene.front.goals[index];
      const [low, high] = ends.map((end) => Number(end.toFixed(Math.min(goal.decimals, 6)))).sort((a, b) => a - b);
      scene.lows[index] = low > goal.least ? low : null;
      scene.highs[index] = high < goal.most ? high : null;
    }
    scene.update();
  }
}
