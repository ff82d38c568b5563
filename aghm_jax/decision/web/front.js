// The front, the reader's choices, and what follows from the two. Plans and items are indices.

const MOST_PINS = 3;
const EVEN_WEIGHT = 50;
let data, plans, items, stride, bits, taken, measures, goals, hasUnits, state, remaining, shares;

// The app fills these in. Without them the page only filters.
const host = { wish: null, wishOf: null, ask: null, narrowed: null, chosen: null, shadow: null };

function loadFront(given) {
  data = given;
  [plans, items] = [[...data.numbers.keys()], [...data.items.keys()]];
  [stride, bits, taken] = [(items.length + 7) >> 3, decoded(data.chosen), data.taken && decoded(data.taken)];
  measures = data.totals.map(measureOf);
  goals = measures.slice(0, data.objectives.length);
  hasUnits = Object.keys(data.units).length > 0;
  state = { plan: data.balanced, before: null, pins: [], ...noChoices() };
}

// The objectives, then the limits. `sign` is 1 where more is better, and 0 for a limit.
function measureOf(texts, index) {
  const goal = data.objectives[index];
  const { name } = goal ?? data.limits[index - data.objectives.length];
  const values = texts.map(Number);
  const rounded = (text) => (/\.\d{7}/.test(text) ? String(Number(Number(text).toPrecision(Math.max(text.indexOf(".") + 1, 6)))) : text);
  return {
    name, texts, values,
    title: data.titles[index] ?? `${name} used`,
    sign: goal ? (goal.minimized ? -1 : 1) : 0,
    least: values.reduce((a, b) => Math.min(a, b)),
    most: values.reduce((a, b) => Math.max(a, b)),
    places: texts.reduce((most, text) => Math.max(most, /e/i.test(text) ? 20 : (text.split(".")[1] ?? "").length), 0),
    of: (plan) => affixed(rounded(texts[plan]), data.affixes[index]),
    shown: (value) => affixed(rounded(String(Number(Number(value).toPrecision(14)))), data.affixes[index]),
  };
}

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
const slotOf = (plan, item) => (taken && data.slots[taken[plan * items.length + item] - 1]) ?? "";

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
  const score = (plan) => data.scores.reduce((sum, scores, goal) => sum + scores[plan] * (state.weights[goal] + 1e-6), 0);
  const scores = remaining.map(score);
  return remaining[scores.lastIndexOf(scores.reduce((a, b) => Math.max(a, b), -1))] ?? state.plan;
}
