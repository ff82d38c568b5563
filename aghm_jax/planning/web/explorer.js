// The explorer's screen: its tabs, its events, and what each of them redraws.

import { showAbout } from "./about.js";
import { Chart } from "./chart.js";
import { showAgreement, showComparison } from "./compare.js";
import { csvOf } from "./csv.js";
import { button, byId, download, fill, keepingFocus } from "./dom.js";
import { offerGroups, showGroups, showItems } from "./items.js";
import { showListing } from "./listing.js";
import { showNamedPlans } from "./named.js";
import { showOdds } from "./odds.js";
import { buildRanges, choicesInWords, showRanges } from "./ranges.js";
import { PIN_LETTERS } from "./scene.js";
import { showSummary } from "./summary.js";
import { showTimeline } from "./timeline.js";
import { buildWeights, showWeights } from "./weights.js";

/** @import { Scene } from "./scene.js" */

/** @type {Record<string, {title: string, show: (scene: Scene) => void}>} */
const TABS = {
  plan: { title: "In the plan", show: showItems },
  timeline: { title: "Timeline", show: showTimeline },
  odds: { title: "All items", show: showOdds },
  agreement: { title: "Agreement", show: showAgreement },
  comparison: { title: "Compare", show: showComparison },
  listing: { title: "All plans", show: showListing },
  about: { title: "Assumptions", show: () => {} },
};
/** @type {[number, number]} */
const PRINTED_CHART = [620, 280];
const PAGE_STEPS = 20; // presses of PageUp from one end of the front to the other

/** @type {{scene: Scene, chart: Chart} | null} What is on screen. */
export let shown = null;
let openTab = "";

/** @param {Scene} scene */
export function explore(scene) {
  scene.narrow();
  keepingFocus(() => {
    const chart = new Chart(scene);
    shown = { scene, chart };
    showAbout(scene.front);
    offerGroups(scene.front);
    buildWeights(scene);
    buildRanges(scene);
    showPanels(scene, true);
    chart.layOut();
    scene.redraw = (isFiltered) => {
      keepingFocus(() => showPanels(scene, isFiltered));
      chart.paint();
    };
  });
  listen(scene);
}

/**
 * @param {Scene} scene
 * @param {boolean} isFiltered
 */
function showPanels(scene, isFiltered) {
  if (isFiltered) showRanges(scene);
  showNamedPlans(scene);
  showWeights(scene);
  showSummary(scene);
  showGroups(scene);
  showTab(scene, openTab);
  fill("filters", choicesInWords(scene));
  const isFull = scene.pins.length === PIN_LETTERS.length;
  fill("pin", scene.pins.includes(scene.plan) ? "Unpin" : isFull ? "Pin in place of A" : "Pin to compare");
}

/**
 * Show a tab; or the first, if this front has no such tab. Only the open one is drawn.
 * @param {Scene} scene
 * @param {string} wanted
 */
function showTab(scene, wanted) {
  const { data, goals } = scene.front;
  const absent = [data.slots ? "" : "timeline", goals.length > 1 ? "" : "agreement"];
  const names = Object.keys(TABS).filter((name) => !absent.includes(name));
  const usual = data.slots?.lasts.length ? "timeline" : "plan";
  const open = names.includes(wanted) ? wanted : usual;
  const tabs = names.map((name) =>
    button(TABS[name].title, () => openTheTab(scene, name), { id: `tab-${name}`, ariaPressed: String(name === open) })
  );
  fill("tabs", tabs);
  for (const name of Object.keys(TABS)) byId(`panel-${name}`).classList.toggle("open", name === open);
  TABS[open].show(scene);
}

/**
 * @param {Scene} scene
 * @param {string} name
 */
function openTheTab(scene, name) {
  openTab = name;
  keepingFocus(() => showTab(scene, name));
}

/** @param {Scene} scene */
function listen(scene) {
  byId("previous").onclick = () => scene.step(-1);
  byId("next").onclick = () => scene.step(1);
  byId("pin").onclick = () => {
    openTab = "comparison";
    scene.togglePin(scene.plan);
  };
  byId("download").onclick = () => {
    const blob = new Blob([csvOf(scene.front, scene.plan)], { type: "text/csv;charset=utf-8" });
    download(blob, `${scene.plan.name.toLowerCase().replace(" ", "-").replaceAll(",", "")}.csv`);
  };
  byId("print").onclick = () => print();
  byId("find").oninput = () => showOdds(scene);
  for (const id of ["group", "spent"]) byId(id).onchange = () => showGroups(scene);
  for (const id of ["verdict", "doubts"]) byId(id).onclick = () => openTheTab(scene, "about");
  byId("chart").onkeydown = (event) => stepByKey(scene, event);
}

/**
 * @param {Scene} scene
 * @param {KeyboardEvent} event
 */
function stepByKey(scene, event) {
  const stride = Math.ceil(scene.remaining.length / PAGE_STEPS);
  /** @type {Record<string, number>} */
  const counts = {
    ArrowLeft: -1,
    ArrowDown: -1,
    ArrowRight: 1,
    ArrowUp: 1,
    PageDown: -stride,
    PageUp: stride,
    Home: -Infinity,
    End: Infinity,
  };
  if (!(event.key in counts) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  scene.step(counts[event.key]);
}

/** @param {boolean} isPrinting */
function layOutFor(isPrinting) {
  if (!shown) return;
  showItems(shown.scene, isPrinting, isPrinting);
  showTimeline(shown.scene);
  shown.chart.layOut(isPrinting ? PRINTED_CHART : undefined);
}

const printing = matchMedia("print");
printing.onchange = () => layOutFor(printing.matches);
addEventListener("beforeprint", () => layOutFor(true));
addEventListener("afterprint", () => layOutFor(false));
new ResizeObserver(() => printing.matches || shown?.chart.layOut()).observe(byId("chart"));
