// Step 3: the model's entries, card by card. Each flag has its words, and a hint of what follows them.

const CARDS = {
  goals: { "--maximize": ["More", "a column, or such as: count"], "--minimize": ["Less", "a column, or such as: mean risk"] },
  limits: { "--limit": ["Limit", "cost=250k"], "--max-items": ["At most this many items", "10"] },
  rules: { "--rule": ["Rule"] },
  links: {
    "--needs": ["Prerequisites in", "a column"], "--conflicts": ["Conflicts in", "a column"], "--one-per": ["At most one per", "a column"],
    "--require": ["Must have", "an item"], "--exclude": ["Never", "an item"], "--quantity": ["Units available in", "a column"],
    "--when-all": ["Counts with all of", "a column"], "--when-any": ["Counts with any of", "a column"], "--current": ["Today's plan is marked in", "a column"],
  },
  slots: { "--slots": ["Each item takes one of", "a column, or Year=2027,2028"], "--slot-factor": ["Factors for each slot", "value=2028:0.9"] },
  risks: {
    "--uncertain": ["Uncertain", "cost=+20% or cost=low,high"], "--shock": ["Moving together by", "50%"], "--draws": ["Number of draws", "500"],
    "--draw-seed": ["Seed of the draws", "0"], "--scenarios": ["Scenarios", "name=file or sheet"], "--pairs": ["Pairs", "name=file or sheet"],
  },
  readings: {
    "--sheet": ["Read the sheet", "its name"], "--name": ["Names are in", "a column"], "--rows": ["Read only rows", "5-40"], "--skip-rows": ["Leave out rows", "2,7-9"],
    "--keep-rows": ["Keep rows", "12"], "--blank": ["Read empty cells as", "0, or drop"], "--scale": ["Numbers for words", "risk=Low:1,High:3"],
    "--negate": ["Change the sign of", "a column"], "--fill-down": ["Fill down", "a column"], "--split": ["Split the lists in", "a column"],
    "--hidden": ["Hidden rows", "keep or drop"], "--totals": ["Rows of totals", "keep or drop"], "--decimal": ["Decimal mark", ". or ,"],
    "--separator": ["Cells are parted by", ";"], "--transpose": ["The items are across the top"], "--accept": ["Read rightly", "cell D6"],
    "--strict": ["Refuse any doubt"], "--drop-unused": ["Leave out unused columns"],
  },
};
const FLAGS = Object.assign({}, ...Object.values(CARDS));

const sentenceOf = ({ flag, value }) => (flag === "--rule" ? (reading?.said ?? []).filter(([text]) => text === value).map(([, sentence]) => sentence)[0] : null);
const inWords = (entry) => sentenceOf(entry) ?? `${FLAGS[entry.flag][0]} ${isolated(entry.value)}`;
const removal = (entry) => button("×", () => removeEntry(entry), { className: "remove", ariaLabel: `Remove: ${inWords(entry)}` });
const switchOf = (entry, place, id) => element("input", {
  id: `${id}-${place}`, type: "checkbox", checked: !entry.off, ariaLabel: `In force: ${inWords(entry)}`, onchange: () => editEntry(place, { off: !entry.off }),
});

function textBox(properties) {
  const box = element("input", { type: "text", autocomplete: "off", ...properties });
  box.setAttribute("list", "titles");
  return box;
}

function entryLine(entry, place) {
  const [words] = FLAGS[entry.flag];
  const box = (id, value, ariaLabel, written) => textBox({ id: `${id}-${place}`, value, ariaLabel, onchange: ({ target }) => editEntry(place, { value: written(target.value) }) });
  const [column, amount] = [columnOf(entry), entry.value.slice(columnOf(entry).length + 1)];
  const parts = entry.flag === "--limit"
    ? [box("column", column, "Column of the limit", (text) => `${text}=${amount}`), "at most", box("value", amount, `Limit of ${column}`, (text) => `${column}=${text}`)]
    : [entry.flag === "--rule" ? "" : words, SWITCHES.includes(entry.flag) ? "" : box("value", entry.value, words, String)];
  return element("div", { className: "line" }, switchOf(entry, place, "on"), parts, removal(entry), sentenceOf(entry) ? element("p", { className: "quiet" }, sentenceOf(entry)) : []);
}

