// A new version of the sheet: what changed in it, and whether the plan still holds.

import { bold, button, element, fill, list, paragraph } from "../../planning/web/dom.js";
import { counted, isolated } from "../../planning/web/words.js";
import { posted } from "./entries.js";
import { card, refusalCards } from "./faults.js";
import { mendingOf } from "./mending.js";
import { granted, isRefusal, task } from "./server.js";
import { tableOf } from "./tables.js";

/** @import { Solver } from "./solving.js" */
/** @import { HeldFile, Renewal } from "./types.d.ts" */
/** @import { Work } from "./work.js" */

const MOST_CELLS = 500;

/**
 * Give a case a new version of its sheet. Its model and its chosen plan stay.
 * @param {Work} work
 * @param {HeldFile} file
 */
export async function renew(work, file) {
  const { model } = work;
  const renewed = await granted(task("renew", { model: posted(model), entries: model.entries, file }));
  if (!renewed) return;
  work.confirmChosen();
  work.case.renewal = { from: model.file, to: file, changes: renewed.changes, remarks: renewed.remarks };
  work.case.step = "changes";
  work.changeModel({ ...model, file, entries: renewed.entries, unseen: renewed.unseen });
}

/**
 * @param {Renewal} renewal
 * @param {string[]} ignored the titles of columns
 */
function sheetChanges({ changes: { added, removed, cells: every }, remarks }, ignored) {
  const cells = every.filter(([, title]) => !ignored.includes(title));
  /** @type {(names: string[], verb: string) => import("../../planning/web/types.d.ts").Content} */
  const rows = (names, verb) =>
    names.length > 0 && [element("h3", {}, `${counted(names.length, "row")} ${verb}`), list(names)];
  const table = tableOf({
    title: "",
    header: ["Item", "Column", "Was", "Is"],
    numeric: [false, false, true, true],
    rows: cells.slice(0, MOST_CELLS),
    more: cells.length - MOST_CELLS,
  });
  const isSame = !added.length && !removed.length && !cells.length;
  return [
    remarks.map((remark) => card("warning", remark, null)),
    isSame && paragraph("No item's row has changed."),
    rows(added, "added"),
    rows(removed, "removed"),
    cells.length > 0 && [element("h3", {}, `${counted(cells.length, "cell")} changed`), table],
  ];
}

/**
 * @param {Work} work
 * @param {Solver} solver
 * @param {Renewal} renewal
 */
export async function showChanges(work, solver, renewal) {
  const { model, signed } = work.case;
  const plan = signed?.items ?? solver.plan;
  const name = signed ? "The signed plan" : "Your chosen plan";
  const onward = button("See the new trade-offs", () => work.go("explore"));
  fill(
    "versions",
    `From ${isolated(renewal.from.name)} to ${isolated(renewal.to.name)}. Your goals and rules are kept.`,
  );
  fill("sheet-changes", sheetChanges(renewal, work.case.ignored ?? []));
  if (!plan) return fill("plan-check", card("question", paragraph("No plan had been chosen yet."), onward));
  fill("plan-check", paragraph("Checking it against the new sheet…"));
  const mending = await task("mend", { model: posted(model), plan });
  if (model !== work.model) return;
  if (isRefusal(mending)) return fill("plan-check", !mending.cancelled && refusalCards(work, mending));
  if (!mending.faults.length) return fill("plan-check", card("question", bold(`${name} still holds.`), onward));
  const { mended } = mending;
  const take = mended && button("Choose the mended plan", () => {
    solver.choose(mended.items);
    work.go("explore");
  }, { id: "take-mended", className: "primary" });
  fill(
    "plan-check",
    card("fault", [bold(`${name} no longer holds.`), list(mending.faults)], null),
    mendingOf(mending, element("div", { className: "buttons" }, take, onward)),
  );
}
