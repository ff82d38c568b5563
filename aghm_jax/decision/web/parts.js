// Small pieces of the page. Names only ever enter it as text nodes.

const byId = (id) => document.getElementById(id);
const isNumber = (text) => /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text);
const grouped = (text) => text.replace(/^-?\d{4,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
const figure = (value, digits = 14) => grouped(String(Number(value.toPrecision(digits))));
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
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
  return element("span", { className }, difference ? `${difference > 0 ? "+" : "−"}${figure(Math.abs(difference))}` : "±0");
}
