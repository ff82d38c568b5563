// The work: a model, its past and its variants. A model is its files, and entries that are the command's flags.

const MOST_UNDONE = 200;
const SWITCHES = ["--transpose", "--strict", "--drop-unused"];
const SINGLE = ["--name", "--sheet", "--hidden", "--decimal", "--totals", "--separator", "--slots", "--current", "--quantity", "--max-items", "--draws", "--draw-seed", "--shock"];
const BY_COLUMN = ["--limit", "--scale", "--slot-factor", "--pairs", "--scenarios", "--uncertain"];
let work = { model: null, past: [], future: [], variants: [], step: "open", title: "", view: null };

const columnOf = ({ value }) => value.slice(0, value.lastIndexOf("="));
const flagsOf = (entries) => entries.filter(({ off }) => !off).map(({ flag, value }) => (SWITCHES.includes(flag) ? flag : `${flag}=${value}`));
const posted = ({ entries, ...files }, more = []) => ({ ...files, flags: flagsOf([...entries, ...more]) });

function entriesOf(words) {
  const [rest, entries] = [[...words], []];
  while (rest.length) {
    const [flag, ...joined] = rest.shift().split("=");
    entries.push({ flag, value: joined.length ? joined.join("=") : SWITCHES.includes(flag) ? "" : rest.shift() });
  }
  return entries;
}

// One at a time, so that an older record cannot overtake a newer one.
let keeping = Promise.resolve();
let unkept = false;
function keep() {
  if (unkept) return;
  unkept = true;
  keeping = keeping.then(async () => {
    unkept = false;
    const { error } = await call("keep", work);
    if (error) complain(error);
  });
}

// The moves of one drag are one step to undo.
function changeModel(model, continued = false) {
  if (work.model && !continued) work.past = [...work.past, work.model].slice(-MOST_UNDONE);
  Object.assign(work, { model, future: [] });
  return refresh();
}

const changeEntries = (change, continued) => changeModel({ ...work.model, entries: change(work.model.entries) }, continued);
const removeEntry = (entry) => changeEntries((entries) => entries.filter((own) => own !== entry));
const editEntry = (place, changes, continued) => changeEntries((entries) => entries.with(place, { ...entries[place], ...changes }), continued);

function addEntries(added) {
  const replaces = (entry, old) => entry.flag === old.flag && (SINGLE.includes(entry.flag) || entry.value === old.value ||
    (BY_COLUMN.includes(entry.flag) && columnOf(entry).toLowerCase() === columnOf(old).toLowerCase()));
  return changeEntries((entries) => [...entries.filter((old) => !added.some((entry) => replaces(entry, old))), ...added]);
}

function travel(from, to) {
  if (!work[from].length) return;
  work[to].push(work.model);
  work.model = work[from].pop();
  refresh();
}
