// Beside the chart: the limits to move and the rules to switch. Each change solves again.

import { element, fill, keepingFocus } from "../../planning/web/dom.js";
import { figure, isNumber, NO_AFFIX } from "../../planning/web/words.js";
import { amountOf, flagOf, inWords, isLimit, isRule, sidesOf, typedFor } from "./entries.js";
import { typedLimit } from "./limits.js";
import { switchOf } from "./statement.js";

/** @import { Affix, Amounts, PartData } from "../../planning/web/types.d.ts" */
/** @import { Solver } from "./solving.js" */
/** @import { Entry } from "./types.d.ts" */
/** @import { Work } from "./work.js" */

const LEAST_SLIDER_STEPS = 50;
const FEW_GROUPS = 4;

export class Levers {
  /** @type {Map<string, Amounts[string]>} What each limit's text has been read as, such as that of a cell's address. */
  #amounts = new Map();
  #areRulesOpen = false;
  /** @type {boolean | null} */
  #areGroupsOpen = null;
  #drawn = "";
  #work;
  #solver;

  /**
   * @param {Work} work
   * @param {Solver} solver
   */
  constructor(work, solver) {
    this.#work = work;
    this.#solver = solver;
  }

  show() {
    const { entries } = this.#work;
    const { current, shown, refusal, isDragging } = this.#solver;
    const limits = entries.filter(isLimit);
    const rules = entries.filter(isRule);
    for (const entry of limits) {
      const amount = current && !entry.off && amountOf(entry, current.scene.front.data.amounts);
      if (amount) this.#amounts.set(entry.value, amount);
    }
    // A control that is replaced while it is held, or typed in, would be let go.
    const state = JSON.stringify([entries, shown?.key, refusal]);
    if (isDragging || state === this.#drawn) return;
    this.#drawn = state;
    const said = Object.fromEntries(
      (shown?.scene.front.data.plans.rules ?? []).map((rule) => [rule.text, rule.sentence]),
    );
    const hasClash = rules.some((entry) => this.#clashes(entry));
    const ruleList = element(
      "details",
      { id: "rules", open: this.#areRulesOpen || hasClash || !limits.length },
      element("summary", {}, `Rules (${rules.length})`),
      rules.map((entry) => this.#ruleLever(entry, inWords(entry, { said, amounts: {} }))),
    );
    ruleList.ontoggle = () => (this.#areRulesOpen = ruleList.open);
    const groups = (shown?.scene.front.data.plans.rules ?? []).flatMap(({ parts, affix }) =>
      parts.filter(({ limitName }) => limitName).map((part) => this.#groupLever(part, affix))
    );
    const groupList = element(
      "details",
      { id: "group-limits", open: this.#areGroupsOpen ?? groups.length <= FEW_GROUPS },
      element("summary", {}, `For each group (${groups.length})`),
      groups,
    );
    groupList.ontoggle = () => (this.#areGroupsOpen = groupList.open);
    keepingFocus(() =>
      fill(
        "levers",
        limits.length + groups.length > 0 && element("h2", {}, "Limits"),
        limits.map((entry) => this.#limitLever(entry)),
        groups.length > 0 && groupList,
        rules.length > 0 && ruleList,
      )
    );
  }

  /** @param {Entry} entry */
  #clashes(entry) {
    return Boolean(this.#solver.refusal?.clashing?.includes(flagOf(entry)));
  }

  /**
   * @param {Entry} entry
   * @param {string} words
   */
  #ruleLever(entry, words) {
    const box = switchOf(this.#work, this.#work.entries.indexOf(entry), words, "lever");
    return element(
      "label",
      { className: this.#clashes(entry) ? "line clash" : "line" },
      box,
      element("span", {}, words),
    );
  }

  /**
   * @param {PartData} part
   * @param {Affix} affix
   */
  #groupLever({ limitName, bound }, affix) {
    const work = this.#work;
    const box = element("input", {
      id: `amount-of-${limitName}`,
      type: "text",
      className: "amount",
      value: figure(Number(bound), affix),
      ariaLabel: `Limit of ${limitName}`,
    });
    const typed = () => typedLimit(work.model, limitName, box.value, affix);
    box.onchange = () => box.value.trim() && work.add([{ ...typed(), flag: "--group-limit" }]);
    const line = element("div", { className: "line" }, element("span", { title: limitName }, limitName), box);
    return element("div", { className: "limit" }, line);
  }

  /**
   * Return a limit's currency, and its amount if that is known for sure.
   * @param {Entry} entry
   */
  #knownOf(entry) {
    const [name, stated] = sidesOf(entry);
    const ofColumn = [...this.#amounts].find(([value]) => value.startsWith(`${name}=`))?.[1];
    const amount = this.#amounts.get(entry.value)?.amount ?? (isNumber(stated) ? Number(stated) : null);
    return { amount, affix: ofColumn?.affix ?? NO_AFFIX };
  }

  /** @param {Entry} entry */
  #limitLever(entry) {
    const work = this.#work;
    const place = work.entries.indexOf(entry);
    const [name, stated] = sidesOf(entry);
    const { amount, affix } = this.#knownOf(entry);
    const box = element("input", {
      id: `amount-${place}`,
      type: "text",
      className: "amount",
      value: amount === null ? stated : figure(amount, affix),
      ariaLabel: `Limit of ${name}`,
    });
    box.onchange = () => box.value.trim() && work.edit(place, typedLimit(work.model, name, box.value, affix));
    const line = [switchOf(work, place, `the limit of ${name}`, "lever"), element("span", { title: name }, name), box];
    const slider = amount !== null && this.#slider(place, name, amount, (value) => (box.value = figure(value, affix)));
    const className = this.#clashes(entry) ? "limit clash" : "limit";
    return element("div", { className }, element("div", { className: "line" }, line), slider);
  }

  /**
   * Return a slider that reaches from nothing to twice the amount.
   * @param {number} place
   * @param {string} name
   * @param {number} amount
   * @param {(value: number) => void} moved
   */
  #slider(place, name, amount, moved) {
    const span = Math.abs(2 * amount) || 1;
    const slider = element("input", {
      id: `drag-${place}`,
      type: "range",
      min: String(Math.min(0, 2 * amount)),
      max: String(span),
      step: String(10 ** Math.floor(Math.log10(span / LEAST_SLIDER_STEPS))),
      value: String(amount),
      ariaLabel: `Limit of ${name} (slider)`,
    });
    slider.oninput = () => {
      const isContinued = this.#solver.isDragging;
      this.#solver.isDragging = true;
      moved(slider.valueAsNumber);
      this.#work.edit(place, { value: `${name}=${typedFor(this.#work.model, slider.valueAsNumber)}` }, isContinued);
    };
    // A drag that ends where it began makes no change event.
    for (const ending of ["change", "pointerup", "blur"]) {
      slider.addEventListener(ending, () => (this.#solver.isDragging = false));
    }
    return slider;
  }
}
