// Any option of the command, asked for by its label.

import { element } from "../../planning/web/dom.js";
import { ask, field, menu, textBox } from "./dialog.js";
import { OPTIONS } from "./entries.js";

/** @import { Entry } from "./types.d.ts" */

/**
 * Ask for an option and its value. With an entry to start from, the option is that entry's.
 * @param {Entry | null} start
 * @param {string[]} titles of the columns, which are offered as values
 * @returns {Promise<Entry | null>}
 */
export async function askForSetting(start, titles = []) {
  const options = [...OPTIONS.values()].toSorted((a, b) => a.label.localeCompare(b.label));
  const kind = menu(options.map(({ flag, label }) => [flag, label]), start?.flag);
  const box = textBox({ value: start?.value ?? "", autofocus: start !== null });
  const boxField = field("Value", box);
  const choices = element("datalist", { id: "titles" }, titles.map((value) => element("option", { value })));
  box.setAttribute("list", choices.id);

  function fitBox() {
    const option = OPTIONS.get(kind.value);
    box.placeholder = option?.example || "a column";
    box.disabled = Boolean(option?.isSwitch);
    boxField.hidden = box.disabled;
  }

  kind.onchange = fitBox;
  fitBox();
  const title = start ? kind.selectedOptions[0].text : "Another setting";
  if (!(await ask(title, [!start && field("Setting", kind), boxField, choices]))) return null;
  return { flag: kind.value, value: box.disabled ? "" : box.value.trim() };
}
