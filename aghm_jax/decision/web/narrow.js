// The controls that filter the front and weigh its objectives, and the list of all items.

const MOST_LISTED = 250;
const SLIDER_STEPS = 200;
let refreshers;

function boundControl(measure, index, side) {
  const [word, end] = side === "lows" ? ["from", measure.least] : ["to", measure.most];
  const extent = measure.most - measure.least;
  const steps = Math.min(SLIDER_STEPS, Math.round(extent * 10 ** measure.places));
  const name = `${measure.title}, ${side === "lows" ? "at least" : "at most"}`;
  const slider = element("input", { type: "range", min: 0, max: steps, ariaLabel: `${name} (slider)` });
  const box = element("input", { type: "number", step: "any", ariaLabel: name });
  const set = (value) => {
    state[side][index] = Number.isFinite(value) && value !== end ? value : null;
    onFilter();
  };
  slider.oninput = () => {
    const share = slider.value / steps;
    const digits = Math.min(measure.places, Math.ceil(-Math.log10(extent / steps)));
    const inner = Number((Math.round((measure.least + share * extent) * 10 ** digits) / 10 ** digits).toPrecision(15));
    set(share === 0 ? measure.least : share === 1 ? measure.most : inner);
  };
  box.onchange = () => set(box.valueAsNumber);
  refreshers.push(() => {
    const value = state[side][index] ?? end;
    box.value = value;
    slider.ariaValueText = figure(value);
    if (document.activeElement !== slider) slider.value = ((value - measure.least) / extent) * steps;
  });
  return element("div", { className: "control" }, word, slider, box);
}

function weightControl(goal, index) {
  const slider = element("input", { type: "range", min: 0, max: 100, ariaLabel: `Weight of ${goal.name}` });
  const shown = element("span", { className: "number" });
  slider.oninput = () => {
    state.weights[index] = Number(slider.value);
    choose(bestByWeights());
  };
  refreshers.push(() => (shown.textContent = slider.value = state.weights[index]));
  return element("label", { className: "control" }, goal.name, slider, shown);
}

function buildControls() {
  [refreshers, itemOrder] = [[], null];
  byId("ranges").replaceChildren();
  measures.forEach((measure, index) => {
    if (measure.least === measure.most) return;
    const controls = ["lows", "highs"].map((side) => boundControl(measure, index, side));
    byId("ranges").append(element("fieldset", {}, element("legend", {}, measure.title), controls));
  });
  byId("weights").replaceChildren(...goals.map(weightControl));
  byId("weighing").hidden = goals.length < 2;
}

function showControls() {
  refreshers.forEach((refresh) => refresh());
  byId("filters").textContent = filtersInWords() && `Filters in force: ${filtersInWords()}.`;
  byId("remaining").className = remaining.length ? "" : "none";
  byId("remaining").textContent = remaining.length
    ? `${figure(remaining.length)} of ${counted(plans.length, "plan")} remain${remaining.length === 1 ? "s" : ""}.`
    : "No plan on this front meets all of these choices.";
}

const itemName = (item, place) => (host.ask ? button(data.items[item], () => host.ask(item), { id: `${place}-${item}`, className: "link" }) : data.items[item]);

function filtersInWords() {
  const bounds = measures.flatMap((measure, index) => [["at least", state.lows[index]], ["at most", state.highs[index]]]
    .filter(([, value]) => value !== null).map(([words, value]) => `${isolated(measure.name)} ${words} ${measure.shown(value)}`));
  const wishes = [...state.wishes].map(([item, wish]) => `${wish === "must" ? "with" : "without"} ${isolated(data.items[item])}`);
  const uneven = state.weights.some((weight) => weight !== EVEN_WEIGHT);
  return [...bounds, ...wishes, ...(uneven ? goals.map((goal, index) => `weight of ${isolated(goal.name)} ${state.weights[index]}`) : [])].join("; ");
}

function wishControl(item) {
  const options = [["", "any"], ["must", "must have"], ["never", "never"]].map(([value, text]) => element("option", { value }, text));
  const select = element("select", { id: `wish-${item}`, ariaLabel: `Wish for ${data.items[item]}` }, options);
  select.value = host.wishOf?.(item) ?? state.wishes.get(item) ?? "";
  select.onchange = () => {
    if (host.wish) return host.wish(item, select.value);
    if (select.value) state.wishes.set(item, select.value);
    else state.wishes.delete(item);
    onFilter();
  };
  return select;
}

// The order is that of the whole front, so that rows stay where they are while filters change.
let itemOrder;
let shareRows = new Map();

function listItems() {
  itemOrder ??= items.toSorted((a, b) => shares[b] - shares[a]);
  const wanted = byId("find").value.trim().toLowerCase();
  const matching = itemOrder.filter((item) => data.items[item].toLowerCase().includes(wanted));
  const doubt = (item) => (state.wishes.has(item) || host.wishOf?.(item) ? 1 : Math.min(shares[item], 1 - shares[item]));
  const listed = new Set(matching.toSorted((a, b) => doubt(b) - doubt(a)).slice(0, MOST_LISTED));
  shareRows = new Map(matching.filter((item) => listed.has(item)).map((item) => [item, row(heading(itemName(item, "share")), numberCell(), cell(wishControl(item)))]));
  byId("shares").replaceChildren(headRow(["Item", "In plans", "Wish"], (place) => place === 1), element("tbody", {}, [...shareRows.values()]));
  const rest = matching.length - listed.size;
  byId("unlisted").textContent = rest ? `The most contested are listed. Search to reach the other ${figure(rest)}.` : "";
  showShares();
}

function showShares() {
  for (const [item, line] of shareRows) line.cells[1].replaceChildren(percent(shares[item]), bar(shares[item]));
  const [sure, out] = [1, 0].map((level) => shares.filter((share) => share === level).length);
  byId("tally").textContent = remaining.length
    ? `Of the plans that remain, ${figure(sure)} items are in all, ${figure(items.length - sure - out)} in some, ${figure(out)} in none. Other plans with the same totals were not checked. Bold items are in this plan.`
    : "No plan remains.";
  stressHeldItems();
}

function stressHeldItems() {
  for (const [item, line] of shareRows) line.className = holds(state.plan, item) ? "held" : "";
}
