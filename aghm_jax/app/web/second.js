// What a second table can be to the model: more columns, amounts for pairs, or scenarios.

import { button, paragraph } from "../../planning/web/dom.js";
import { ask, field, textBox } from "./dialog.js";
import { sidesOf } from "./entries.js";
import { card } from "./faults.js";

/** @import { Sheet } from "./types.d.ts" */
/** @import { Work } from "./work.js" */

const NAMED_USES = [
  { flag: "--pairs", label: "Amounts for pairs of items…", example: "Synergy" },
  { flag: "--scenarios", label: "A column for each scenario…", example: "Cost" },
];

/**
 * Return the offer to use a sheet that is not the items' own, unless the model uses it already.
 * @param {Work} work
 * @param {Sheet} sheet
 */
export function usesOf(work, { title }) {
  const isJoined = work.entries.some(({ flag, value }) => flag === "--with" && value === title);
  const isNamed = work.entries.some((entry) =>
    NAMED_USES.some(({ flag }) => flag === entry.flag) && sidesOf(entry)[1] === title
  );
  if (isJoined || isNamed) return null;
  const named = NAMED_USES.map(({ flag, label, example }) =>
    button(label, async () => {
      const name = textBox({ placeholder: example });
      if (await ask("What should goals and rules call it?", field("Name", name))) {
        work.add([{ flag, value: `${name.value.trim()}=${title}` }]);
      }
    })
  );
  const join = button("More columns, for items or groups", () => work.add([{ flag: "--with", value: title }]));
  return card("question", paragraph("If goals or rules need this table, say what it holds."), [join, named]);
}
