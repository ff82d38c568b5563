// What the charts share: scales, labels and colours.

import { shape } from "./dom.js";
import { least, most } from "./front.js";
import { figure, shortFigure } from "./words.js";

/** @import { Plan } from "./front.js" */
/** @import { Affix, Spot } from "./types.d.ts" */

/**
 * One way to draw a front. Plans go on a canvas; text and rings are SVG, at their true size.
 * @typedef {object} View
 * @property {string} hint
 * @property {(plan: Plan) => Spot} anchor
 * @property {(plan: Plan, spot: Spot) => number} distance
 * @property {(parent: Element, plan: Plan, kind: string) => void} outline
 * @property {(from: Spot, to: Spot) => [number, number[]][]} brushed returns goals, each with two ends
 * @property {(pen: CanvasRenderingContext2D) => void} paint
 */

export const COLOURS = { plan: "#1f62a8", paled: "#b4cfe6", filtered: "#d9dde2", shadow: "#f2c9a5" };
export const LETTER_WIDTH = 7;
const MARGIN = 0.04;

export class Scale {
  /**
   * @param {number[]} values that must be in sight
   * @param {Spot} pixels of the low end and the high end
   * @param {number} mostTicks
   */
  constructor(values, pixels, mostTicks) {
    const known = values.filter(Number.isFinite);
    const margin = (most(known) - least(known) || Math.abs(known[0]) || 1) * MARGIN;
    this.low = least(known) - margin;
    this.high = most(known) + margin;
    this.pixels = pixels;
    const range = this.high - this.low;
    const power = 10 ** Math.floor(Math.log10(range / mostTicks));
    const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => range / size <= mostTicks) ?? range;
    const first = Math.ceil(this.low / step);
    const ticks = Array.from({ length: mostTicks + 1 }, (_, index) => (first + index) * step + 0); // no minus zero
    this.ticks = ticks.filter((tick) => tick <= this.high);
  }

  /** @param {number} value */
  pixelOf(value) {
    const [from, to] = this.pixels;
    return from + ((value - this.low) / (this.high - this.low)) * (to - from);
  }

  /** @param {number} pixel */
  valueAt(pixel) {
    const [from, to] = this.pixels;
    return this.low + ((pixel - from) / (to - from)) * (this.high - this.low);
  }

  /**
   * Return the ticks' texts: short ones, unless two of those would be the same.
   * @param {Affix} affix
   */
  texts(affix) {
    const short = this.ticks.map((tick) => shortFigure(tick, affix, 5));
    return new Set(short).size === short.length ? short : this.ticks.map((tick) => figure(tick, affix));
  }
}

/**
 * @param {Element} svg
 * @param {Spot} spot
 * @param {string} text
 * @param {Record<string, string | number>} attributes
 */
export function label(svg, [x, y], text, anchor = "middle", attributes = {}) {
  shape(svg, "text", { x, y, "text-anchor": anchor, ...attributes }, text);
}

/**
 * @param {string} text
 * @param {number} pixels
 */
export function clipped(text, pixels) {
  const room = Math.max(Math.floor(pixels / LETTER_WIDTH), 4);
  return text.length > room ? `${text.slice(0, room - 1)}…` : text;
}

/**
 * Draw the grid and the labels of a plot of two goals, and return its scales across and up.
 * @param {Element} svg
 * @param {Spot} size
 * @param {{name: string, aim: string, affix: Affix}[]} goals
 * @param {number[][]} points that must be in sight
 */
export function plotArea(svg, [width, height], [first, second], points) {
  const top = 10;
  const right = width - 12;
  const bottom = height - 40;
  const up = new Scale(points.map((point) => point[1]), [bottom, top], 6);
  const upTexts = up.texts(second.affix);
  const left = 30 + LETTER_WIDTH * most(upTexts.map((text) => text.length));
  const values = points.map((point) => point[0]);
  const tickWidth = 30 +
    LETTER_WIDTH * most(new Scale(values, [0, 1], 10).texts(first.affix).map((text) => text.length));
  const across = new Scale(values, [left, right], Math.min(Math.max(Math.floor((right - left) / tickWidth), 2), 10));
  across.texts(first.affix).forEach((text, index) => {
    const x = across.pixelOf(across.ticks[index]);
    shape(svg, "line", { class: "grid", x1: x, x2: x, y1: top, y2: bottom });
    label(svg, [x, bottom + 16], text, x + (LETTER_WIDTH * text.length) / 2 > width ? "end" : "middle");
  });
  upTexts.forEach((text, index) => {
    const y = up.pixelOf(up.ticks[index]);
    shape(svg, "line", { class: "grid", x1: left, x2: right, y1: y, y2: y });
    label(svg, [left - 6, y + 4], text, "end");
  });
  const upTitle = second.aim.length * (LETTER_WIDTH - 1) > height ? clipped(second.name, bottom) : second.aim;
  label(svg, [(left + right) / 2, height - 5], clipped(first.aim, right - left), "middle", { class: "title" });
  label(svg, [-height / 2, 12], upTitle, "middle", { class: "title", transform: "rotate(-90)" });
  return [across, up];
}
