// Events, and what each redraws.

const PRINTED_CHART = [620, 280];

// `restore` may set the reader's choices before anything is drawn.
function showFront(given, restore) {
  loadFront(given);
  restore();
  keepingFocus(() => {
    showAbout();
    showToday();
    prepareItems();
    buildControls();
    offerViews();
    narrow();
    layOutChart();
    showEverything();
  });
}

function showPlan() {
  keepingFocus(() => {
    for (const show of [showTotals, showGlance, showSpend, showSpreads, showItems]) show(state.plan);
    for (const show of [showStep, showComparison, showStarters, showPlans, showControls, stressHeldItems, ringPlans]) show();
  });
  (host.chosen ?? writeAddress)();
}

function choose(plan) {
  if (plan !== null && plan !== undefined && plan !== state.plan) [state.before, state.plan] = [state.plan, plan];
  showPlan();
}

function showFiltered() {
  paintPlans();
  showShares();
  showCommand();
}

function onFilter() {
  narrow();
  showFiltered();
  choose(remaining.includes(state.plan) ? state.plan : bestByWeights());
  host.narrowed?.();
}

function step(count) {
  const place = remaining.indexOf(state.plan);
  choose(remaining[Math.min(Math.max(place + count, 0), remaining.length - 1)]);
}

function showEverything() {
  narrow();
  listItems();
  showFiltered();
  showPlan();
}

function onKey(event) {
  if (!byId("chart").clientWidth || event.altKey || event.ctrlKey || event.metaKey || event.target.matches("input, select, pre, .scrolls")) return;
  const stride = Math.ceil(remaining.length / 20);
  const inChart = { ArrowDown: -1, ArrowUp: 1, PageDown: -stride, PageUp: stride, Home: -Infinity, End: Infinity };
  const count = { ArrowLeft: -1, ArrowRight: 1, ...(event.target === byId("chart") ? inChart : {}) }[event.key];
  if (!count) return;
  event.preventDefault();
  step(count);
}

let pressed = null;
const isDrag = (event) => pressed && Math.hypot(...spotOf(event).map((along, side) => along - pressed[side])) > 6;

byId("chart").onpointerdown = (event) => {
  pressed = event.pointerType === "touch" ? null : spotOf(event);
  byId("chart").setPointerCapture(event.pointerId);
};
byId("chart").onpointermove = (event) => (isDrag(event) ? drawBrush(pressed, spotOf(event)) : event.pointerType === "mouse" && ringPlans(planAt(event)));
byId("chart").onpointerleave = () => ringPlans();
byId("chart").onclick = (event) => {
  const from = isDrag(event) && pressed;
  pressed = null;
  if (!from) return choose(planAt(event));
  brush(from, spotOf(event));
  onFilter();
};
for (const id of ["view", "across", "up"]) byId(id).onchange = () => layOutChart();
for (const id of ["group", "spent"]) byId(id).onchange = () => showSpend(state.plan);
byId("previous").onclick = () => step(-1);
byId("next").onclick = () => step(1);
byId("pin").onclick = () => togglePin(state.plan);
byId("download").onclick = downloadPlan;
byId("print").onclick = () => print();
byId("find").oninput = listItems;
byId("whole").onclick = () => showItems(state.plan, (wholePlan = true));
byId("reset").onclick = () => {
  Object.assign(state, noChoices());
  showEverything();
  host.narrowed?.();
};
document.onkeydown = onKey;
onhashchange = () => {
  if (host.chosen) return;
  readAddress();
  showEverything();
};
onresize = () => data && layOutChart();
onbeforeprint = () => {
  if (!data) return;
  byId("doubts").open = true;
  showItems(state.plan, true);
  layOutChart(...PRINTED_CHART);
};
onafterprint = () => {
  if (!data) return;
  showItems(state.plan);
  layOutChart();
};
matchMedia("print").onchange = (event) => (event.matches ? onbeforeprint : onafterprint)();
