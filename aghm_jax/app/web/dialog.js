// Questions that wait for an answer, and the fields in them.

import { button, element, offer } from "../../planning/web/dom.js";

/** @import { Content } from "../../planning/web/types.d.ts" */

/**
 * Show a form, and return the label of the button that ended it; or null, if it was cancelled.
 * @param {string} title
 * @param {Content} content
 * @param {string[]} labels of which the first is the usual answer
 * @returns {Promise<string | null>}
 */
export function ask(title, content, labels = ["OK"]) {
  const dialog = element("dialog", { ariaLabel: title });
  return new Promise((resolve) => {
    /** @param {string | null} answer */
    const end = (answer) => {
      dialog.close();
      dialog.remove();
      resolve(answer);
    };
    const [usual, ...others] = labels;
    const buttons = [
      usual !== undefined && element("button", { className: "primary" }, usual),
      others.map((label) => button(label, () => end(label))),
      button("Cancel", () => end(null)),
    ];
    const form = element(
      "form",
      {},
      element("h2", {}, title),
      content,
      element("div", { className: "buttons" }, buttons),
    );
    form.onsubmit = (event) => {
      event.preventDefault();
      end(usual);
    };
    dialog.oncancel = () => end(null);
    dialog.append(form);
    document.body.append(dialog);
    dialog.showModal();
  });
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export function field(label, control) {
  control.ariaLabel = label;
  return element("label", { className: "field" }, element("span", {}, label), control);
}

/** @param {Partial<HTMLInputElement>} properties */
export function textBox(properties = {}) {
  return element("input", { type: "text", autocomplete: "off", required: true, ...properties });
}

/**
 * @param {[string, string][]} entries values and their texts
 * @param {string} [usual]
 */
export function menu(entries, usual) {
  return offer(element("select"), entries, entries.find(([value]) => value === usual)?.[0]);
}

/**
 * Ask which of some values are meant, and return those; or null, if that was cancelled.
 * @param {string} title
 * @param {string[]} values
 * @param {string[]} usual
 * @param {Content} more fields
 */
export async function askWhich(title, values, usual = [], more = null) {
  const boxes = values.map((value) => element("input", { type: "checkbox", value, checked: usual.includes(value) }));
  const labels = boxes.map((box) => element("label", {}, box, " ", box.value));
  if (!(await ask(title, [element("div", { className: "ticks" }, labels), more]))) return null;
  const ticked = boxes.filter((box) => box.checked).map((box) => box.value);
  return ticked.length ? ticked : null;
}
