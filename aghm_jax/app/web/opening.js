// Step 1: files and examples. A plan file waits for the table that it names.

let waiting = null;

function showWanted() {
  byId("wanted").textContent = waiting ? `${isolated(waiting.name)} is for ${isolated(waiting.table)}. Drop that sheet here` : "Drop a sheet here";
}

async function uploaded(files) {
  const answers = await Promise.all([...files].map((file) => call(`file?name=${encodeURIComponent(file.name)}`, file)));
  const failed = answers.find(({ error }) => error);
  complain(failed?.error);
  return failed ? [] : answers;
}

async function openFiles(files) {
  if (!files.length) return;
  waiting = files.find(({ table }) => table) ?? waiting;
  const held = files.filter(({ id }) => id);
  const main = held.find(({ name }) => name === waiting?.table) ?? held[0] ?? (work.model?.file.name === waiting.table && work.model.file);
  if (!main) return go("open");
  const model = { file: { id: main.id, name: main.name }, attached: held.filter((file) => file !== main), encoding: waiting?.encoding, entries: [] };
  const given = waiting?.flags ?? main.flags;
  const first = given ? { flags: given, ready: true } : await task("start", { model: posted(model) });
  if (!first.flags) return complain(first.error);
  waiting = null;
  Object.assign(work, { step: first.ready ? "explore" : "check", view: null });
  await changeModel({ ...model, entries: entriesOf(first.flags) });
}

function offerExamples(examples) {
  byId("examples").replaceChildren(...examples.map(({ name, title, about }) => button(
    [element("b", {}, title), element("span", { className: "quiet" }, about)],
    async () => {
      waiting = null;
      const file = await call("example", { name });
      return file.error ? complain(file.error) : openFiles([file]);
    }, { className: "card" })));
}

byId("files").onchange = async ({ target }) => {
  await openFiles(await uploaded(target.files));
  target.value = "";
};
document.ondragover = (event) => event.preventDefault();
document.ondrop = async (event) => {
  event.preventDefault();
  openFiles(await uploaded(event.dataTransfer.files));
};
