// What leaves the page: the command that solves again, the plan as CSV, and the choices in the address.

function quoted(word) {
  if (/^[\w./:=+-]+$/.test(word)) return word;
  return /["$`\\!]/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : `"${word}"`;
}

// With three decimals a number could be read as thousands, so it gets a fourth.
function typed(value) {
  const text = String(value).replace(/\.\d{3}$/, "$&0");
  return data.flags[data.flags.indexOf("--decimal") + 1] === "," ? text.replace(".", ",") : text;
}

function showCommand() {
  const [words, flags] = [[], [...data.flags]];
  measures.forEach(({ name }, index) => {
    const column = data.header.includes(name) && /[<>=!≤≥≠]|^count$/i.test(name) ? `"${name}"` : name;
    for (const [sense, value] of [[">=", state.lows[index]], ["<=", state.highs[index]]]) {
      // A new ceiling takes the limit's place, so that it can also be higher.
      const limit = sense === "<=" && index >= goals.length ? flags.findIndex((word, place) => flags[place - 1] === "--limit" && word.startsWith(`${name}=`)) : -1;
      if (value !== null && limit >= 0) flags[limit] = `${name}=${typed(value)}`;
      else if (value !== null) words.push("--rule", `${column} ${sense} ${typed(value)}`);
    }
  });
  for (const [item, wish] of state.wishes) {
    const [flag, name] = [wish === "must" ? "--require" : "--exclude", data.items[item]];
    words.push(...(name.startsWith("-") ? [`${flag}=${name}`] : [flag, name]));
  }
  byId("again").hidden = Boolean(host.wish) || (!words.length && String(flags) === String(data.flags));
  byId("how").textContent = data.file ? "To solve again with them:" : "To solve a table again with them, add:";
  const line = [...(data.file ? ["aghm", "solve", data.file, ...flags] : []), ...words].map(quoted);
  byId("command").replaceChildren(...line.flatMap((word, place) => [place ? " " : "", element("span", { className: /^--[\w-]+$/.test(word) ? "flag" : "" }, word)]));
}

// As `aghm pick -o` writes it. No text can start a formula, whichever separator a spreadsheet splits at.
function planCsv(plan) {
  const present = (cells) => cells.filter((_, place) => [true, hasUnits, taken][place]);
  const added = present(["chosen", "chosen units", "slot"]);
  const chosen = itemsOf(plan);
  const sums = data.header.map((_, place) => measures[data.totalled[place]]?.texts[plan] ?? "");
  if (sums.includes("")) sums[sums.indexOf("")] = "Total of the chosen";
  const lines = [
    [...data.header.map((title) => (added.includes(title.toLowerCase()) ? `${title} (before)` : title)), ...added],
    ...items.map((item) => [...data.rows[item], ...present([holds(plan, item), unitsOf(plan, item), slotOf(plan, item)])]),
    [],
    [...sums, ...present([chosen.length, chosen.reduce((sum, item) => sum + unitsOf(plan, item), 0), ""])],
    [],
    ["Total", "Value", "Must be", "Bound", "% of the bound"],
    ...goals.map((goal) => [goal.title, goal.texts[plan]]),
    ...checksOf(plan, true).map(({ name, text, value, sense, bound }) => [name, text, sense, bound, value !== null && bound > 0 ? Number(((100 * value) / bound).toFixed(1)) : ""]),
  ];
  const width = Math.max(lines[0].length, 5);
  const field = (value = "") => {
    const text = isNumber(value) ? String(value) : value.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return `\ufeff${lines.map((line) => `${Array.from({ length: width }, (_, place) => field(line[place])).join(",")}\n`).join("")}`;
}

function downloadPlan() {
  save(new Blob([planCsv(state.plan)], { type: "text/csv;charset=utf-8" }), `plan-${data.numbers[state.plan]}.csv`);
}

let recentWrites = [];
let addressTimer = null;
let addressStale = false;

// Browsers refuse a flood of changes, as from a slider; so in one, only a few a second are written.
function writeAddress() {
  if ((addressStale = addressTimer !== null)) return;
  const wished = (kind) => [...state.wishes].filter(([, wish]) => wish === kind).map(([item]) => item);
  const parts = {
    plan: [data.numbers[state.plan]], pins: state.pins.map((pin) => data.numbers[pin]), from: state.lows, to: state.highs,
    weights: state.weights.some((weight) => weight !== EVEN_WEIGHT) ? state.weights : [], must: wished("must"), never: wished("never"),
  };
  const stated = Object.entries(parts).filter(([, values]) => values.some((value) => value !== null));
  history.replaceState(null, "", `#${stated.map(([name, values]) => `${name}=${values.join(",").replaceAll("+", "")}`).join("&")}`);
  const now = performance.now();
  recentWrites = [...recentWrites.filter((time) => time > now - 10000), now];
  if (recentWrites.length < 30) return;
  addressTimer = setTimeout(() => {
    addressTimer = null;
    if (addressStale) writeAddress();
  }, 400);
}

function readAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const numbers = (name) => (address.get(name) ?? "").split(",").map((text) => (text.trim() && Number.isFinite(Number(text)) ? Number(text) : null));
  const known = (name) => [...new Set(numbers(name).map((number) => data.numbers.indexOf(number)))].filter((plan) => plan >= 0);
  const wishes = ["must", "never"].flatMap((wish) => numbers(wish).filter((item) => item in items).map((item) => [item, wish]));
  const unknown = address.has("plan") && !known("plan").length;
  Object.assign(byId("lost"), { hidden: !unknown, textContent: "The link names a plan that is not on this page. The balanced plan is shown instead." });
  Object.assign(state, {
    plan: known("plan")[0] ?? data.balanced, before: null, pins: known("pins").slice(0, MOST_PINS), wishes: new Map(wishes),
    lows: measures.map((_, index) => numbers("from")[index] ?? null),
    highs: measures.map((_, index) => numbers("to")[index] ?? null),
    weights: goals.map((_, index) => Math.min(Math.max(numbers("weights")[index] ?? EVEN_WEIGHT, 0), 100)),
  });
}
