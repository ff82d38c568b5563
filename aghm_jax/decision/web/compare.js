// What differs between plans: the last step, and the pinned ones.

const MOST_NAMED = 12;
const MOST_DIFFERENCES = 500;

function showStep() {
  const { before, plan } = state;
  if (before === null || before === plan) return byId("step").replaceChildren();
  const moved = (word, sign) => {
    const growth = (item) => sign * (unitsOf(plan, item) - unitsOf(before, item));
    const names = items.filter((item) => growth(item) > 0).map((item) => isolated(data.items[item]) + (data.units[item] ? ` ×${figure(growth(item))}` : ""));
    const more = names.length > MOST_NAMED ? `; and ${figure(names.length - MOST_NAMED)} more` : "";
    return element("p", {}, element("b", {}, `${word}: `), names.slice(0, MOST_NAMED).join("; ") + more || "nothing");
  };
  const changes = measures.flatMap((measure, index) => [index ? ", " : "", `${measure.sign ? measure.name : measure.title} `, change(measure, before, plan)]);
  const shifted = items.filter((item) => slotOf(before, item) && slotOf(plan, item) && slotOf(before, item) !== slotOf(plan, item));
  const shifts = shifted.length ? element("p", {}, element("b", {}, "Moved: "), shifted.map((item) => `${isolated(data.items[item])} to ${isolated(slotOf(plan, item))}`).join("; ")) : "";
  byId("step").replaceChildren(element("h3", {}, `From ${planName(before).toLowerCase()}`), element("p", {}, changes), moved("In", 1), moved("Out", -1), shifts);
}

function togglePin(plan) {
  state.pins = state.pins.includes(plan) ? state.pins.filter((pin) => pin !== plan) : [...state.pins, plan].slice(-MOST_PINS);
  showPlan();
}

function showComparison() {
  const { pins, plan } = state;
  byId("pin").textContent = pins.includes(plan) ? "Unpin" : pins.length < MOST_PINS ? "Pin to compare" : "Pin in place of A";
  byId("comparison").hidden = !pins.length;
  if (!pins.length) return;
  const [first, ...others] = pins.includes(plan) ? pins : [...pins, plan];
  const all = [first, ...others];
  const titles = all.map((own, index) => (index >= pins.length ? `${planName(own)} (not pinned)` : element("span", {},
    element("button", { id: `show-${index}`, onclick: () => choose(own) }, `${"ABC"[index]}: ${planName(own)}`),
    element("button", { id: `unpin-${index}`, className: "screen", ariaLabel: `Unpin ${planName(own)}`, onclick: () => togglePin(own) }, "×"))));
  const totals = measures.map((measure) => row(
    heading(measure.title), all.map((own) => numberCell(measure.of(own), own === first ? [] : [" (", change(measure, first, own), ")"]))));
  const presence = (own, item) => {
    const [units, base] = [unitsOf(own, item), unitsOf(first, item)];
    const word = units === base ? (units ? "in" : "–") : !base ? "enters" : units ? "in" : "leaves";
    return numberCell(element(units === base ? "span" : "b", {}, word + (data.units[item] && units ? ` ×${figure(units)}` : "") + (taken && units ? ` (${slotOf(own, item)})` : "")));
  };
  const differing = items.filter((item) => others.some((own) => unitsOf(own, item) !== unitsOf(first, item) || slotOf(own, item) !== slotOf(first, item)));
  const lines = differing.slice(0, MOST_DIFFERENCES).map((item) => row(heading(data.items[item]), all.map((own) => presence(own, item))));
  const common = items.filter((item) => all.every((own) => holds(own, item))).length;
  const more = differing.length > lines.length ? `${figure(differing.length - lines.length)} more differ. ` : "";
  const remark = others.length ? `${more}They have ${counted(common, "item")} in common. Changes are from A.` : "Choose another plan to compare with this one.";
  const focused = document.activeElement.id;
  byId("compared").replaceChildren(
    headRow(["", ...titles], Boolean), element("tbody", {}, totals, lines, row(element("td", { colSpan: all.length + 1, className: "quiet" }, remark))));
  if (/^(show|unpin)-/.test(focused)) (byId(focused) ?? byId("pin")).focus();
}
