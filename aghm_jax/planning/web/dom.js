// Small pieces of the page. Names only ever enter it as text nodes.

/** @import { Content } from "./types.d.ts" */

const SVG = "http://www.w3.org/2000/svg";
const DOWNLOAD_MILLISECONDS = 60_000;

/**
 * Return the element with an ID, which must be there and be of this kind.
 * @template {Element} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function found(id, kind) {
  const node = document.getElementById(id);
  if (!(node instanceof kind)) throw new Error(`The page has no ${kind.name} called ${id}.`);
  return node;
}

export const byId = (/** @type {string} */ id) => found(id, HTMLElement);
export const inputById = (/** @type {string} */ id) => found(id, HTMLInputElement);
export const selectById = (/** @type {string} */ id) => found(id, HTMLSelectElement);
export const buttonById = (/** @type {string} */ id) => found(id, HTMLButtonElement);

/**
 * @param {Element} parent
 * @param {Content} content
 */
function append(parent, content) {
  if (Array.isArray(content)) content.forEach((piece) => append(parent, piece));
  else if (content) parent.append(content);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...Content} content
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...content) {
  const node = Object.assign(document.createElement(tag), properties);
  append(node, content);
  return node;
}

/**
 * Replace all that is in the element with this ID.
 * @param {string} id
 * @param {...Content} content
 */
export function fill(id, ...content) {
  const node = byId(id);
  node.replaceChildren();
  append(node, content);
}

export const heading = (/** @type {Content[]} */ ...content) => element("th", { scope: "row" }, content);
export const cell = (/** @type {Content[]} */ ...content) => element("td", {}, content);
export const numberCell = (/** @type {Content[]} */ ...content) => element("td", { className: "number" }, content);
export const row = (/** @type {Content[]} */ ...cells) => element("tr", {}, cells);
export const body = (/** @type {Content[]} */ ...rows) => element("tbody", {}, rows);
export const paragraph = (/** @type {Content[]} */ ...content) => element("p", {}, content);
export const quiet = (/** @type {Content[]} */ ...content) => element("span", { className: "quiet" }, content);
export const bold = (/** @type {Content[]} */ ...content) => element("b", {}, content);

/** @param {Content[]} entries */
export function list(entries) {
  return element("ul", {}, entries.map((entry) => element("li", {}, entry)));
}

/**
 * @param {Content[]} titles
 * @param {(place: number) => boolean} isNumeric
 */
export function head(titles, isNumeric = (place) => place > 0) {
  const cells = titles.map((title, place) =>
    element("th", { scope: "col", className: isNumeric(place) ? "number" : "" }, title)
  );
  return element("thead", {}, row(cells));
}

/**
 * @param {Content} text
 * @param {() => unknown} action
 * @param {Partial<HTMLButtonElement>} properties
 */
export function button(text, action, properties = {}) {
  return element("button", { type: "button", onclick: () => action(), ...properties }, text);
}

/**
 * Return a bar that is filled to a share of its length.
 * @param {number} share
 */
export function bar(share, isOver = false) {
  const node = element("span", { className: isOver ? "bar over" : "bar" });
  node.style.setProperty("--share", `${100 * Math.min(Math.max(share, 0), 1)}%`);
  return node;
}

/**
 * Fill a menu with values and their texts. The choice that was made stays, if it is still on offer.
 * @param {HTMLSelectElement} select
 * @param {[string | number, string][]} entries
 */
export function offer(select, entries, usual = entries[0]?.[0]) {
  const chosen = select.selectedOptions[0]?.textContent;
  select.replaceChildren(...entries.map(([value, text]) => element("option", { value: String(value) }, text)));
  select.value = String(entries.find(([, text]) => text === chosen)?.[0] ?? usual);
  return select;
}

/**
 * Add an SVG element to a parent, and return it.
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
export function shape(parent, tag, attributes, text = "") {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.textContent = text;
  return parent.appendChild(node);
}

/**
 * Redraw, and leave the keyboard where it was.
 * @param {() => void} redraw
 */
export function keepingFocus(redraw) {
  const id = document.activeElement?.id;
  redraw();
  if (id && document.activeElement?.id !== id) document.getElementById(id)?.focus({ preventScroll: true });
}

/**
 * @param {Blob} blob
 * @param {string} name
 */
export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}
