// The model's front, and the chosen plan's place beside it.
//
// A chosen plan is its items. A new front never replaces it: the server says where it stands, and what it breaks.

import { byId } from "../../planning/web/dom.js";
import { explore } from "../../planning/web/explorer.js";
import { Front } from "../../planning/web/front.js";
import { Scene } from "../../planning/web/scene.js";
import { keyOf, posted } from "./entries.js";
import { busyWith, complain, granted, isRefusal, task } from "./server.js";
import { restoreView, viewOf } from "./views.js";

/** @import { Plan } from "../../planning/web/front.js" */
/** @import { Host } from "../../planning/web/scene.js" */
/** @import { PlannedItem } from "../../planning/web/types.d.ts" */
/** @import { Chosen, Held, Refusal, Solved } from "./types.d.ts" */
/** @import { Work } from "./work.js" */

/**
 * @typedef {object} Shown
 * @property {string} modelKey
 * @property {string} key by which the server knows the front
 * @property {Scene} scene
 * @property {string} chosen the items that the scene's plan stands for, as JSON
 * @property {string[]} faults why that plan does not hold
 */

export class Solver {
  /** @type {Shown | null} */
  shown = null;
  /** @type {Refusal | null} Why the model has no front. */
  refusal = null;
  /** Whether a limit's slider is being dragged. The chart's shadow is then the front from before the drag. */
  isDragging = false;
  /** Is told whenever there is something new to show. */
  changed = () => {};
  /** @type {{modelKey: string, done: Promise<void>} | null} */
  #search = null;
  #hasShadowOfDrag = false;
  #work;
  #host;

  /**
   * @param {Work} work
   * @param {Omit<Host, "changed">} host
   */
  constructor(work, host) {
    this.#work = work;
    this.#host = host;
  }

