// Step 2: the table as it was read, and each doubt at its cell.

let reading = null;

const letterOf = (place) => (place >= 26 ? letterOf(Math.floor(place / 26) - 1) : "") + String.fromCharCode(65 + (place % 26));

function doubtLine(doubt, index) {
  const others = entriesOf(doubt.flags);
  return element("div", { className: "line warning" },
    element("span", {}, element("b", {}, `${doubt.place[0].toUpperCase()}${doubt.place.slice(1)}: `), doubt.text),
    button("That is right", () => addEntries([{ flag: "--accept", value: doubt.place }]), { id: `accept-${index}` }),
    others.length ? button(`No: ${others.map(inWords).join("; ")}`, () => addEntries(others), { id: `settle-${index}` }) : []);
}

function showCheck() {
  const { doubts, rows, notes, summary, whole, error } = reading;
  const width = Math.max(0, ...rows.map(({ cells }) => cells.length));
  const doubtAt = ({ number, item }, place) => doubts.find(({ cells }) => cells.some(([row, column]) => (row === number || (row < 0 && item)) && (column === place || column < 0)));
  byId("read").textContent = [summary, error || doubts.length ? "" : "Nothing is in doubt.", whole ? "" : "The first rows are shown, and those that need a look.", ...notes].join(" ");
  byId("queries").replaceChildren(...doubts.map(doubtLine));
  showCard("readings");
  byId("sheet").replaceChildren(
    headRow(["", ...Array.from({ length: width }, (_, place) => letterOf(place)), "Left out"]),
    element("tbody", {}, rows.map((line) => element("tr", { className: line.item ? "" : "out" }, heading(line.number),
      Array.from({ length: width }, (_, place) => {
        const [text, doubt] = [line.cells[place] ?? "", doubtAt(line, place)];
        return element("td", { className: `${doubt ? "doubted" : ""} ${isNumber(text) ? "number" : ""}`, title: doubt?.text ?? "" }, text);
      }), cell(line.why)))));
}
