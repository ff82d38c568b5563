// The chosen plan: its totals against the limits and rules, and its items.

const MOST_ROWS = 200;
const MOST_PARTS = 12;
const MOST_AT_A_GLANCE = 60;
const MOST_GROUPS = 30;
let isNumeric, columns, wholePlan;

function prepareItems() {
  const places = [...data.header.keys()].filter((place) => place !== data.nameColumn);
  isNumeric = data.header.map((_, place) => place !== data.nameColumn && data.rows.some((cells) => cells[place]) && data.rows.every((cells) => !cells[place] || isNumber(cells[place])));
  [columns, wholePlan] = [[data.nameColumn, ...places], false];
  const groups = places.filter((place) => {
    const { size } = new Set(data.rows.map((cells) => cells[place]));
    return !(place in data.totalled) && size > 1 && size <= Math.min(MOST_GROUPS, items.length / 2);
  }).sort((a, b) => isNumeric[a] - isNumeric[b]);
  const totals = Object.keys(data.totalled).sort((a, b) => (data.totalled[b] >= goals.length) - (data.totalled[a] >= goals.length));
  const titled = (own) => own.map((place) => [place, data.header[place]]);
  offer(byId("group"), [...(taken ? [["slot", "Slot"]] : []), ...titled(groups)]);
  offer(byId("spent"), [...titled(totals), ["count", "Items"]]);
  byId("grouping").hidden = !byId("group").length;
}

// Each limit, and each part of each rule.
function checksOf(plan, whole) {
  const limits = data.limits.map(({ capacity }, index) => {
    const { title, texts, values } = measures[goals.length + index];
    return { name: title, text: texts[plan], value: values[plan], sense: "at most", bound: capacity, affix: data.affixes[goals.length + index] };
  });
  const rules = data.rules.flatMap((rule) => {
    const lead = whole ? rule.text : rule.sentence.replace(/\.$/, "");
    const parts = rule.parts.map((name, part) => {
      const value = rule.values[part][plan];
      const text = value === null ? "" : String(whole ? value : Number(value.toFixed(3)));
      return { name: name ? `${lead}: ${name}` : lead, text, value, sense: rule.sense, bound: rule.bound, affix: ["", rule.unit] };
    });
    if (whole || parts.length <= MOST_PARTS) return parts;
    const nearness = ({ value }) => (value === null ? -Infinity : rule.lowest ? -value : value);
    return [{ ...parts.reduce((a, b) => (nearness(b) > nearness(a) ? b : a)), name: `${lead} (the tightest of ${figure(parts.length)})` }];
  });
  return [...limits, ...rules];
}

function showTotals(plan) {
  const remarks = [data.marks[plan], remaining.includes(plan) ? "" : "outside your filters"].filter(Boolean);
  byId("which").textContent = `${planName(plan)} of ${figure(data.total)}${remarks.length ? ` (${remarks.join("; ")})` : ""}`;
  const scores = goals.map((goal, index) => row(
    heading(goal.title), numberCell(goal.of(plan)),
    cell(`best ${goal.shown(goal.sign > 0 ? goal.most : goal.least)}`, bar(goal.least === goal.most ? 1 : data.heights[index][plan]))));
  const checks = checksOf(plan, false).map(({ name, text, value, sense, bound, affix }) => row(
    heading(name), numberCell(affixed(text, affix) || "–"),
    cell(`${sense} ${affixed(bound, affix)}`, sense === "at most" && bound > 0 ? bar(value / bound) : "")));
  const fresh = [...goals.map((goal) => goal.title), ...data.rules.map((rule) => rule.text)].flatMap((name, index) => {
    const value = data.fresh?.[index]?.[plan] ?? null;
    return value === null ? [] : row(heading(name), numberCell(figure(value, 6)), cell("on fresh draws"));
  });
  byId("totals").replaceChildren(element("tbody", {}, scores, checks.slice(0, data.limits.length)));
  byId("checks").replaceChildren(element("tbody", {}, checks.slice(data.limits.length), fresh));
}

function showGlance(plan) {
  const chosen = itemsOf(plan);
  const chips = chosen.slice(0, MOST_AT_A_GLANCE).map((item) => element("li", {},
    element("bdi", {}, itemName(item, "glance")), data.units[item] ? ` ×${figure(unitsOf(plan, item))}` : "", taken ? ` · ${isolated(slotOf(plan, item))}` : ""));
  const more = chosen.length > chips.length ? element("li", {}, `and ${figure(chosen.length - chips.length)} more`) : [];
  byId("glance").replaceChildren(element("h3", {}, counted(chosen.length, "item")), element("ul", { className: "chips" }, chips, more));
}

