// A rule, built from menus or typed, and said back before it is added.

import { element } from "../../planning/web/dom.js";
import { ask, field, menu, textBox } from "./dialog.js";
import { posted, quoted, sidesOf } from "./entries.js";
import { isRefusal, task } from "./server.js";

/** @import { Entry, Model, Reading } from "./types.d.ts" */

const ECHO_DELAY = 150; // milliseconds after the last key

/**
 * Return the names that a model's entries with this flag give, such as Year for its slots.
 * @param {Model} model
 * @param {string} flag
 */
export function namesOf(model, flag) {
  return model.entries.filter((entry) => entry.flag === flag && !entry.off).map((entry) => sidesOf(entry)[0]);
}

/**
 * Return the builder's menus. `write` is given the rule's text whenever they make one.
 * @param {Model} model
 * @param {Reading} reading
 * @param {string} group the column for whose values the rule holds, if any
 * @param {(text: string) => void} write
 */
function builder(model, { columns }, group, write) {
  const amounts = [
    ...namesOf(model, "--profile"),
    ...columns.filter((column) => column.isNumeric).map(({ title }) => title),
  ];
  const grouping = columns.filter(({ title, isNumeric, values }) => title === group || (!isNumeric && values.length));
  const groups = new Set([...namesOf(model, "--slots"), ...grouping.map(({ title }) => title)]);
  /** @type {(words: string, label: string) => [string, string][]} */
  const measures = (words, label) => amounts.map((title) => [`${words}${quoted(title)}`, `${label} ${title}`]);
  /** @type {[string, string][]} */
  const perGroup = [...groups].map((title) => [`per ${quoted(title)}`, `for each ${title}`]);
  /** @type {[string, string][]} */
  const conditions = grouping.flatMap(({ title, values }) =>
    values.map((
      value,
    ) => /** @type {[string, string]} */ ([`where ${quoted(title)} = ${quoted(value)}`, `${title} = ${value}`]))
  );
  const measure = menu([
    ["count", "Number of items"],
    ...measures("", "Total"),
    ...measures("mean ", "Mean"),
    ...measures("share of ", "Share of"),
  ]);
  const sense = menu([["<=", "at most"], [">=", "at least"], ["=", "exactly"]]);
  const amount = textBox({ required: false, placeholder: "such as 2, 250k or 30%" });
  const where = menu([["", "all items"], ...conditions]);
  const per = menu([["", "in all"], ...perGroup], `per ${quoted(group)}`);
  const odds = menu([
    ["", "on average"],
    ...[80, 90, 95].map((
      share,
    ) => /** @type {[string, string]} */ ([`in ${share}% of scenarios`, `in ${share}% of scenarios`])),
  ]);
  const controls = [measure, sense, amount, where, per, odds];
  for (const control of controls) {
    control.oninput = () => amount.value && write(controls.map(({ value }) => value).filter(Boolean).join(" "));
  }
  const hasScenarios = [...namesOf(model, "--uncertain"), ...namesOf(model, "--scenarios")].length > 0;
  return [
    field("What", measure),
    field("Must be", sense),
    field("Amount", amount),
    field("Among", where),
    field("It holds", per),
    hasScenarios && field("How surely", odds),
  ];
}

/**
 * Ask for a rule, or for a change to one.
 * @param {Model} model without that rule
 * @param {Reading} reading
 * @param {{group?: string, start?: Entry}} from
 * @returns {Promise<Entry | null>}
 */
export async function askForRule(model, reading, { group = "", start } = {}) {
  const box = textBox({ value: start?.value ?? "", placeholder: "at most 2 per team" });
  const echo = element("p", { id: "echo", role: "status" });
  const isWish = element("input", { type: "checkbox", checked: start?.flag === "--wish" });
  let timer = 0;

  async function sayBack() {
    const value = box.value.trim();
    if (!value) return echo.replaceChildren();
    // A rule can be read before there is any goal.
    const entries = [...model.entries, { flag: "--rule", value }];
    const trial = reading.refusal ? [...entries, { flag: "--maximize", value: "count" }] : entries;
    const answer = await task("read", { model: posted({ ...model, entries: trial }) }, { purpose: "echo" });
    if (value !== box.value.trim()) return;
    const error = isRefusal(answer) ? answer.error : answer.refusal?.error;
    echo.className = error ? "worse" : "better";
    echo.textContent = error ?? (isRefusal(answer) ? "" : answer.said[value] ?? "");
  }

  function sayBackSoon() {
    clearTimeout(timer);
    timer = setTimeout(sayBack, ECHO_DELAY);
  }

  box.oninput = sayBackSoon;
  const menus = builder(model, reading, group, (text) => {
    box.value = text;
    sayBackSoon();
  });
  const wishing = element("label", {}, isWish, " It is only a wish: plans may break it, and say so");
  const content = [!start && menus, field(start ? "The rule" : "Or in words", box), echo, wishing];
  const answer = await ask(start ? "Change the rule" : "A rule", content);
  clearTimeout(timer);
  return answer ? { flag: isWish.checked ? "--wish" : "--rule", value: box.value.trim() } : null;
}
