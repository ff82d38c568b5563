// A front with the reader's choices, and what follows from the two.

/** @import { Front, Plan } from "./front.js" */
/** @import { Content, Stakeholder, Wish } from "./types.d.ts" */

/**
 * What surrounds the explorer: the stand-alone page, or the app, which can also solve again.
 * @typedef {object} Host
 * @property {(scene: Scene, isNewPlan: boolean) => void} changed is told of each choice that the reader makes
 * @property {(scene: Scene) => Content} [notice] returns what must be said of the chosen plan
 * @property {(item: number) => void} [ask] says why an item is in or out
 * @property {(item: number) => void} [toggle] puts an item in the plan, or takes it out
 * @property {(item: number) => Wish | undefined} [wishOf]
 * @property {(item: number, wish: Wish | "") => void} [wish] makes a rule of it, in the place of a filter
 */

export const EVEN_WEIGHT = 50;
export const PIN_LETTERS = ["A", "B", "C"];

export class Scene {
  /** @type {Plan | null} The plan that was chosen before this one. */
  before = null;
  /** @type {Plan[]} */
  pins = [];
  /** @type {Stakeholder[]} */
  stakeholders = [];
  /** @type {Map<number, Wish>} */
  wishes = new Map();
  /** @type {(number | null)[]} The least that is wanted of each measure. */
  lows = [];
  /** @type {(number | null)[]} */
  highs = [];
  /** @type {Plan[]} Those that pass the filters. */
  remaining = [];
  /** @type {number[]} For each item, the share of the remaining plans that hold it. */
  shares = [];
  /** @type {number[][]} The points of the front before the last change. */
  shadow = [];
  /** @type {(isFiltered: boolean) => void} */
  redraw = () => {};

  /**
   * @param {Front} front
   * @param {Host} host
   */
  constructor(front, host) {
    this.front = front;
    this.host = host;
    this.plan = front.balanced;
    this.weights = front.goals.map(() => EVEN_WEIGHT);
    this.clearFilters();
  }

  get isNarrowed() {
    return this.wishes.size > 0 || [...this.lows, ...this.highs].some((bound) => bound !== null);
  }

  clearFilters() {
    this.lows = this.front.measures.map(() => null);
    this.highs = this.front.measures.map(() => null);
    this.wishes.clear();
  }

  /** @param {Plan} plan */
  passes(plan) {
    const isInRange = plan.totals.every((total, index) =>
      total >= (this.lows[index] ?? -Infinity) && total <= (this.highs[index] ?? Infinity)
    );
    return isInRange && [...this.wishes].every(([item, wish]) => plan.holds(item) === (wish === "must"));
  }

  /** Work out which plans remain. */
  narrow() {
    this.remaining = this.isNarrowed ? this.front.plans.filter((plan) => this.passes(plan)) : this.front.plans;
    this.shares = sharesOf(this.remaining, this.front.items);
  }

  /** Return the best of the remaining plans by some weights; or of all plans, if none remains. */
  bestBy(weights = this.weights) {
    return this.front.bestOf(this.remaining, weights) ?? this.front.bestOf(this.front.plans, weights) ?? this.plan;
  }

  /** @param {Plan | undefined} plan */
  choose(plan) {
    if (!plan) return;
    if (plan !== this.plan) this.before = this.plan;
    this.plan = plan;
    this.host.changed(this, true);
    this.redraw(false);
  }

  /** @param {number} count how many of the remaining plans to move on by */
  step(count) {
    const from = this.remaining.includes(this.plan) ? this.plan : this.bestBy();
    const place = this.remaining.indexOf(from) + (from === this.plan ? count : 0);
    this.choose(this.remaining[Math.min(Math.max(place, 0), this.remaining.length - 1)]);
  }

  /** @param {Plan} plan */
  togglePin(plan) {
    const others = this.pins.filter((pin) => pin !== plan);
    this.pins = this.pins.includes(plan) ? others : [...others, plan].slice(-PIN_LETTERS.length);
    this.update();
  }

  /** Take in a change that leaves the chosen plan as it is: of the filters, the pins or the stakeholders. */
  update() {
    this.narrow();
    this.host.changed(this, false);
    this.redraw(true);
  }
}

/**
 * @param {Plan[]} plans
 * @param {number[]} items
 */
function sharesOf(plans, items) {
  // Counting whole bytes is eight times less work than counting bits.
  const counts = new Uint32Array(Math.ceil(items.length / 8) * 256);
  for (const { bits } of plans) {
    for (let place = 0; place < bits.length; place++) counts[place * 256 + bits[place]]++;
  }
  return items.map((item) => {
    let holders = 0;
    for (let byte = 0; byte < 256; byte++) {
      if (byte & (128 >> (item & 7))) holders += counts[(item >> 3) * 256 + byte];
    }
    return holders / Math.max(plans.length, 1);
  });
}
