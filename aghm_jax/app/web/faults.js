// What is wrong with a model, or in doubt: each with the buttons that mend it.

import { button, element, paragraph } from "../../planning/web/dom.js";
import { flagOf, inWords, isLimit, quoted, sidesOf } from "./entries.js";
import { askForSetting } from "./settings.js";

/** @import { Content } from "../../planning/web/types.d.ts" */
/** @import { Entry, Fault, Fix, Refusal } from "./types.d.ts" */
/** @import { Work } from "./work.js" */

/**
 * @param {string} kind of card: "fault", "warning" or "question"
 * @param {Content} content
 * @param {Content} buttons
 */
export function card(kind, content, buttons) {
  return element("div", { className: `notice ${kind}` }, content, element("div", { className: "buttons" }, buttons));
}

/**
 * @param {Work} work
 * @param {Fix} fix
 */
function fixButton(work, { flag, value, label }) {
  if (value !== null) return button(label, () => work.add([{ flag, value }]));
  return button(`${label}…`, async () => {
    const entry = await askForSetting({ flag, value: "" });
    if (entry) work.add([entry]);
  });
}

/**
 * Return a card for each fault. Those that the same buttons mend share one.
 * @param {Work} work
 * @param {Fault[]} faults
 * @param {string} kind
 * @param {Content} lastResort the buttons for a fault that has none of its own
 */
export function faultCards(work, faults, kind, lastResort = null) {
  const groups = Map.groupBy(faults, (fault) => JSON.stringify(fault.fixes));
  return [...groups.values()].map(([first, ...alike]) => {
    const more = element("summary", {}, `${alike.length} more like this`);
    const texts = [
      paragraph(first.text),
      alike.length > 0 && element("details", {}, more, alike.map(({ text }) => paragraph(text))),
    ];
    return card(kind, texts, first.fixes.length ? first.fixes.map((fix) => fixButton(work, fix)) : lastResort);
  });
}

/**
 * @param {Work} work
 * @param {Refusal} refusal
 */
export function refusalCards(work, refusal) {
  const clashing = work.entries.filter((entry) => !entry.off && refusal.clashing?.includes(flagOf(entry)));
  const wishable = clashing.filter((entry) => entry.flag === "--rule" && refusal.wishes?.includes(entry.value));
  const toWishes = () =>
    work.setEntries(work.entries.map((entry) => (wishable.includes(entry) ? { ...entry, flag: "--wish" } : entry)));
  const switchOff = (/** @type {Entry} */ entry) => {
    const words = isLimit(entry) ? `the limit of ${sidesOf(entry)[0]}` : inWords(entry, { said: {}, amounts: {} });
    return button(
      `Switch off ${isLimit(entry) ? words : quoted(words)}`,
      () => work.edit(work.entries.indexOf(entry), { off: true }),
    );
  };
  const ways = [
    clashing.map(switchOff),
    wishable.length > 0 && button(wishable.length > 1 ? "Make these rules wishes" : "Make the rule a wish", toWishes),
    work.case.past.length > 0 && button("Undo the last change", () => work.undo()),
    work.case.step !== "setup" && button("Go to the sheet", () => work.go("setup")),
  ];
  return faultCards(work, refusal.faults ?? [{ text: refusal.error, fixes: [] }], "fault", ways);
}
