// The first step: the sheet, on which each column is given its part.

import { bold, button, byId, element, fill, keepingFocus, list, paragraph, quiet } from "../../planning/web/dom.js";
import { counted, isolated } from "../../planning/web/words.js";
import { textBox } from "./dialog.js";
import { isAbout, isGoal, posted } from "./entries.js";
import { card, faultCards, refusalCards } from "./faults.js";
import { gridOf } from "./grid.js";
import { cellLimit, groupLimits, groupOf, letterOf, limitedName, typedLimit } from "./limits.js";
import { BADGES, PARTS } from "./parts.js";
import { usesOf } from "./second.js";
import { granted, task } from "./server.js";
import { statementOf } from "./statement.js";

/** @import { Column, Entry, Question, Reading, Sheet } from "./types.d.ts" */
/** @import { Work } from "./work.js" */

const LIMIT = "limit";

export class Setup {
  /** @type {string | null} The column whose limit is being pointed at. */
  #limited = null;
  #sheetPlace = 0;
  #work;

  /** @param {Work} work */
  constructor(work) {
    this.#work = work;
    for (const id of ["sheet", "sheets", "read", "to-settle", "statement", "picking"]) fill(id);
  }

  async show() {
    const { model } = this.#work;
    const reading = await granted(task("read", { model: posted(model) }));
    if (!reading || model !== this.#work.model) return;
    keepingFocus(() => {
      this.#showSheet(reading);
      fill("to-settle", this.#toSettle(reading));
      fill("statement", statementOf(this.#work, reading), notesOf(reading));
    });
  }

  /** @param {Reading} reading */
  #showSheet(reading) {
    const { sheets, columns, namePlace, itemCount } = reading;
    if (this.#sheetPlace >= sheets.length) this.#sheetPlace = 0;
    const names = columns.find(({ place }) => place === namePlace);
    const tabs = sheets.map(({ title }, place) => {
      const open = () => {
        this.#sheetPlace = place;
        keepingFocus(() => this.#showSheet(reading));
      };
      const ariaPressed = String(place === this.#sheetPlace);
      return button(title || this.#work.model.file.name, open, { id: `sheet-${place}`, ariaPressed });
    });
    fill("sheets", tabs);
    fill(
      "read",
      sheets.length > 0 && [counted(itemCount, "item"), names && [", named by ", bold(names.title)] || null],
    );
    fill(
      "picking",
      this.#pickingBar(reading) ?? (this.#sheetPlace > 0 && usesOf(this.#work, sheets[this.#sheetPlace])),
    );
    fill("sheet", sheets.length > 0 && this.#grid(reading, sheets[this.#sheetPlace]));
  }

  /**
   * @param {Reading} reading
   * @param {Sheet} sheet
   */
  #grid(reading, sheet) {
    const name = this.#limited;
    const areItems = sheet === reading.sheets[0];
    return gridOf(sheet, {
      headerOf: (place) => (areItems ? this.#itemsHeader(reading, place) : this.#otherHeader(reading, sheet, place)),
      doubts: areItems ? reading.doubts : [],
      namePlace: areItems ? reading.namePlace : null,
      pick: name === null
        ? null
        : (line, place) => this.#endPicking(reading, [cellLimit(this.#work.model, name, sheet, line, place)]),
    });
  }

  /**
   * @param {Reading} reading
   * @param {number} place
   */
  #itemsHeader(reading, place) {
    const column = reading.columns.find((each) => each.place === place);
    if (!column) return quiet(letterOf(place));
    const entries = this.#work.entries.filter((entry) => !entry.off && isAbout(entry, column.title));
    const words = new Set([place === reading.namePlace ? "names" : "", ...entries.map(({ flag }) => BADGES[flag])]);
    const badges = [...words].filter(Boolean).map((word) => element("span", { className: "badge" }, word));
    const id = `column-${place}`;
    return [button(column.title, () => this.#openMenu(reading, column), { id, ariaHasPopup: "menu" }), badges];
  }

  /**
   * @param {Reading} reading
   * @param {Sheet} sheet
   * @param {number} place
   */
  #otherHeader(reading, sheet, place) {
    const { model } = this.#work;
    const name = this.#limited;
    const title = sheet.titles[place];
    const group = groupOf(model, reading, sheet);
    if (name === null || !title || !group || title.toLowerCase() === group.toLowerCase()) return quiet(letterOf(place));
    const use = () => this.#endPicking(reading, groupLimits(model, reading, name, sheet, title));
    return button(`${title}, for each ${group}`, use, { className: "primary" });
  }

  /**
   * @param {Reading} reading
   * @param {Column} column
   */
  #openMenu(reading, column) {
    const menu = byId("parts");
    /** @type {(label: string, action: () => unknown) => HTMLElement} */
    const choice = (label, action) =>
      button(label, () => {
        menu.hidePopover();
        action();
      }, { role: "menuitem" });
    const choices = Object.entries(PARTS)
      .filter(([, { suits }]) => suits(column))
      .map(([part, { label }]) => choice(label, () => this.#give(reading, column, part)));
    // After the two goals
    if (column.isNumeric) choices.splice(2, 0, choice("Limited to…", () => this.#give(reading, column, LIMIT)));
    fill("parts", choices, choice("Ignore", () => this.#ignore(reading, column)));
    menu.showPopover();
    const { left, bottom } = byId(`column-${column.place}`).getBoundingClientRect();
    menu.style.left = `${Math.max(Math.min(left, innerWidth - menu.offsetWidth - 8), 0)}px`;
    menu.style.top = `${Math.max(Math.min(bottom + 2, innerHeight - menu.offsetHeight - 8), 0)}px`;
    choices[0].focus();
  }

  /**
   * @param {Reading} reading
   * @param {Column} column
   * @param {string} part
   */
  async #give(reading, column, part, value = "") {
    const { model } = this.#work;
    this.#work.case.ignored = this.#work.case.ignored?.filter((title) => title !== column.title);
    if (part === LIMIT) {
      this.#limited = limitedName(model, column);
      this.#showSheet(reading);
      byId("limit-amount").focus();
      return;
    }
    const entries = await PARTS[part].entries({ model, reading, column, value });
    if (entries) this.#work.add(entries);
  }

  /**
   * @param {Reading} reading
   * @param {Column} column
   */
  #ignore(reading, { place, title }) {
    const work = this.#work;
    const asked = reading.questions.filter((question) => question.place === place).map(({ text }) => text);
    work.case.declined = [...new Set([...work.case.declined, ...asked])];
    work.case.ignored = [...work.case.ignored ?? [], title];
    work.setEntries(work.entries.filter((entry) => !isAbout(entry, title)));
  }

  /** @param {Reading} reading */
  #pickingBar(reading) {
    const name = this.#limited;
    if (name === null) return null;
    const box = textBox({ id: "limit-amount", placeholder: "such as 20m or 30%", ariaLabel: `Limit of ${name}` });
    const form = element(
      "form",
      { className: "notice question line" },
      element("span", {}, bold(`${isolated(name)} is limited to: `), "click its cell on any sheet, or type it."),
      box,
      element("button", { className: "primary" }, "Set"),
      button("Cancel", () => this.#endPicking(reading, [])),
    );
    form.onsubmit = (event) => {
      event.preventDefault();
      this.#endPicking(reading, [typedLimit(this.#work.model, name, box.value)]);
    };
    return form;
  }

  /**
   * @param {Reading} reading
   * @param {Entry[]} entries
   */
  #endPicking(reading, entries) {
    this.#limited = null;
    this.#sheetPlace = 0;
    this.#showSheet(reading);
    if (entries.length) this.#work.add(entries);
  }

  /** @param {Reading} reading */
  #toSettle(reading) {
    const work = this.#work;
    // That there is no goal yet is said among the goals.
    const hasGoal = work.entries.some((entry) => !entry.off && isGoal(entry));
    const faults = reading.refusal && (hasGoal || !reading.sheets.length) && refusalCards(work, reading.refusal);
    const questions = reading.questions.map((question) => this.#questionCard(reading, question));
    return [faults, faultCards(work, reading.doubts, "warning"), questions];
  }

  /**
   * Return a question's card, unless it has been answered, here or from the column's header.
   * @param {Reading} reading
   * @param {Question} question
   */
  #questionCard(reading, { text, place, part, value }) {
    const work = this.#work;
    const column = reading.columns.find((each) => each.place === place);
    if (!column || work.case.declined.includes(text)) return null;
    /** @param {Entry} entry */
    const answers = (entry) =>
      isAbout(entry, column.title) && (part === LIMIT ? entry.flag === "--limit" : entry.value.endsWith(value));
    // A limit on a column says nothing of whether it is a goal too.
    const isOfGoal = part === "more" || part === "less";
    if (work.entries.some((entry) => answers(entry) && (!isOfGoal || isGoal(entry)))) return null;
    const decline = () => {
      work.case.declined.push(text);
      work.keep();
      fill("to-settle", this.#toSettle(reading));
    };
    const buttons = [button("Yes", () => this.#give(reading, column, part, value)), button("No", decline)];
    return card("question", paragraph(text), buttons);
  }
}

/** @param {Reading} reading */
function notesOf({ notes }) {
  const summary = element("summary", {}, `${counted(notes.length, "note")} on how the sheet was read`);
  return notes.length > 0 && element("details", {}, summary, list(notes));
}
