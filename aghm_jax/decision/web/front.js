// The front, the reader's choices, and what follows from the two. Plans and items are indices.

const data = JSON.parse(document.getElementById("data").textContent);
const plans = data.numbers.map((_, plan) => plan);
const items = data.items.map((_, item) => item);
const stride = (items.length + 7) >> 3;
const bits = decoded(data.chosen);
const MOST_PINS = 3;
const EVEN_WEIGHT = 50;

// The objectives, then the limits. `sign` is 1 where more is better, and 0 for a limit.
const measures = data.totals.map((texts, index) => {
  const goal = data.objectives[index];
  const { name } = goal ?? data.limits[index - data.objectives.length];
  const values = texts.map(Number);
  return {
    name, texts, values,
    title: data.titles[index] ?? `${name} used`,
    sign: goal ? (goal.minimized ? -1 : 1) : 0,
    least: values.reduce((a, b) => Math.min(a, b)),
    most: values.reduce((a, b) => Math.max(a, b)),
    places: texts.reduce((most, text) => Math.max(most, /e/i.test(text) ? 20 : (text.split(".")[1] ?? "").length), 0),
  };
});
const goals = measures.slice(0, data.objectives.length);

const state = { plan: data.balanced, before: null, pins: [], ...noChoices() };
let remaining = plans;
let shares = [];

function noChoices() {
  return { lows: measures.map(() => null), highs: measures.map(() => null), weights: goals.map(() => EVEN_WEIGHT), wishes: new Map() };
}

function decoded(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let place = 0; place < bytes.length; place++) bytes[place] = letters.charCodeAt(place);
  return bytes;
}

const holds = (plan, item) => (bits[plan * stride + (item >> 3)] >> (7 - (item & 7))) & 1;
const unitsOf = (plan, item) => data.units[item]?.[plan] ?? holds(plan, item);
const itemsOf = (plan) => items.filter((item) => holds(plan, item));
const hasUnits = Object.keys(data.units).length > 0;

function narrow() {
  const wishes = [...state.wishes];
  remaining = plans.filter((plan) =>
    measures.every(({ values }, index) => values[plan] >= (state.lows[index] ?? -Infinity) && values[plan] <= (state.highs[index] ?? Infinity)) &&
    wishes.every(([item, wish]) => holds(plan, item) === Number(wish === "must")));
  // Counting whole bytes is eight times less work than counting bits.
  const counts = new Uint32Array(stride * 256);
  for (const plan of remaining) for (let byte = 0; byte < stride; byte++) counts[byte * 256 + bits[plan * stride + byte]]++;
  shares = items.map((item) => {
    let held = 0;
    for (let value = 0; value < 256; value++) if (value & (128 >> (item & 7))) held += counts[(item >> 3) * 256 + value];
    return held / (remaining.length || 1);
  });
}

// As `aghm pick` does it: each objective counts over its range on the whole front.
function bestByWeights() {
  if (state.weights.every((weight) => weight === state.weights[0]) && remaining.includes(data.balanced)) return data.balanced;
  const score = (plan) => data.heights.reduce((sum, heights, goal) => sum + heights[plan] * (state.weights[goal] + 1e-6), 0);
  const scores = remaining.map(score);
  return remaining[scores.lastIndexOf(scores.reduce((a, b) => Math.max(a, b), -1))] ?? state.plan;
}

// Null for the mean or the share of nothing.
function valueOfPart(rule, members, plan) {
  const sum = (own, term) => own.reduce((total, item) => total + term(item) * unitsOf(plan, item), 0);
  const part = sum(members, (item) => rule.amounts[item]);
  if (rule.kind === "total") return part;
  const whole = rule.kind === "mean" ? sum(members, () => 1) : sum(items, (item) => rule.amounts[item]) / 100;
  return whole ? part / whole : null;
}