function adder(card) {
  const kind = element("select", { id: `kind-${card}`, ariaLabel: `What to add to the ${card}` }, Object.entries(CARDS[card]).map(([value, [words]]) => element("option", { value }, words)));
  const box = textBox({ id: `new-${card}`, ariaLabel: `New entry of the ${card}` });
  kind.onchange = () => Object.assign(box, { placeholder: FLAGS[kind.value][1] ?? "", hidden: SWITCHES.includes(kind.value) });
  kind.onchange();
  const onsubmit = (event) => {
    event.preventDefault();
    const [flag, text] = [kind.value, box.value.trim()];
    const total = reading.columns.find(({ title }) => title === text)?.total;
    const value = flag === "--limit" && total ? `${text}=${Number((total / 2).toPrecision(2))}` : text;
    if (value || box.hidden) addEntries([{ flag, value }]);
  };
  return element("form", { className: "line adding", onsubmit }, kind, box, element("button", { id: `add-${card}` }, "Add"));
}

function showCard(card) {
  const lines = work.model.entries.flatMap((entry, place) => (entry.flag in CARDS[card] ? entryLine(entry, place) : []));
  // What is being typed for a new entry outlives a redraw.
  const form = byId(card).querySelector("form") ?? (card === "rules" ? null : byId(card).appendChild(adder(card)));
  for (const line of [...byId(card).children]) if (line !== form) line.remove();
  byId(card).prepend(...lines);
  const box = byId(`new-${card}`);
  if (box && work.model.entries.some(({ value }) => value === box.value.trim() || value.startsWith(`${box.value.trim()}=`))) box.value = "";
}

function showBuilder() {
  if (!byId("builder").children.length) {
    const menu = (id, ariaLabel) => element("select", { id, ariaLabel, onchange: build });
    const amount = element("input", { id: "amount", type: "text", size: 6, ariaLabel: "The rule's amount", placeholder: "amount", oninput: build });
    byId("builder").append(menu("measure", "What the rule measures"), menu("sense", "The rule's sense"), amount, menu("per", "Where the rule holds"));
  }
  const named = (title) => (/^[\p{L}_][\p{L}\d_]*$/u.test(title) ? title : `"${title}"`);
  const titles = (numeric) => reading.columns.filter(({ total }) => (total !== null) === numeric).map(({ title }) => title);
  offer(byId("measure"), [["count", "Number of items"], ...titles(true).flatMap((title) => [[named(title), `Total ${title}`], [`mean ${named(title)}`, `Mean ${title}`]])]);
  offer(byId("sense"), [["<=", "at most"], [">=", "at least"], ["=", "exactly"]]);
  offer(byId("per"), [["", "in all"], ...titles(false).map((title) => [`per ${named(title)}`, `for each ${title}`])]);
}

function build() {
  if (!byId("amount").value) return;
  byId("typed").value = ["measure", "sense", "amount", "per"].map((id) => byId(id).value).join(" ").trim();
  sayBack();
}

const sayBack = unhurried(async () => {
  const value = byId("typed").value.trim();
  const answer = value ? await task("read", { model: posted(work.model, [{ flag: "--rule", value }]) }) : { said: [] };
  if (answer.cancelled || value !== byId("typed").value.trim()) return;
  const said = (answer.said ?? []).filter(([text]) => text === value).map(([, sentence]) => sentence);
  Object.assign(byId("echo"), { className: answer.error ? "worse" : "better", textContent: answer.error ?? [...new Set(said)].join(" ") });
}, 150);

function showState() {
  byId("titles").replaceChildren(...reading.columns.map(({ title }) => element("option", { value: title })));
  for (const card of Object.keys(CARDS)) if (card !== "readings") showCard(card);
  showBuilder();
  byId("attached").textContent = work.model.attached.map(({ name }) => isolated(name)).join(", ");
}

byId("typed").oninput = sayBack;
byId("typing").onsubmit = (event) => {
  event.preventDefault();
  const value = byId("typed").value.trim();
  byId("typed").value = byId("echo").textContent = byId("amount").value = "";
  if (value) addEntries([{ flag: "--rule", value }]);
};
byId("attach").onchange = async ({ target }) => {
  const added = (await uploaded(target.files)).filter(({ id }) => id);
  changeModel({ ...work.model, attached: [...work.model.attached.filter(({ name }) => added.every((file) => file.name !== name)), ...added] });
};
