// Small pieces of the page. Names only ever enter it as text nodes.

const byId = (id) => document.getElementById(id);
const isNumber = (text) => /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text);
const grouped = (text) => text.replace(/^-?\d{4,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
const figure = (value, digits = 14) => grouped(String(Number(value.toPrecision(digits))));
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
// A name's own direction marks must not reach the text beside it.
const isolated = (name) => `\u2068${String(name).replace(/[\u2066-\u2069]/g, "")}\u2069`;
const affixed = (text, [before, after] = ["", ""]) => (text === "" ? "" : grouped(text).replace(/^-?/, (sign) => sign + before) + after);
const planName = (plan) => `Plan ${figure(data.numbers[plan])}`;

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) node.append(child);
  return node;
}

const heading = (text) => element("th", { scope: "row" }, text);
const cell = (...children) => element("td", {}, ...children);
const numberCell = (...children) => element("td", { className: "number" }, ...children);
const row = (...cells) => element("tr", {}, ...cells);

const button = (text, onclick, more = {}) => element("button", { type: "button", onclick, ...more }, text);

// Keeps the choice that was made, if it is still on offer.
function offer(select, entries, usual = entries[0]?.[0]) {
  const chosen = select.selectedOptions[0]?.textContent;
  select.replaceChildren(...entries.map(([value, text]) => element("option", { value }, text)));
  select.value = entries.find(([, text]) => text === chosen)?.[0] ?? usual;
}

// Redrawing must not take the keyboard's place away.
function keepingFocus(redraw) {
  const { id } = document.activeElement;
  redraw();
  if (id && document.activeElement.id !== id) byId(id)?.focus({ preventScroll: true });
}

function save(blob, download) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function headRow(titles, isRight = () => false) {
  return element("thead", {}, row(titles.map((title, place) => element("th", { scope: "col", className: isRight(place) ? "number" : "" }, title))));
}

function bar(share) {
  const node = element("span", { className: "bar" });
  node.style.setProperty("--share", `${100 * Math.min(Math.max(share, 0), 1)}%`);
  return node;
}

// Only all is 100%, and only none is 0%.
function percent(share) {
  return share > 0 && share < 0.005 ? "<1%" : share < 1 && share >= 0.995 ? ">99%" : `${Math.round(100 * share)}%`;
}

function change(measure, from, to) {
  const difference = Number((measure.values[to] - measure.values[from]).toFixed(measure.places));
  const className = ["worse", "", "better"][Math.sign(difference * measure.sign) + 1];
  return element("span", { className }, difference ? `${difference > 0 ? "+" : "−"}${measure.shown(Math.abs(difference))}` : "±0");
}