function showSpend(plan) {
  const [group, spent, totals] = [byId("group").value, byId("spent").value, new Map()];
  for (const item of group ? itemsOf(plan) : []) {
    const name = (group === "slot" ? slotOf(plan, item) : data.rows[item][group]) || "(none)";
    totals.set(name, (totals.get(name) ?? 0) + unitsOf(plan, item) * (spent === "count" ? 1 : Number(data.rows[item][spent])));
  }
  const most = Math.max(...totals.values());
  const order = group === "slot" ? ([a], [b]) => data.slots.indexOf(a) - data.slots.indexOf(b) : ([, a], [, b]) => b - a;
  byId("spend").replaceChildren(element("tbody", {}, [...totals].sort(order).map(([name, total]) => row(
    heading(name), numberCell(affixed(String(Number(total.toPrecision(14))), data.columnAffixes[spent])), cell(bar(total / most))))));
}

function showSpreads(plan) {
  byId("spreads").replaceChildren(...Object.entries(data.spreads).flatMap(([name, all]) => {
    const [least, most, mean, ...counts] = all[plan];
    const bars = counts.map((count) => {
      const node = element("span");
      node.style.height = `${(100 * count) / Math.max(...counts)}%`;
      return node;
    });
    const ends = [figure(least, 5), `mean ${figure(mean, 5)}`, figure(most, 5)].map((text) => element("span", {}, text));
    return [element("h3", {}, `${isolated(name)} over the scenarios`), element("div", { className: "histogram" }, bars), element("div", { className: "ends quiet" }, ends)];
  }));
}

function showItems(plan, whole = wholePlan) {
  const chosen = itemsOf(plan);
  const units = chosen.reduce((sum, item) => sum + unitsOf(plan, item), 0);
  const entry = (item, place) => {
    const text = data.rows[item][place];
    return place === data.nameColumn ? heading(text) : isNumeric[place] ? numberCell(place in data.totalled ? affixed(text, data.columnAffixes[place]) : text) : cell(text);
  };
  const total = (place) => (place === data.nameColumn ? heading("Total") : numberCell(measures[data.totalled[place]]?.of(plan) ?? ""));
  const lines = (whole ? chosen : chosen.slice(0, MOST_ROWS)).map((item) => row(
    columns.map((place) => entry(item, place)), taken ? cell(slotOf(plan, item)) : [], hasUnits ? numberCell(figure(unitsOf(plan, item))) : [], numberCell(percent(shares[item]))));
  byId("count").textContent = `${counted(chosen.length, "item")} in ${planName(plan).toLowerCase()}${hasUnits ? `, ${counted(units, "unit")}` : ""}`;
  byId("items").replaceChildren(
    headRow([...columns.map((place) => data.header[place]), ...(taken ? ["Slot"] : []), ...(hasUnits ? ["Units"] : []), "In plans"], (place) => isNumeric[columns[place]] ?? !(taken && place === columns.length)),
    element("tbody", {}, lines),
    element("tfoot", { hidden: !Object.keys(data.totalled).length }, row(columns.map(total), taken ? cell() : [], hasUnits ? numberCell(figure(units)) : [], cell())));
  Object.assign(byId("whole"), { hidden: lines.length === chosen.length, textContent: `Show all ${counted(chosen.length, "item")}` });
}

function showAbout() {
  const sample = plans.length < data.total ? `, of which ${figure(plans.length)} are shown` : "";
  const aims = data.objectives.map(({ name, minimized }) => `${minimized ? "less" : "more"} ${isolated(name)}`).join(", ");
  const gap = data.gap === null ? "" : `: no plan is more than ${data.gap}% better`;
  byId("title").textContent = `Pareto front: ${counted(data.total, "plan")}${sample}`;
  byId("source").textContent = `${data.file ? `${isolated(data.file)}: ` : ""}${counted(items.length, "item")}, for ${aims}.`;
  Object.assign(byId("verdict"), { textContent: data.verdict + gap, className: data.verdict === "proved" ? "proved" : "" });
  const listed = (texts) => texts.map((text) => element("li", {}, text));
  byId("facts").replaceChildren(...listed([
    ...data.standing,
    ...data.limits.map(({ name, capacity }, index) => `The total of ${isolated(name)} is at most ${affixed(capacity, data.affixes[goals.length + index])}.`),
    ...data.sentences,
    ...data.notes.map((note) => `Note: ${note}`),
  ]));
  Object.assign(byId("doubts"), { hidden: !data.doubts.length, open: data.doubts.length < 3 && !host.ask });
  byId("doubts").firstChild.textContent = `${counted(data.doubts.length, "doubt")} about the sheet could change this answer`;
  byId("doubts").lastChild.replaceChildren(...listed(data.doubts));
}
