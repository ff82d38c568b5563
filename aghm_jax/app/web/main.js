// The app's start, its address, and the files that are dropped on it.

import { byId, inputById } from "../../planning/web/dom.js";
import { renew } from "./changes.js";
import { OPTIONS } from "./entries.js";
import { showHome } from "./home.js";
import { openFiles, showWanted } from "./opening.js";
import { busyWith, call, complain, granted, upload } from "./server.js";
import { showScreen, STEPS, Steps } from "./steps.js";
import { Work } from "./work.js";

/** @import { Opened, Step } from "./types.d.ts" */

const HOME = "#cases";

/** @type {Steps | null} */
let steps = null;

/**
 * Show a case; or with none, the first screen.
 * @param {Work | null} work
 */
async function show(work) {
  if (work && work === steps?.work) return;
  steps?.close();
  steps = work && new Steps(work);
  if (work) {
    // So that the browser's Back button leads to the cases.
    if (location.hash === HOME) history.pushState(null, "", "#");
    return work.refresh();
  }
  history.replaceState(null, "", HOME);
  document.title = "aghm";
  showScreen("home");
  showWanted();
  await showHome((files) => busyWith(open(files)));
}

/** @param {Opened[]} files */
async function open(files, areFromCommand = false) {
  await show(await openFiles(files, steps?.work ?? null, areFromCommand));
}

/**
 * Return the files as the server holds them; or none, if it refuses any.
 * @param {Iterable<File>} files
 */
async function uploaded(files) {
  complain();
  const answers = await Promise.all([...files].map((file) => granted(upload(file))));
  return answers.includes(null) ? [] : answers.filter((answer) => answer !== null);
}

/** @param {Iterable<File>} files */
async function openDropped(files) {
  const opened = await uploaded(files);
  if (opened.length) await open(opened);
}

/** @param {Iterable<File>} files */
async function openNewVersion(files) {
  const [file] = await uploaded(files);
  if (file && "id" in file && steps) await renew(steps.work, file);
  else if (file) await open([file]);
}

/**
 * @param {string} id of a field for files
 * @param {(files: File[]) => Promise<void>} take
 */
function onFiles(id, take) {
  const field = inputById(id);
  field.onchange = () => {
    busyWith(take([...field.files ?? []]));
    field.value = ""; // so that the same file can be chosen again
  };
}

/** Show the case and the step that the address names. */
async function followAddress() {
  document.querySelector("dialog")?.dispatchEvent(new Event("cancel"));
  const address = new URLSearchParams(location.hash.slice(1));
  const id = address.get("case");
  const step = address.get("step") ?? "";
  if (id && id !== steps?.work.id) showScreen("waiting"); // so that the last case's plans are not taken for this one's
  const work = id ? await Work.opened(id) : null;
  if (work && Object.hasOwn(STEPS, step)) work.case.step = /** @type {Step} */ (step);
  await show(work);
}

async function start() {
  const home = await granted(call("home"));
  if (!home) return;
  for (const option of home.options) OPTIONS.set(option.flag, option);
  const last = home.cases.find(({ error }) => !error);
  if (home.opened.length) await open(home.opened, true);
  else if (!location.hash && last) await show(await Work.opened(last.id));
  else await followAddress();
}

onFiles("files", openDropped);
onFiles("second-table", openDropped);
onFiles("new-version", openNewVersion);
addEventListener("hashchange", () => busyWith(followAddress()));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  busyWith(openDropped([...event.dataTransfer?.files ?? []]));
});
addEventListener("keydown", (event) => {
  const isUndo = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
  const isTyping = document.querySelector("dialog[open], input:is([type=text], [type=search]):focus") !== null;
  if (!isUndo || isTyping) return;
  event.preventDefault();
  byId(event.shiftKey ? "redo" : "undo").click();
});
busyWith(start());
