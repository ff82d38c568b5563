// The chosen plan: its totals against the limits and rules, and its items.

const MOST_ROWS = 200;
const MOST_PARTS = 12;
const SENSES = { "<=": "at most", ">=": "at least", "=": "exactly" };
const isNumeric = data.header.map((_, place) => place !== data.nameColumn && data.rows.some((cells) => cells[place]) && data.rows.every((cells) => !cells[place] || isNumber(cells[place])));
const columns = [data.nameColumn, ...[...data.header.keys()].filter((place) => place !== data.nameColumn)];
let wholePlan = false;

// Each limit, and each part of each rule.
function checksOf(plan, whole) {
  const limits = data.limits.map(({ capacity }, index) => {
    const { title, texts, values } = measures[goals.length + index];
    return { name: title, text: texts[plan], value: values[plan], sense: "<=", bound: capacity, unit: "" };
  });
  const rules = data.rules.flatMap((rule) => {
    const parts = rule.parts.map(([name, members]) => {
      const value = valueOfPart(rule, members, plan);
      const text = value === null ? "" : String(Number(value.toPrecision(rule.kind === "total" ? 14 : 4)));
      return { name: name ? `${rule.text}: ${name}` : rule.text, text, value, sense: rule.sense, bound: rule.bound, unit: rule.kind === "share" ? "%" : "" };
    });
    if (whole || parts.length <= MOST_PARTS) return parts;
    const nearness = ({ value }) => (value === null ? -Infinity : rule.sense === ">=" ? -value : value);
    return [{ ...parts.reduce((a, b) => (nearness(b) > nearness(a) ? b : a)), name: `${rule.text} (the tightest of ${figure(parts.length)})` }];
  });
  return [...limits, ...rules];
}

function showTotals(plan) {
  const remarks = [data.marks[plan], remaining.includes(plan) ? "" : "outside your filters"].filter(Boolean);
  byId("which").textContent = `${planName(plan)} of ${figure(data.total)}${remarks.length ? ` (${remarks.join("; ")})` : ""}`;
  const scores = goals.map((goal, index) => row(
    heading(goal.title), numberCell(grouped(goal.texts[plan])),
    cell(`best ${figure(goal.sign > 0 ? goal.most : goal.least)}`, bar(goal.least === goal.most ? 1 : data.heights[index][plan]))));
  const checks = checksOf(plan, false).map(({ name, text, value, sense, bound, unit }) => row(
    heading(name), numberCell(text ? grouped(text) + unit : "–"),
    cell(`${SENSES[sense]} ${grouped(bound)}${unit}`, sense === "<=" && bound > 0 ? bar(value / bound) : "")));
  byId("totals").replaceChildren(element("tbody", {}, scores, checks));
}

function showItems(plan, whole = wholePlan) {
  const chosen = itemsOf(plan);
  const units = chosen.reduce((sum, item) => sum + unitsOf(plan, item), 0);
  const entry = (item, place) => {
    const text = data.rows[item][place];
    return place === data.nameColumn ? heading(text) : isNumeric[place] ? numberCell(place in data.totalled ? grouped(text) : text) : cell(text);
  };
  const total = (place) => (place === data.nameColumn ? heading("Total") : numberCell(grouped(measures[data.totalled[place]]?.texts[plan] ?? "")));
  const lines = (whole ? chosen : chosen.slice(0, MOST_ROWS)).map((item) => row(
    columns.map((place) => entry(item, place)), hasUnits ? numberCell(figure(unitsOf(plan, item))) : [], numberCell(percent(shares[item]))));
  byId("count").textContent = `${counted(chosen.length, "item")} in ${planName(plan).toLowerCase()}${hasUnits ? `, ${counted(units, "unit")}` : ""}`;
  byId("items").replaceChildren(
    headRow([...columns.map((place) => data.header[place]), ...(hasUnits ? ["Units"] : []), "In plans"], (place) => isNumeric[columns[place]] ?? true),
    element("tbody", {}, lines),
    element("tfoot", { hidden: !Object.keys(data.totalled).length }, row(columns.map(total), hasUnits ? numberCell(figure(units)) : [], cell())));
  Object.assign(byId("whole"), { hidden: lines.length === chosen.length, textContent: `Show all ${counted(chosen.length, "item")}` });
}

function showAbout() {
  const sample = plans.length < data.total ? `, of which ${figure(plans.length)} are shown` : "";
  const aims = data.objectives.map(({ name, minimized }) => `${minimized ? "less" : "more"} ${name}`).join(", ");
  byId("title").textContent = `Pareto front: ${counted(data.total, "plan")}${sample}`;
  byId("source").textContent = `${data.file ? `${data.file}: ` : ""}${counted(items.length, "item")}, for ${aims}.`;
  Object.assign(byId("verdict"), { textContent: data.verdict, className: data.verdict === "proved" ? "proved" : "" });
  const facts = [
    ...data.standing,
    ...data.limits.map(({ name, capacity }) => `Limit: ${name} <= ${grouped(capacity)}`),
    ...[...data.rules.map((rule) => rule.text), ...data.otherRules].map((text) => `Rule: ${text}`),
    ...data.notes.map((note) => `Note: ${note}`),
  ];
  byId("facts").append(...facts.map((fact) => element("li", {}, fact)));
}
