// The second step: the explorer, with what only the app can do: solve again, mend a plan, and say why.

import { bold, button, byId, element, fill, list, paragraph } from "../../planning/web/dom.js";
import { ask } from "./dialog.js";
import { posted } from "./entries.js";
import { card, refusalCards } from "./faults.js";
import { Levers } from "./levers.js";
import { byHandCard, toggle, waysBack, WISH_FLAGS } from "./meeting.js";
import { mendingOf } from "./mending.js";
import { granted, isRefusal, task } from "./server.js";
import { Solver } from "./solving.js";

/** @import { Scene } from "../../planning/web/scene.js" */
/** @import { Wish } from "../../planning/web/types.d.ts" */
/** @import { Entry } from "./types.d.ts" */
/** @import { Work } from "./work.js" */

const MOST_FAULTS = 4;

export class Exploring {
  #work;
  #levers;

  /** @param {Work} work */
  constructor(work) {
    this.#work = work;
    /** @type {Solver} */
    this.solver = new Solver(work, {
      notice: (scene) => [this.#notice(scene), byHandCard(work, scene), waysBack(work, this.solver)],
      toggle: (item) => toggle(work, this.solver, item),
      ask: (item) => this.#explain(item),
      wishOf: (item) => this.#wishOf(item),
      wish: (item, wish) => this.#wish(item, wish),
    });
    this.solver.changed = () => this.#showState();
    this.#levers = new Levers(work, this.solver);
    byId("step-explore").className = "empty";
  }

  async show() {
    const solving = this.solver.solved();
    this.#showState();
    await solving;
    this.solver.current?.scene.redraw(false); // the plan may have been confirmed on another step
  }

  #showState() {
    const { shown, refusal, isSearching, current } = this.solver;
    const state = !shown ? "empty" : refusal && !current ? "stale" : "";
    byId("step-explore").className = state;
    byId("waiting").hidden = shown !== null || refusal !== null;
    byId("why").hidden = true;
    fill("refusal", refusal && refusalCards(this.#work, refusal));
    this.#levers.show();
    if (!current || current.scene.front.data.isProved) return fill("offers");
    const label = current.scene.isNarrowed ? "Keep searching here" : "Keep searching";
    const search = () => this.solver.searchOn();
    fill("offers", button(isSearching ? "Searching…" : label, search, { id: "search-on", disabled: isSearching }));
  }

  /** @param {Scene} scene */
  #notice(scene) {
    const faults = this.solver.shown?.faults ?? [];
    const best = button("Take the best by the weights", () => scene.choose(scene.bestBy()));
    if (this.#work.case.chosen?.isSuggested) {
      const words = element("span", { className: "quiet" }, "Only suggested");
      return element("div", { className: "line" }, words, button("Choose this plan", () => scene.choose(scene.plan)));
    }
    if (faults.length) {
      const more = faults.length > MOST_FAULTS ? [`And ${faults.length - MOST_FAULTS} more.`] : [];
      const words = [bold("Your plan no longer holds."), list([...faults.slice(0, MOST_FAULTS), ...more])];
      return card("fault", words, [button("Mend it…", () => this.#mend(), { id: "mend" }), best]);
    }
    if (scene.plan.number !== null) return null;
    const better = scene.front.bestOf(scene.front.dominating(scene.plan), scene.weights);
    if (!better) return card("question", paragraph("Your plan holds, and none of the plans shown beats it."), null);
    const words = paragraph("Your plan holds, but another is as good in every goal, and better in some.");
    return card("question", words, button("Take the better plan", () => scene.choose(better), { id: "improve" }));
  }

  async #mend() {
    const mending = await granted(task("mend", { model: posted(this.#work.model), plan: this.solver.plan }));
    if (!mending) return;
    const isTaken = await ask("Mend the plan", mendingOf(mending), mending.mended ? ["Choose the mended plan"] : []);
    if (!isTaken || !mending.mended) return;
    this.solver.choose(mending.mended.items);
    this.#work.refresh();
  }

  /** @param {number} item */
  #nameOf(item) {
    return this.solver.shown?.scene.front.data.items[item] ?? "";
  }

  /**
   * @param {number} item
   * @param {Entry} entry
   */
  #isWishFor(item, { flag, value }) {
    return Object.values(WISH_FLAGS).includes(flag) && value === this.#nameOf(item);
  }

  /** @param {number} item */
  #wishOf(item) {
    const entry = this.#work.entries.find((each) => !each.off && this.#isWishFor(item, each));
    return entry && (entry.flag === WISH_FLAGS.must ? "must" : "never");
  }

  /**
   * @param {number} item
   * @param {Wish | ""} wish
   */
  #wish(item, wish) {
    const others = this.#work.entries.filter((entry) => !this.#isWishFor(item, entry));
    this.#work.setEntries(wish ? [...others, { flag: WISH_FLAGS[wish], value: this.#nameOf(item) }] : others);
  }

  /** @param {number} item */
  async #explain(item) {
    const { shown, plan } = this.solver;
    if (!shown) return;
    const opener = document.activeElement;
    const isIn = shown.scene.plan.holds(item);
    const text = paragraph("Working it out…");
    const close = () => {
      byId("why").hidden = true;
      if (opener instanceof HTMLElement) opener.focus({ preventScroll: true });
    };
    const closer = button("×", close, { className: "remove", ariaLabel: "Close" });
    const force = () => this.#wish(item, isIn ? "never" : "must");
    fill(
      "why",
      element("div", { className: "titled" }, element("h2", {}, this.#nameOf(item)), closer),
      text,
      button(isIn ? "Rule it out" : "Make it a must", force, { id: "force", className: "primary" }),
    );
    byId("why").hidden = false;
    byId("why").onkeydown = ({ key }) => void (key === "Escape" && close());
    byId("force").focus();
    const answer = await task("explain", { key: shown.key, plan, item: this.#nameOf(item) });
    text.textContent = isRefusal(answer) ? answer.error : [...(answer.sentences ?? []), answer.standing].join(" ");
  }
}
