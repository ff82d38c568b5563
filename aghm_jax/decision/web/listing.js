// Plans as lists: a few to start from, all of them in a table that sorts, and today's.

const MOST_PLANS = 100;
const sorting = { column: -1, sign: 1 };

function showStarters() {
  byId("starters").replaceChildren(...(plans.length > 2 ? data.starters : []).map((plan) => button(data.marks[plan] ?? planName(plan), () => choose(plan), {
    id: `starter-${plan}`, className: "chip", ariaPressed: String(plan === state.plan), title: goals.map((goal) => `${goal.name} ${goal.of(plan)}`).join(", "),
  })));
}

function showPlans() {
  const values = measures[sorting.column]?.values ?? plans;
  const order = remaining.toSorted((a, b) => sorting.sign * (values[a] - values[b]));
  const head = headRow(["Plan", ...measures.map((measure) => measure.title)].map((title, place) => button(title, () => {
    Object.assign(sorting, { column: place - 1, sign: sorting.column === place - 1 ? -sorting.sign : -(measures[place - 1]?.sign || -1) });
    keepingFocus(showPlans);
  }, { id: `sort-${place}`, className: "link" })), Boolean);
  head.rows[0].cells[sorting.column + 1]?.setAttribute("aria-sort", sorting.sign > 0 ? "ascending" : "descending");
  const lines = order.slice(0, MOST_PLANS).map((plan) => element("tr", { className: plan === state.plan ? "held" : "" },
    heading(button(planName(plan), () => choose(plan), { id: `listed-${plan}`, className: "link" })), measures.map((measure) => numberCell(measure.of(plan)))));
  byId("plans").replaceChildren(head, element("tbody", {}, lines));
  byId("unshown").textContent = order.length > lines.length ? `The first ${MOST_PLANS} of ${figure(order.length)}. Sort or narrow to reach the others.` : "";
}

function showToday() {
  byId("today").hidden = !data.today;
  if (!data.today) return;
  const [today] = data.today.plans;
  const only = (own, other) => cell(own.items.filter((item) => !other.items.includes(item)).map(isolated).join("; "));
  byId("todays").replaceChildren(
    headRow(["", ...measures.map((measure) => measure.title), "Comes in", "Goes out"], (place) => place - 1 in measures),
    element("tbody", {}, data.today.plans.map((plan) => row(heading(plan.title),
      [...plan.objectives, ...plan.used].map((value, index) => numberCell(value === null ? "–" : measures[index].shown(value))), only(plan, today), only(today, plan)))));
  byId("broken").textContent = data.today.broken.length ? `Today's plan breaks: ${data.today.broken.map(isolated).join("; ")}` : "";
}