  /** What is shown, if it is the front of the model as it is now. */
  get current() {
    return this.shown?.modelKey === keyOf(this.#work.model) ? this.shown : null;
  }

  get isSearching() {
    return this.#search !== null;
  }

  /** The chosen plan's items. */
  get plan() {
    return this.#work.case.chosen?.items ?? null;
  }

  /** Forget the search that is on its way, as the tab leaves this case. */
  close() {
    this.#search = null;
    this.changed = () => {};
  }

  /** Bring the front up to date with the model, and return it; or null, if there is none. */
  async solved() {
    const modelKey = keyOf(this.#work.model);
    const isUpToDate = !this.#search && this.current?.chosen === JSON.stringify(this.plan);
    if (isUpToDate) this.refusal = null;
    else if (this.#search?.modelKey !== modelKey) this.#begin("solve", { model: posted(this.#work.model) });
    await this.#search?.done;
    return this.#search ? null : this.current;
  }

  /** Search on, in the region that the filters leave. */
  searchOn() {
    if (!this.current) return;
    const { key, scene } = this.current;
    const floors = scene.front.goals.map(({ sign, index }) => (sign > 0 ? scene.lows : scene.highs)[index]);
    this.#begin("refine", { key, floors });
  }

  /**
   * Choose a plan that need not be on the front.
   * @param {PlannedItem[]} items
   * @param {Chosen["byHand"]} [byHand]
   */
  choose(items, byHand) {
    this.#work.choose({ items, byHand });
    this.#search = null;
    this.#work.keep();
  }

  /** Go back to the plan that was chosen before this one. */
  undoChoice() {
    const { items, byHand } = this.#work.case.earlierChoices?.pop() ?? {};
    if (items) this.#work.case.chosen = { items, byHand };
    this.#search = null;
    this.#work.keep();
  }

  /** Return the chosen plan's items, totals and terms in words, or null. */
  async facts() {
    const shown = await this.solved();
    const held = shown && await granted(task("hold", { key: shown.key, plan: this.plan }, { purpose: "facts" }));
    return held?.facts ?? null;
  }

  /**
   * @param {"solve" | "refine"} name
   * @param {object} given
   */
  #begin(name, given) {
    const search = { modelKey: keyOf(this.#work.model), done: Promise.resolve() };
    const sent = this.plan;
    // A plan that is suggested from a first picture gives way to a better one from the whole front.
    const maySuggest = this.#work.case.chosen === null;
    const isWanted = () => this.#search === search;
    let presenting = Promise.resolve();

    /** @param {Solved} solved */
    const present = (solved) => {
      presenting = presenting.then(async () => {
        const held = await this.#placeOfChosen(solved, sent, maySuggest);
        if (!isWanted()) return;
        if (held && isRefusal(held)) complain(held.error);
        else this.#show(solved, held, search.modelKey);
      });
    };

    const seeThrough = async () => {
      const answer = await task(name, { ...given, plan: sent }, { showFirst: present });
      if (!isRefusal(answer)) present(answer);
      await presenting;
      if (!isWanted()) return;
      this.#search = null;
      this.refusal = isRefusal(answer) && !answer.cancelled ? answer : null;
      this.changed();
    };

    this.#search = search;
    search.done = busyWith(seeThrough());
    this.changed();
  }

  /**
   * Return where the chosen plan stands, though the user may have chosen another meanwhile; or null to suggest one.
   * @param {Solved} solved
   * @param {PlannedItem[] | null} sent
   * @param {boolean} maySuggest
   */
  async #placeOfChosen(solved, sent, maySuggest) {
    /** @type {Held | Refusal | null} */
    let held = solved.held;
    while (true) {
      const { plan } = this;
      if (plan === null || (maySuggest && this.#work.case.chosen?.isSuggested)) return null;
      if (plan === sent) return held;
      held = await task("hold", { key: solved.key, plan });
      sent = plan;
    }
  }

  /**
   * @param {Solved} solved
   * @param {Held | null} held
   * @param {string} modelKey
   */
  #show({ key, front: data }, held, modelKey) {
    const state = this.#work.case;
    const front = new Front(data);
    const scene = new Scene(front, { ...this.#host, changed: (_, isNewPlan) => this.#record(scene, isNewPlan) });
    if (state.view) restoreView(scene, state.view);
    scene.narrow();
    scene.shadow = this.#shadowFor(front, modelKey);
    if (held) {
      scene.plan = front.held(held.plans, held.number);
    } else {
      const isUsers = state.chosen !== null && !state.chosen.isSuggested;
      const known = isUsers ? front.plans.find((plan) => this.#isChosen(plan)) : undefined;
      scene.plan = known ?? scene.bestBy();
      state.chosen = { items: scene.plan.planned, isSuggested: !known };
      if (isUsers && !known) complain("The plan that you had chosen is not among these. Another is suggested.");
      this.#work.keep();
    }
    this.shown = { modelKey, key, scene, chosen: JSON.stringify(this.plan), faults: held?.faults ?? [] };
    this.refusal = null;
    this.changed();
    byId("overview").hidden = front.plans.length === 1;
    explore(scene);
  }

  /**
   * Return whether this is the plan that the user chose, where the server cannot say. Work of format 1 has only its
   * totals, and a result of format 1 has no model to hold it against.
   * @param {Plan} plan
   */
  #isChosen(plan) {
    if (this.plan) return JSON.stringify(this.plan) === JSON.stringify(plan.planned);
    return String(this.#work.case.chosen?.point) === String(plan.point);
  }

  /**
   * @param {Front} front
   * @param {string} modelKey
   */
  #shadowFor(front, modelKey) {
    const before = this.shown;
    if (!before || JSON.stringify(before.scene.front.data.objectives) !== JSON.stringify(front.data.objectives)) {
      return [];
    }
    const keepsShadow = before.modelKey === modelKey || this.#hasShadowOfDrag;
    this.#hasShadowOfDrag = this.isDragging;
    return keepsShadow ? before.scene.shadow : before.scene.front.plans.map((plan) => plan.point);
  }

  /**
   * @param {Scene} scene
   * @param {boolean} isNewPlan
   */
  #record(scene, isNewPlan) {
    this.#work.case.view = viewOf(scene);
    if (isNewPlan && this.shown) {
      this.#work.choose({ items: scene.plan.planned });
      this.shown.chosen = JSON.stringify(this.plan);
      if (scene.plan.number !== null) this.shown.faults = [];
    }
    this.#work.keep();
    this.changed();
  }
}
