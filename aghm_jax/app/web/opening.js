// What becomes of the files that a user gives: a new case, a new version of a case's sheet, or a second table.

import { byId, paragraph } from "../../planning/web/dom.js";
import { isolated } from "../../planning/web/words.js";
import { renew } from "./changes.js";
import { ask } from "./dialog.js";
import { entriesOf, posted } from "./entries.js";
import { call, complain, granted, isRefusal, task } from "./server.js";
import { Work } from "./work.js";

/** @import { HeldFile, ListedCase, Opened, OpenedSheet, PlanFile } from "./types.d.ts" */

const NEW_VERSION = "A new version of its sheet";
const SECOND_TABLE = "A second table for it";
const CHOICES = "A plan, with the choices to take";
const NEW_CASE = "Start a new case";
const GO_ON = "Go on with it";

/** @type {PlanFile | null} One that waits for the sheet that it names. */
let waiting = null;

const stemOf = (/** @type {string} */ name) => name.replace(/\.\w+$/, "");
/** @type {(file: OpenedSheet) => HeldFile} */
const held = ({ id, name }) => ({ id, name });

export function showWanted() {
  byId("wanted").textContent = waiting
    ? `${isolated(waiting.name)} is for ${isolated(waiting.table)}. Drop that sheet here`
    : "Drop a sheet here";
}

/**
 * Take in files, and return the work to go on with. That is null while a plan file waits for its sheet.
 * @param {Opened[]} files
 * @param {Work | null} work the case that is open
 * @param {boolean} areFromCommand then the same files as last time open the same case, with no question
 * @returns {Promise<Work | null>}
 */
export async function openFiles(files, work, areFromCommand = false) {
  const planFile = files.find((file) => "table" in file) ?? waiting;
  const sheets = files.filter((file) => "id" in file);
  const ownSheet = work && work.model.file.name === planFile?.table ? work.model.file : undefined;
  /** @type {OpenedSheet | undefined} */
  const main = sheets.find(({ name }) => name === planFile?.table) ?? sheets[0] ?? ownSheet;
  waiting = main ? null : planFile;
  if (!main) return null;

  const flags = planFile?.flags ?? main.flags;
  const origin = JSON.stringify([main.id, flags ?? null]);
  const cases = (await granted(call("home")))?.cases ?? [];
  const same = cases.find((listed) => listed.origin === origin || (!flags && listed.file?.id === main.id));
  if (same && areFromCommand) return Work.opened(same.id);

  const likely = same ?? cases.find((listed) => isVersionOf(main, listed, areFromCommand ? flags : undefined));
  const isPlain = !flags || areFromCommand;
  const known = isPlain ? (work ?? (likely && await Work.opened(likely.id))) : null;
  const picked = known && await task("choices", { model: posted(known.model), file: held(main) });
  if (picked && isRefusal(picked)) complain(picked.error);
  const items = picked && !isRefusal(picked) ? picked.items : null;
  const purpose = known ? await askPurpose(known, main, known === work, items !== null) : NEW_CASE;
  if (known && items && purpose === CHOICES) {
    known.choose({ items });
    known.go("explore");
    return known;
  }
  if (known && purpose === NEW_VERSION) {
    await renew(known, held(main));
    return known;
  }
  if (known && purpose === SECOND_TABLE) attach(known, sheets.map(held));
  if (purpose !== NEW_CASE) return purpose === GO_ON ? known ?? null : work;

  const attached = sheets.filter((file) => file !== main).map(held);
  const model = { file: held(main), attached, encoding: planFile?.encoding ?? null, entries: [] };
  const first = flags ? { flags, ready: true } : await granted(task("start", { model: posted(model) }));
  if (!first) return work;
  return Work.begun({
    name: freeName(stemOf(main.name), cases),
    origin,
    model: { ...model, entries: entriesOf(first.flags) },
    step: first.ready ? "explore" : "setup",
  });
}

/**
 * Return whether a file may be a new version of a case's sheet, by its name. A plan file must be the case's own.
 * @param {HeldFile} file
 * @param {ListedCase} listed
 * @param {string[] | undefined} flags
 */
function isVersionOf({ name }, { file, origin }, flags) {
  const hasItsFlags = !flags || Boolean(origin?.endsWith(`,${JSON.stringify(flags)}]`));
  return file !== undefined && stemOf(name).startsWith(stemOf(file.name)) && hasItsFlags;
}

/**
 * @param {Work} work
 * @param {HeldFile} file
 * @param {boolean} isOpen
 * @param {boolean} hasChoices as a plan's workbook has
 */
function askPurpose(work, file, isOpen, hasChoices) {
  const name = isolated(work.case.name);
  if (file.id === work.model.file.id) {
    return ask(`The case ${name} has this sheet already`, null, [GO_ON, NEW_CASE]);
  }
  const advice = paragraph("A new version keeps the goals, the rules and the chosen plan, and shows what has changed.");
  const isAttached = work.model.attached.some((other) => other.name === file.name);
  const purposes = isAttached ? [SECOND_TABLE, NEW_VERSION] : [NEW_VERSION, ...(isOpen ? [SECOND_TABLE] : [])];
  return ask(`What is ${isolated(file.name)} to the case ${name}?`, advice, [
    ...(hasChoices ? [CHOICES] : []),
    ...purposes,
    NEW_CASE,
  ]);
}

/**
 * Add files to a model, each in the place of any with its name.
 * @param {Work} work
 * @param {HeldFile[]} files
 */
function attach(work, files) {
  const kept = work.model.attached.filter(({ name }) => files.every((file) => file.name !== name));
  work.changeModel({ ...work.model, attached: [...kept, ...files] });
}

/**
 * @param {string} wanted
 * @param {ListedCase[]} cases
 */
function freeName(wanted, cases) {
  let name = wanted;
  for (let number = 2; cases.some((listed) => listed.name === name); number++) name = `${wanted} ${number}`;
  return name;
}
