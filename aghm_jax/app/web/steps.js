// The way through the app, and its start.

const STEPS = { open: "Open", check: "Check", state: "State", explore: "Explore", ask: "Ask", take: "Take away" };
let refreshes = 0;

function showSteps() {
  for (const step of Object.keys(STEPS)) {
    byId(`step-${step}`).hidden = step !== work.step;
    Object.assign(byId(`go-${step}`), { disabled: step !== "open" && !work.model, ariaCurrent: step === work.step ? "step" : null });
  }
  [byId("undo").disabled, byId("redo").disabled] = [!work.past.length, !work.future.length];
}

// Brings the step on screen up to date with the model.
async function refresh() {
  const [turn, { step }] = [++refreshes, work];
  complain();
  showSteps();
  keep();
  if (step === "open") return showWanted();
  if (step === "check" || step === "state") {
    const answer = await task("read", { model: posted(work.model) });
    if (turn !== refreshes) return;
    if (answer.cancelled) return refresh();
    complain(answer.error ?? "");
    reading = answer.rows ? answer : reading;
    return reading && keepingFocus(step === "check" ? showCheck : showState);
  }
  if (!shown) byId("step-explore").className = "empty";
  if (step !== "explore") byId(`step-${step}`).hidden = !isCurrent();
  if (isCurrent()) {
    solving = JSON.stringify(solving?.model) === JSON.stringify(work.model) ? solving : null;
    layOutChart();
    showLevers();
  } else await solve();
  if (turn !== refreshes || step === "explore") return;
  if (!isCurrent()) work.step = "explore";
  else (step === "ask" ? showAsk : showTake)();
  showSteps();
}

function go(step) {
  work.step = step;
  scrollTo(0, 0);
  return refresh();
}

byId("steps").append(...Object.entries(STEPS).map(([step, title], place) => button(`${place + 1} ${title}`, () => go(step), { id: `go-${step}` })));
for (const next of document.querySelectorAll("[data-step]")) next.onclick = () => go(next.dataset.step);
byId("undo").onclick = () => travel("past", "future");
byId("redo").onclick = () => travel("future", "past");
document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || event.target.matches("input[type=text], input[type=search]")) return;
  event.preventDefault();
  byId(event.shiftKey ? "redo" : "undo").click();
});

call("work").then(({ error, work: kept, opened, examples }) => {
  if (error) return complain(error);
  work = { ...work, ...kept };
  offerExamples(examples);
  showWanted();
  // The same file as last time goes on from where it was left.
  if (!opened.length || opened[0].id === (work.model?.file.id ?? "")) return refresh();
  work.step = "open";
  showSteps();
  return openFiles(opened);
});
