// The chosen plan's items, and their totals by a group.

import {
  bar,
  body,
  button,
  byId,
  cell,
  element,
  fill,
  head,
  heading,
  numberCell,
  offer,
  row,
  selectById,
} from "./dom.js";
import { most, sum } from "./front.js";
import { affixed, counted, figure, isNumber, percent, rounded } from "./words.js";

/** @import { Front } from "./front.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Content, FrontData } from "./types.d.ts" */

/**
 * @typedef {object} Column
 * @property {string} title
 * @property {boolean} isNumeric
 * @property {(item: number) => string} textOf
 * @property {string} [total]
 */

const MOST_ROWS = 200;
const BY_SLOT = "slot";
const OF_ITEMS = "count";

/**
 * Return an item's name, which the app lets the reader click to ask about it, and tick in or out.
 * @param {Scene} scene
 * @param {number} item
 * @param {string} place that makes its ID unique
 * @returns {Content}
 */
export function itemName({ front, host, plan }, item, place) {
  const name = front.data.items[item];
  if (!host.ask) return name;
  const box = element("input", {
    id: `${place}-in-${item}`,
    type: "checkbox",
    className: "screen",
    checked: plan.holds(item),
    ariaLabel: `In the plan: ${name}`,
  });
  box.onchange = () => host.toggle?.(item);
  return [box, button(name, () => host.ask?.(item), { id: `${place}-${item}`, className: "link" })];
}

/**
 * @param {FrontData} data
 * @param {number} place
 */
function holdsNumbers({ rows }, place) {
  return rows.some((cells) => cells[place]) && rows.every((cells) => !cells[place] || isNumber(cells[place]));
}

/**
 * Return the columns beside the names: first those that the model adds up. Paper has room for those and the groups.
 * @param {Scene} scene
 * @param {boolean} isForPaper
 * @returns {Column[]}
 */
function columnsOf({ front, plan, shares }, isForPaper) {
  const { data } = front;
  const places = new Set([...data.amountColumns, ...data.groupColumns, ...(isForPaper ? [] : data.header.keys())]);
  places.delete(data.nameColumn);
  /** @type {Column[]} */
  const columns = [];
  if (data.slots) {
    columns.push({ title: data.slots.column, isNumeric: false, textOf: (item) => plan.slotName(item) });
  }
  if (front.hasUnits) {
    const total = figure(sum(plan.items.map((item) => plan.units(item))));
    columns.push({ title: "Units", isNumeric: true, textOf: (item) => figure(plan.units(item)), total });
  }
  for (const place of places) {
    const affix = data.columnAffixes[place];
    const isNumeric = holdsNumbers(data, place);
    // A year or an ID is a number too, and takes no thousands mark.
    const isAmount = isNumeric && (data.amountColumns.includes(place) || affix?.some(Boolean));
    columns.push({
      title: data.header[place],
      isNumeric,
      textOf: (item) => (isAmount ? affixed(rounded(data.rows[item][place]), affix) : data.rows[item][place]),
      total: place in data.totalled ? front.measures[data.totalled[place]].textOf(plan) : undefined,
    });
  }
  return [...columns, { title: "In plans", isNumeric: true, textOf: (item) => percent(shares[item]) }];
}

/** @param {Scene} scene */
export function showItems(scene, isWhole = false, isForPaper = false) {
  const { data } = scene.front;
  const chosen = scene.plan.items;
  const columns = columnsOf(scene, isForPaper);
  const rows = (isWhole ? chosen : chosen.slice(0, MOST_ROWS)).map((item) =>
    row(
      heading(itemName(scene, item, "item")),
      columns.map(({ isNumeric, textOf }) => (isNumeric ? numberCell : cell)(textOf(item))),
    )
  );
  const titles = [data.header[data.nameColumn], ...columns.map(({ title }) => title)];
  const totals = row(heading("Total"), columns.map(({ total }) => numberCell(total ?? "")));
  fill(
    "items",
    head(titles, (place) => place > 0 && columns[place - 1].isNumeric),
    body(rows),
    columns.some(({ total }) => total) && element("tfoot", {}, totals),
  );
  const showAll = () => showItems(scene, true);
  fill("whole", rows.length < chosen.length && button(`Show all ${counted(chosen.length, "item")}`, showAll));
}

/**
 * Offer the totals that can be split, and the groups to split them by.
 * @param {Front} front
 */
export function offerGroups({ data }) {
  /** @type {(places: number[]) => [number, string][]} */
  const titled = (places) => places.map((place) => [place, data.header[place]]);
  /** @type {[string, string][]} */
  const bySlot = data.slots
    ? [[BY_SLOT, data.slots.lasts.length ? `first ${data.slots.column}` : data.slots.column]]
    : [];
  offer(selectById("group"), [...titled(data.groupColumns), ...bySlot]);
  offer(selectById("spent"), [...titled(data.amountColumns), [OF_ITEMS, "Items"]]);
  byId("grouping").hidden = !selectById("group").length;
}

/** @param {Scene} scene */
export function showGroups({ front: { data }, plan }) {
  const group = selectById("group").value;
  const spent = selectById("spent").value;
  /** @type {Map<string, number>} */
  const totals = new Map(group === BY_SLOT ? data.slots?.names.map((name) => [name, 0]) : []);
  for (const item of group ? plan.items : []) {
    const name = (group === BY_SLOT ? plan.slotName(item) : data.rows[item][Number(group)]) || "(none)";
    const amount = spent === OF_ITEMS ? 1 : Number(data.rows[item][Number(spent)]);
    totals.set(name, (totals.get(name) ?? 0) + plan.units(item) * amount);
  }
  const largest = most([...totals.values()]) || 1;
  const lines = group === BY_SLOT ? [...totals] : [...totals].sort(([, a], [, b]) => b - a);
  const affix = data.columnAffixes[Number(spent)];
  fill(
    "spend",
    body(
      lines.map(([name, total]) => row(heading(name), numberCell(figure(total, affix)), cell(bar(total / largest)))),
    ),
  );
}
