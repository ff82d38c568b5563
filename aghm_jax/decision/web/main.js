// Events, and what each redraws.

const PRINTED_CHART = [620, 280];

function showPlan() {
  showTotals(state.plan);
  showItems(state.plan);
  showStep();
  showComparison();
  showControls();
  stressHeldItems();
  ringPlans();
  writeAddress();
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
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("input, select, pre, .scrolls")) return;
  const stride = Math.ceil(remaining.length / 20);
  const inChart = { ArrowDown: -1, ArrowUp: 1, PageDown: -stride, PageUp: stride, Home: -Infinity, End: Infinity };
  const count = { ArrowLeft: -1, ArrowRight: 1, ...(event.target === byId("chart") ? inChart : {}) }[event.key];
  if (!count) return;
  event.preventDefault();
  step(count);
}

byId("chart").onpointermove = (event) => event.pointerType === "mouse" && ringPlans(planAt(event));
byId("chart").onpointerleave = () => ringPlans();
byId("chart").onclick = (event) => choose(planAt(event));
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
};
document.onkeydown = onKey;
onhashchange = () => {
  readAddress();
  showEverything();
};
onresize = () => layOutChart();
onbeforeprint = () => {
  showItems(state.plan, true);
  layOutChart(...PRINTED_CHART);
};
onafterprint = () => {
  showItems(state.plan);
  layOutChart();
};
matchMedia("print").onchange = (event) => (event.matches ? onbeforeprint : onafterprint)();

showAbout();
buildControls();
narrow();
listItems();
layOutChart();
readAddress();
showEverything();
