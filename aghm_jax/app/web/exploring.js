// Step 4: the front, and the levers that solve it again.

const WISHES = { must: "--require", never: "--exclude" };
const LEVERS = ["--rule", "--max-items", "--needs", "--conflicts", "--one-per", "--require", "--exclude"];
let shown = null; // the front on screen: its key, its model, and the rules that narrowed it
let solving = null;
let dragging = false;

const isCurrent = () => shown !== null && JSON.stringify(shown.model) === JSON.stringify(work.model);
const pointsOf = () => plans.map((plan) => goals.map((goal) => goal.values[plan]));
const aimsOf = (front) => JSON.stringify([front.objectives, front.file]);

// Only a bound on a goal's good side keeps the plans inside it best among all plans.
function regionOf() {
  return goals.flatMap(({ name, sign }, goal) => {
    const [bound, column] = [(sign > 0 ? state.lows : state.highs)[goal], data.header.includes(name) ? `"${name}"` : name];
    return bound === null ? [] : { flag: "--rule", value: `${column} ${sign > 0 ? ">=" : "<="} ${typed(bound)}` };
  });
}

function present({ key, front }, model, region) {
  const alike = shown !== null && aimsOf(data) === aimsOf(front);
  const edited = alike && JSON.stringify(shown.model) !== JSON.stringify(model);
  if (!alike || (edited && !(dragging && shown.dragged))) host.shadow = alike ? pointsOf() : null;
  const view = work.view?.aims === aimsOf(front) ? work.view : null;
  shown = { key, model, region, dragged: dragging, whole: region.length ? shown.whole : front.verdict === "proved" };
  byId("step-explore").className = "";
  showFront(front, () => {
    if (view && !edited && view.lows.length === measures.length) Object.assign(state, { lows: view.lows, highs: view.highs });
    if (view) state.weights = view.weights;
    narrow();
    const miss = (plan) => goals.reduce((sum, goal, index) => sum + Math.abs(goal.values[plan] - view.point[index]) / (goal.most - goal.least || 1), 0);
    const same = view && remaining.find((plan) => miss(plan) === 0);
    state.plan = same ?? bestByWeights();
    state.pins = (view && !edited ? view.pins : []).map((point) => pointsOf().findIndex((own) => String(own) === String(point))).filter((plan) => plan >= 0);
  });
  if (region.length) byId("title").append(" in the narrowed region");
  showLevers();
}

async function solve(region = []) {
  const [model, ticket] = [work.model, (solving = { model: work.model })];
  const answer = await task("solve", { model: posted(model, region) }, ({ first }) => solving === ticket && present(first, model, region));
  if (solving !== ticket || answer.cancelled) return;
  if (!answer.error) return present(answer, model, region);
  complain(answer.error);
  if (region.length) return;
  if (shown) shown.model = null;
  byId("step-explore").className = shown ? "stale" : "empty";
  showLevers(answer.error);
}

function clashes(entry, message) {
  const [text, value] = [message.split(" cannot ")[0].toLowerCase(), (entry.flag === "--limit" ? columnOf(entry) : entry.value).toLowerCase()];
  const named = ["--rule", "--limit", ...Object.values(WISHES)].includes(entry.flag) ? value : entry.flag;
  return !entry.off && /No plan is possible|required/.test(message) && text.replace(data?.file.toLowerCase(), "").includes(named);
}

function limitLever(entry, place) {
  const name = columnOf(entry);
  const stated = entry.value.slice(name.length + 1);
  const amount = Number(isNumber(stated) ? stated : data?.limits.find((limit) => limit.name === name)?.capacity);
  const span = Math.max(Math.abs(amount) * 2, 1);
  const step = 10 ** Math.floor(Math.log10(span / 50));
  const box = element("input", { id: `amount-${place}`, type: "number", step: "any", value: amount, ariaLabel: `Limit of ${name}` });
  const slider = element("input", { id: `drag-${place}`, type: "range", min: Math.min(0, 2 * amount), max: span, step, value: amount, ariaLabel: `Limit of ${name} (slider)` });
  const set = (value, continued) => editEntry(place, { value: `${name}=${typed(Number(value))}` }, continued);
  box.onchange = () => box.value && set(box.value);
  slider.oninput = () => {
    const continued = dragging;
    dragging = true;
    set((box.value = slider.value), continued);
  };
  slider.onchange = () => {
    dragging = false;
    if (shown) shown.dragged = false;
  };
  return element("div", {}, element("div", { className: "line" }, switchOf(entry, place, "lever"), element("span", {}, `${isolated(name)} at most`), box), slider);
}

function showLevers(refusal = "") {
  const levers = work.model.entries.flatMap((entry, place) => {
    if (entry.flag !== "--limit" && !LEVERS.includes(entry.flag)) return [];
    const said = isCurrent() && data.rules.find(({ text }) => entry.flag === "--rule" && text === entry.value)?.sentence;
    const lever = entry.flag === "--limit" ? limitLever(entry, place)
      : element("label", { className: "line" }, switchOf(entry, place, "lever"), element("span", {}, said || inWords(entry)), Object.values(WISHES).includes(entry.flag) ? removal(entry) : []);
    lever.classList.toggle("clash", clashes(entry, refusal));
    return lever;
  });
  // A slider that is replaced while it is held would be let go.
  if (dragging) levers.forEach((lever, place) => byId("levers").children[place]?.classList.toggle("clash", lever.classList.contains("clash")));
  else keepingFocus(() => byId("levers").replaceChildren(...levers, element("p", { className: "quiet" }, "Click an item's name to ask about it, or to force it in or out.")));
}

const isWish = (item) => ({ flag, value }) => Object.values(WISHES).includes(flag) && value === data.items[item];

Object.assign(host, {
  wishOf: (item) => Object.keys(WISHES).find((wish) => work.model.entries.filter(isWish(item)).some(({ flag, off }) => !off && flag === WISHES[wish])),
  wish: (item, wish) => changeEntries((entries) => [...entries.filter((entry) => !isWish(item)(entry)), ...(wish ? [{ flag: WISHES[wish], value: data.items[item] }] : [])]),
  narrowed: unhurried(() => isCurrent() && !shown.whole && JSON.stringify(regionOf()) !== JSON.stringify(shown.region) && solve(regionOf()), 400),
  chosen() {
    const pointOf = (plan) => goals.map((goal) => goal.values[plan]);
    work.view = { aims: aimsOf(data), point: pointOf(state.plan), pins: state.pins.map(pointOf), lows: state.lows, highs: state.highs, weights: state.weights };
    byId("why").hidden = true;
    byId("answer").replaceChildren();
    keep();
  },
  async ask(item) {
    const [why, held] = [byId("why"), holds(state.plan, item)];
    const text = element("p", {}, "Working it out…");
    const close = () => {
      why.hidden = true;
      (byId(`glance-${item}`) ?? byId(`share-${item}`))?.focus({ preventScroll: true });
    };
    why.replaceChildren(element("h2", {}, data.items[item], button("×", close, { className: "remove", ariaLabel: "Close" })), text,
      button(held ? "Force it out" : "Force it in", () => host.wish(item, held ? "never" : "must"), { id: "force", className: "primary" }));
    Object.assign(why, { hidden: false, onkeydown: ({ key }) => key === "Escape" && close() });
    byId("force").focus();
    const answer = await task("explain", { ...thePlan(), item: data.items[item] });
    if (!answer.cancelled) text.textContent = answer.error ?? [...answer.sentences, answer.standing].join(" ");
  },
});

const thePlan = () => ({ key: shown.key, plan: data.numbers[state.plan] });

byId("narrow").prepend(byId("whatif"));
