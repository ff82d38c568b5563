// The front and its plans. An item is an index.

import { affixed, capitalised, figure, rounded, shortFigure } from "./words.js";

/** @import { FrontData, PlannedItem, PlansData } from "./types.d.ts" */

const MOST_DECIMALS = 20;

/** @param {string} base64 */
export function decoded(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let place = 0; place < bytes.length; place++) bytes[place] = letters.charCodeAt(place);
  return bytes;
}

// Math.min(...values) overflows the stack on a long list.
export const least = (/** @type {number[]} */ values) => values.reduce((a, b) => Math.min(a, b), Infinity);
export const most = (/** @type {number[]} */ values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const sum = (/** @type {number[]} */ values) => values.reduce((a, b) => a + b, 0);

export class Plan {
  /**
   * @param {FrontData} front
   * @param {PlansData} data of this plan and others
   * @param {number} index of this plan among those
   * @param {Uint8Array} bits one for each item
   * @param {Uint8Array | undefined} slots a number for each item
   * @param {number | null} number on the front, if it is on it
   */
  constructor(front, data, index, bits, slots, number) {
    this.front = front;
    this.data = data;
    this.index = index;
    this.bits = bits;
    this.slots = slots;
    this.number = number;
    this.texts = data.totals.map((column) => column[index]);
    this.totals = this.texts.map((text) => (text ? Number(text) : NaN));
  }

  get name() {
    return this.number === null ? "Your plan" : `Plan ${figure(this.number)}`;
  }

  get items() {
    return [...this.front.items.keys()].filter((item) => this.holds(item));
  }

  /** The totals of the goals. */
  get point() {
    return this.totals.slice(0, this.front.objectives.length);
  }

  /** @returns {PlannedItem[]} */
  get planned() {
    const { items, ids } = this.front;
    return this.items.map((item) => ({
      name: items[item],
      id: ids[item],
      units: this.units(item),
      slot: this.slotName(item),
    }));
  }

  /** @param {number} item */
  holds(item) {
    return (this.bits[item >> 3] & (128 >> (item & 7))) !== 0;
  }

  /** @param {number} item */
  units(item) {
    return this.data.units[item]?.[this.index] ?? Number(this.holds(item));
  }

  /**
   * Return the index of the slot that an item takes, or -1.
   * @param {number} item
   */
  slot(item) {
    return (this.slots?.[item] ?? 0) - 1;
  }

  /** @param {number} item */
  slotName(item) {
    return this.front.slots?.names[this.slot(item)] ?? "";
  }

  /**
   * Return such as "2027 ×3" or "in"; or an empty text for an item that is out.
   * @param {number} item
   */
  presence(item) {
    if (!this.holds(item)) return "";
    const units = this.units(item) > 1 ? `×${figure(this.units(item))}` : "";
    return `${this.slotName(item)} ${units}`.trim() || "in";
  }
}

/**
 * @param {FrontData} front
 * @param {PlansData} data
 * @param {(number | null)[]} numbers
 */
function plansIn(front, data, numbers) {
  const itemCount = front.items.length;
  const byteCount = Math.ceil(itemCount / 8);
  const bits = decoded(data.chosen);
  const taken = data.taken === null ? undefined : decoded(data.taken);
  return numbers.map((number, index) => {
    const slots = taken?.subarray(index * itemCount, (index + 1) * itemCount);
    return new Plan(front, data, index, bits.subarray(index * byteCount, (index + 1) * byteCount), slots, number);
  });
}

/** A goal, or the use of a limit. */
export class Measure {
  /**
   * @param {FrontData} data
   * @param {number} index counting the goals first
   */
  constructor(data, index) {
    const goal = data.objectives.at(index);
    const texts = data.plans.totals[index];
    const values = texts.map(Number);
    this.index = index;
    this.name = goal?.name ?? data.limits[index - data.objectives.length].name;
    this.title = goal ? this.name : `${this.name} used`;
    /** 1 where more is better, -1 where less is, and 0 for a limit. */
    this.sign = goal ? (goal.minimized ? -1 : 1) : 0;
    this.affix = data.affixes[index];
    this.least = least(values);
    this.most = most(values);
    this.best = this.sign > 0 ? this.most : this.least;
    this.worst = this.sign > 0 ? this.least : this.most;
    this.decimals = most(texts.map((text) => (/e/i.test(text) ? MOST_DECIMALS : (text.split(".")[1] ?? "").length)));
  }

  get aim() {
    return `${this.name} (${this.sign > 0 ? "more" : "less"} is better)`;
  }

  /** @param {Plan} plan */
  of(plan) {
    return plan.totals[this.index];
  }

  /** @param {Plan} plan */
  textOf(plan) {
    return affixed(rounded(plan.texts[this.index]), this.affix) || "–";
  }

  /** @param {number} value */
  shown(value) {
    return figure(value, this.affix);
  }

  /** @param {number} value */
  shortly(value) {
    return shortFigure(value, this.affix);
  }

  /**
   * Return how far a plan is on the way from the front's worst value to its best.
   * @param {Plan} plan
   */
  height(plan) {
    return this.best === this.worst ? 1 : (this.of(plan) - this.worst) / (this.best - this.worst);
  }

  /**
   * Return one value less another, without the noise of binary fractions.
   * @param {number} value
   * @param {number} base
   */
  difference(value, base) {
    return Number((value - base).toFixed(Math.min(this.decimals + 3, MOST_DECIMALS)));
  }
}

export class Front {
  /** @param {FrontData} data */
  constructor(data) {
    this.data = data;
    this.items = [...data.items.keys()];
    this.plans = plansIn(data, data.plans, data.numbers);
    this.measures = data.plans.totals.map((_, index) => new Measure(data, index));
    this.goals = this.measures.slice(0, data.objectives.length);
    this.balanced = this.plans[data.balanced];
    this.hasUnits = Object.keys(data.plans.units).length > 0;
  }

  /**
   * Return the plan with a number, if it is among those shown.
   * @param {number | null} number
   */
  numbered(number) {
    return this.plans.find((plan) => plan.number === number);
  }

  /**
   * Return a plan that came apart from the front, and need not be on it.
   * @param {PlansData} data
   * @param {number | null} number
   */
  held(data, number) {
    return this.numbered(number) ?? plansIn(this.data, data, [number])[0];
  }

  /**
   * Return such as "Balanced" or "Most Value", or an empty text.
   * @param {Plan} plan
   */
  markOf(plan) {
    return plan.data === this.data.plans ? capitalised(this.data.marks[plan.index] ?? "") : "";
  }

  /**
   * Return the best of some plans as `aghm pick` does: each goal counts over its range on the whole front.
   * @param {Plan[]} plans
   * @param {number[]} weights
   * @returns {Plan | undefined}
   */
  bestOf(plans, weights) {
    const areEven = weights.every((weight) => weight === weights[0]);
    if (areEven && plans.includes(this.balanced)) return this.balanced;
    // A goal with no weight still breaks ties.
    const scores = plans.map((plan) =>
      sum(this.data.scores.map((column, goal) => column[plan.index] * (weights[goal] + 1e-6)))
    );
    return plans[scores.lastIndexOf(most(scores))];
  }

  /**
   * Return the plans that are better than this one in some goal, and worse in none.
   * @param {Plan} plan
   */
  dominating(plan) {
    return this.plans.filter((other) => {
      const gains = this.goals.map((goal) => goal.sign * (goal.of(other) - goal.of(plan)));
      return gains.every((gain) => gain >= 0) && gains.some((gain) => gain > 0);
    });
  }
}
