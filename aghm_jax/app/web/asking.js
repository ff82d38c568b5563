// Steps 5 and 6: the meeting's questions, the variants, and what is taken away.

const TITLES = { Why: "What it would take to reverse each item", Rules: "What each limit and rule costs", Sweep: "The best at each value", "Comes in": "When each item comes in" };
const DOWNLOADS = {
  plan: ["The plan's workbook", "Totals and rules are formulas: change a cell and see the effect", "plan.xlsx"],
  summary: ["A one-page summary", "With the title and the date, to print and sign", "summary.html"],
  page: ["The stand-alone page", "All the plans, to explore in any browser", "front.html"],
  front: ["The workbook of all plans", "It also opens here again", "front.xlsx"],
  file: ["The plan file", "Put it beside the sheet, and 'aghm solve plan.toml' repeats it all", "plan.toml"],
};

function tableOf({ title, header, numeric, rows, more }) {
  const lines = rows.map((cells) => row(cells.map((text, place) => (numeric[place] ? numberCell : cell)(text))));
  return [
    element("h2", {}, TITLES[title] ?? title),
    element("div", { className: "scrolls", tabIndex: 0 }, element("table", {}, headRow(header, (place) => numeric[place]), element("tbody", {}, lines))),
    more ? element("p", { className: "quiet" }, `And ${figure(more)} more.`) : "",
  ];
}

function sweepChart(fronts) {
  const points = fronts.flatMap(([, own]) => own);
  if (goals.length < 2 || !points.length) return "";
  const chart = shape(element("div"), "svg", { viewBox: "0 0 680 320", role: "img", "aria-label": "The front at each value" });
  const [across, up] = [0, 1].map((side) => scale(points.map((point) => point[side]), 5));
  const [x, y] = [(value) => 90 + 470 * across.share(value), (value) => 275 - 265 * up.share(value)];
  for (const tick of across.ticks) shape(chart, "text", { x: x(tick), y: 295, "text-anchor": "middle" }, figure(tick));
  for (const tick of up.ticks) {
    shape(chart, "line", { class: "grid", x1: 90, x2: 560, y1: y(tick), y2: y(tick) });
    shape(chart, "text", { x: 84, y: y(tick) + 4, "text-anchor": "end" }, figure(tick));
  }
  shape(chart, "text", { x: 325, y: 316, "text-anchor": "middle" }, goals[0].title);
  shape(chart, "text", { transform: "translate(12 140) rotate(-90)", "text-anchor": "middle" }, goals[1].title);
  fronts.forEach(([name, own], step) => {
    const dots = (spots) => shape(chart, "path", { d: spots.map((spot) => `M${spot}h0`).join(""), stroke: SHADES[step], "stroke-width": 7, "stroke-linecap": "round" });
    dots([...own.map(([a, b]) => [x(a), y(b)]), [582, 20 + 20 * step]]);
    shape(chart, "text", { x: 592, y: 24 + 20 * step }, name);
  });
  return chart;
}

function onAsk(form, name, question) {
  byId(form).onsubmit = async (event) => {
    event.preventDefault();
    const answer = await task(name, question());
    complain(answer.error);
    if (!answer.tables) return;
    byId("answer").replaceChildren(answer.fronts ? sweepChart(answer.fronts) : "", ...answer.tables.flatMap(tableOf), element("p", { className: "quiet" }, answer.standing));
  };
}

onAsk("ask-costs", "explain", () => ({ ...thePlan(), goal: byId("in-goal").value }));
onAsk("ask-others", "others", () => ({ ...thePlan(), goal: byId("in-goal").value, count: Number(byId("how-many").value), differ: Number(byId("differ").value) }));
onAsk("ask-sweep", "sweep", () => ({ key: shown.key, over: `${byId("over").value}=${byId("low").value}..${byId("high").value}`, steps: SHADES.length }));

byId("ask-variant").onsubmit = (event) => {
  event.preventDefault();
  const [name, plan] = [byId("variant").value.trim(), state.plan];
  const facts = [
    ...measures.map((measure) => [measure.title, measure.of(plan)]),
    ...data.limits.map(({ name, capacity }, index) => [`Limit of ${name}`, affixed(capacity, data.affixes[goals.length + index])]),
    ...data.sentences.map((sentence) => [sentence, "in force"]),
    ...itemsOf(plan).map((item) => [data.items[item], slotOf(plan, item) || (data.units[item] ? `×${unitsOf(plan, item)}` : "in")]),
  ];
  const variant = { name, model: work.model, view: structuredClone(work.view), facts, always: measures.length };
  work.variants = [...work.variants.filter((own) => own.name !== name), variant];
  byId("variant").value = "";
  showVariants();
};

function showVariants() {
  const { variants } = work;
  const facts = variants.map((variant) => new Map(variant.facts));
  const always = new Set(variants.flatMap((variant) => variant.facts.slice(0, variant.always).map(([name]) => name)));
  const names = [...new Set([...always, ...facts.flatMap((own) => [...own.keys()])])];
  const differing = names.filter((name) => always.has(name) || facts.some((own) => own.get(name) !== facts[0].get(name)));
  const heads = variants.map((variant) => element("span", {},
    button(variant.name, () => {
      shown = null;
      Object.assign(work, { step: "explore", view: structuredClone(variant.view) });
      changeModel(variant.model);
    }, { title: "Go back to this variant" }),
    button("×", () => {
      work.variants = variants.filter((own) => own !== variant);
      showVariants();
    }, { className: "remove", ariaLabel: `Forget ${variant.name}` })));
  byId("kept").hidden = !variants.length;
  byId("variants").replaceChildren(headRow(["Totals, and what differs", ...heads], Boolean),
    element("tbody", {}, differing.map((name) => row(heading(name), facts.map((own) => numberCell(own.get(name) ?? "–"))))));
  keep();
}

const planInWords = () => `${planName(state.plan).toLowerCase()}: ${goals.map((goal) => `${isolated(goal.name)} ${goal.of(state.plan)}`).join(", ")}`;

function showAsk() {
  byId("asked").textContent = `Ask about ${planInWords()}`;
  offer(byId("in-goal"), goals.map(({ name }) => [name, `in ${name}`]));
  offer(byId("over"), [...data.limits.map(({ name }) => name), ...new Set(data.rules.map(({ text }) => text))].map((name) => [name, name]));
  byId("ask-sweep").hidden = !byId("over").length;
  showVariants();
}

async function download(kind) {
  const date = new Date().toLocaleDateString("en-GB", { dateStyle: "long" });
  const answer = kind === "file"
    ? await call("plan", { ...posted(work.model, shown.region), table: data.file || work.model.file.name })
    : await task("export", { ...thePlan(), kind, date, title: work.title || "The chosen plan", drop_unused: byId("private").checked });
  complain(answer.error);
  if (answer.text || answer.content) save(new Blob([answer.text ?? decoded(answer.content)]), DOWNLOADS[kind][2]);
}

function showTake() {
  byId("taken").textContent = `Take away ${planInWords()}`;
  Object.assign(byId("report"), { value: work.title, placeholder: "The chosen plan" });
}

byId("report").oninput = ({ target }) => {
  work.title = target.value;
  keep();
};
byId("downloads").append(...Object.entries(DOWNLOADS).map(([kind, [title, about]]) => button(
  [element("b", {}, title), element("span", { className: "quiet" }, about)], () => download(kind), { id: `take-${kind}`, className: "card" })));
