// The case that this tab has open: its changes, their undoing, and their way to the disk.

import { inPlaceOf, withEntries } from "./entries.js";
import { busyWith, call, complain, granted, isRefusal, newId, TAB } from "./server.js";

/** @import { Case, CaseRecord, Chosen, Entry, Model, Step } from "./types.d.ts" */

const MOST_UNDONE = 200;
const MOST_EARLIER_CHOICES = 20;

/**
 * Return what is compared to tell whether a case has changed. Going to another step is no change.
 * @param {Case} state
 */
function contentOf(state) {
  return JSON.stringify({ ...state, step: null });
}

export class Work {
  /** Brings the screen up to date. */
  refresh = () => {};
  /** Is told when the case has become a copy, because another tab changed it. */
  forked = () => {};
  #revision;
  #keptContent;
  #keeping = Promise.resolve();

  /**
   * @param {string} id
   * @param {CaseRecord} record
   */
  constructor(id, record) {
    this.id = id;
    this.case = record.case;
    this.#revision = record.revision;
    this.#keptContent = record.revision ? contentOf(record.case) : "";
  }

  /**
   * Return a new case's work, once it is kept.
   * @param {Pick<Case, "name" | "origin" | "model" | "step">} start
   */
  static async begun(start) {
    const rest = { title: "", past: [], future: [], chosen: null, view: null, variants: [], declined: [] };
    const work = new Work(newId(), { revision: 0, case: { ...start, ...rest, signed: null, renewal: null } });
    await work.keep();
    return work;
  }

  /**
   * Return a stored case's work, with any change that a reload cut short.
   * @param {string} id
   */
  static async opened(id) {
    const record = await granted(call("case", { id }));
    if (!record) return null;
    const work = new Work(id, record);
    const unkept = sessionStorage.getItem(`unkept ${id}`);
    if (unkept) {
      /** @type {CaseRecord} */
      const newer = JSON.parse(unkept);
      work.case = newer.case;
      work.#revision = newer.revision;
      await work.keep();
    }
    return work;
  }

  get model() {
    return this.case.model;
  }

  get entries() {
    return this.case.model.entries;
  }

  /** Store the case. Writes take turns, so that an older one cannot overtake a newer. */
  keep() {
    if (contentOf(this.case) !== this.#keptContent) {
      try {
        sessionStorage.setItem(`unkept ${this.id}`, JSON.stringify({ revision: this.#revision, case: this.case }));
      } catch {
        sessionStorage.removeItem(`unkept ${this.id}`); // it is too large; an older one must not come back
      }
    }
    this.#keeping = this.#keeping.then(() => this.#write());
    return busyWith(this.#keeping);
  }

  async #write() {
    const { id } = this;
    const content = contentOf(this.case);
    if (content !== this.#keptContent) {
      const answer = await call("keep", { id, revision: this.#revision, writer: TAB, case: this.case });
      if (isRefusal(answer)) return complain(answer.error);
      if (answer.revision === null) return this.#giveWay(content);
      this.#revision = answer.revision;
      this.#keptContent = content;
    }
    if (contentOf(this.case) === content) sessionStorage.removeItem(`unkept ${id}`);
  }

  /**
   * Go on as a copy, unless the other tab made the same change.
   * @param {string} content
   * @returns {Promise<void>}
   */
  async #giveWay(content) {
    const stored = await granted(call("case", { id: this.id }));
    if (!stored) return;
    if (contentOf(stored.case) === content) {
      this.#revision = stored.revision;
      this.#keptContent = content;
      return this.#write();
    }
    sessionStorage.removeItem(`unkept ${this.id}`);
    this.id = newId();
    this.#revision = 0;
    this.case.name = `${this.case.name} (copy)`;
    this.case.origin = undefined;
    await this.#write();
    this.forked();
  }

  /** @param {Step} step */
  go(step) {
    this.case.step = step;
    this.keep().then(() => call("visit", { id: this.id, step }));
    this.refresh();
  }

  /**
   * @param {Model} model
   * @param {boolean} isContinued as the moves of one drag are, which make one step to undo
   */
  changeModel(model, isContinued = false) {
    if (!isContinued) this.case.past = [...this.case.past, this.model].slice(-MOST_UNDONE);
    this.case.future = [];
    this.#take(model);
  }

  /** @param {Entry[]} entries */
  setEntries(entries, isContinued = false) {
    this.changeModel({ ...this.model, entries }, isContinued);
  }

  /** @param {Entry[]} added */
  add(added) {
    this.setEntries(withEntries(this.entries, added));
  }

  /** @param {Entry} entry */
  remove(entry) {
    this.setEntries(this.entries.filter((other) => other !== entry));
  }

  /**
   * @param {number} place
   * @param {Partial<Entry>} changes
   */
  edit(place, changes, isContinued = false) {
    const old = this.entries[place];
    this.setEntries(this.entries.with(place, inPlaceOf(old, { ...old, ...changes })), isContinued);
  }

  undo() {
    this.#travel(this.case.past, this.case.future);
  }

  redo() {
    this.#travel(this.case.future, this.case.past);
  }

  /**
   * Choose a plan, and keep the last choice to go back to.
   * @param {Chosen} chosen
   */
  choose(chosen) {
    const { chosen: last, earlierChoices = [] } = this.case;
    if (last?.items && JSON.stringify(last.items) !== JSON.stringify(chosen.items)) {
      this.case.earlierChoices = [...earlierChoices, last].slice(-MOST_EARLIER_CHOICES);
    }
    this.case.chosen = chosen;
  }

  /** Make a plan that was only suggested the user's own, so that it stays whatever changes. */
  confirmChosen() {
    if (this.case.chosen?.isSuggested) this.case.chosen = { items: this.case.chosen.items };
    this.keep();
  }

  /**
   * @param {Model[]} from
   * @param {Model[]} to
   */
  #travel(from, to) {
    const model = from.pop();
    if (!model) return;
    to.push(this.model);
    this.#take(model);
  }

  /** @param {Model} model */
  #take(model) {
    this.case.model = model;
    if (this.case.chosen?.isSuggested) this.case.chosen = null;
    this.keep();
    this.refresh();
  }
}
