// On the stand-alone page: the reader's choices, kept in the address so that a link shows the same.

import { byId } from "./dom.js";
import { EVEN_WEIGHT, PIN_LETTERS } from "./scene.js";

/** @import { Scene } from "./scene.js" */

const WISHES = /** @type {const} */ (["must", "never"]);
// Browsers refuse a flood of changes, as from a slider. So in one, only a few a second are written.
const FLOOD = { writes: 30, milliseconds: 10_000, pause: 400 };

/** @type {number[]} */
let recentWrites = [];
let isPaused = false;
let isStale = false;

/** @param {Scene} scene */
function addressOf(scene) {
  const wishes = [...scene.wishes];
  const lists = {
    plan: [scene.plan.number],
    pins: scene.pins.map((pin) => pin.number),
    from: scene.lows,
    to: scene.highs,
    weights: scene.weights.some((weight) => weight !== EVEN_WEIGHT) ? scene.weights : [],
    must: wishes.filter(([, wish]) => wish === "must").map(([item]) => item),
    never: wishes.filter(([, wish]) => wish === "never").map(([item]) => item),
  };
  const parts = Object.entries(lists)
    .filter(([, values]) => values.some((value) => value !== null))
    .map(([name, values]) => `${name}=${values.join(",").replaceAll("+", "")}`);
  const stakeholders = scene.stakeholders.map(({ name, weights }) => `who=${weights}:${encodeURIComponent(name)}`);
  return `#${[...parts, ...stakeholders].join("&")}`;
}

/** @param {Scene} scene */
export function writeAddress(scene) {
  isStale = isPaused;
  if (isPaused) return;
  history.replaceState(null, "", addressOf(scene));
  const now = performance.now();
  recentWrites = [...recentWrites.filter((time) => time > now - FLOOD.milliseconds), now];
  if (recentWrites.length < FLOOD.writes) return;
  isPaused = true;
  setTimeout(() => {
    isPaused = false;
    if (isStale) writeAddress(scene);
  }, FLOOD.pause);
}

/** @param {string | null} list */
function numbersIn(list) {
  return (list ?? "").split(",").map((text) => (text.trim() && Number.isFinite(Number(text)) ? Number(text) : null));
}

/** @param {Scene} scene */
export function readAddress(scene) {
  const { front } = scene;
  const address = new URLSearchParams(location.hash.slice(1));
  const numbers = (/** @type {string} */ name) => numbersIn(address.get(name));
  /** @param {string} name */
  const plans = (name) => [...new Set(numbers(name))].flatMap((number) => front.numbered(number) ?? []);
  /** @param {(number | null)[]} given */
  const weights = (given) => front.goals.map(({ index }) => Math.min(Math.max(given[index] ?? EVEN_WEIGHT, 0), 100));

  byId("lost").hidden = !address.has("plan") || plans("plan").length > 0;
  scene.plan = plans("plan")[0] ?? front.balanced;
  scene.pins = plans("pins").slice(0, PIN_LETTERS.length);
  scene.lows = front.measures.map(({ index }) => numbers("from")[index] ?? null);
  scene.highs = front.measures.map(({ index }) => numbers("to")[index] ?? null);
  scene.weights = weights(numbers("weights"));
  scene.stakeholders = address.getAll("who").map((text) => {
    const [list, ...name] = text.split(":");
    return { name: name.join(":"), weights: weights(numbersIn(list)) };
  });
  for (const wish of WISHES) {
    for (const item of numbers(wish)) {
      if (item !== null && item in front.items) scene.wishes.set(item, wish);
    }
  }
}
