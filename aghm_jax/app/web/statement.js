// The model in words, beside the sheet: its goals, its budgets, its rules and the rest.

import { button, element, paragraph, quiet } from "../../planning/web/dom.js";
import { inWords, isGoal, isLimit, isRule, isStated } from "./entries.js";
import { askForRule } from "./rules.js";
import { askForSetting } from "./settings.js";

/** @import { Entry, Reading } from "./types.d.ts" */
/** @import { Work } from "./work.js" */

const SECTIONS = [
  { title: "Goals", holds: isGoal, hint: "Click a column's title, and say that more or less of it is better." },
  { title: "Limits", holds: isLimit, hint: "Click a column's title, choose “Limited to”, and click its budget." },
  { title: "Rules", holds: isRule, hint: "" },
  { title: "Other settings", holds: () => true, hint: "" },
];

/**
 * Return the box that switches an entry on and off.
 * @param {Work} work
 * @param {number} place
 * @param {string} words
 * @param {string} where it stands, which makes its ID unique
 */
export function switchOf(work, place, words, where) {
  const box = element("input", {
    id: `${where}-${place}`,
    type: "checkbox",
    checked: !work.entries[place].off,
    ariaLabel: `In force: ${words}`,
  });
  box.onchange = () => work.edit(place, { off: !box.checked });
  return box;
}

/**
 * @param {Work} work
 * @param {Reading} reading
 * @param {Entry} entry
 */
function lineOf(work, reading, entry) {
  const place = work.entries.indexOf(entry);
  const words = inWords(entry, reading);

  async function change() {
    const without = { ...work.model, entries: work.entries.toSpliced(place, 1) };
    const changed = isStated(entry)
      ? await askForRule(without, reading, { start: entry })
      : await askForSetting(entry, reading.columns.map(({ title }) => title));
    if (changed) work.edit(place, changed);
  }

  return element(
    "div",
    { className: entry.off ? "line off" : "line" },
    switchOf(work, place, words, "on"),
    button(words, change, { id: `entry-${place}`, className: "link", title: "Change this" }),
    button("×", () => work.remove(entry), { className: "remove", ariaLabel: `Remove: ${words}` }),
  );
}

/**
 * @param {Work} work
 * @param {Reading} reading
 */
export function statementOf(work, reading) {
  const bySection = Map.groupBy(work.entries, (entry) => SECTIONS.find(({ holds }) => holds(entry)));
  const hasGroupLimits = work.entries.some((entry) => isStated(entry) && /<=.* per /.test(entry.value));
  const sections = SECTIONS.map((section) => {
    const lines = (bySection.get(section) ?? []).map((entry) => lineOf(work, reading, entry));
    const isNeedless = !section.hint || (section.holds === isLimit && hasGroupLimits);
    if (!lines.length && isNeedless) return null;
    return [element("h3", {}, section.title), lines.length ? lines : paragraph(quiet(section.hint))];
  });
  /** @param {Promise<Entry | null>} question */
  async function add(question) {
    const entry = await question;
    if (entry) work.add([entry]);
  }
  const titles = reading.columns.map(({ title }) => title);
  const buttons = [
    button("Add a rule…", () => add(askForRule(work.model, reading)), { id: "add-rule" }),
    button("Another setting…", () => add(askForSetting(null, titles)), { id: "add-setting" }),
  ];
  return [sections, element("div", { className: "buttons" }, buttons)];
}
