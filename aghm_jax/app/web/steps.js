// The way through an open case.

import { button, buttonById, byId, fill, inputById, keepingFocus } from "../../planning/web/dom.js";
import { showAsking } from "./asking.js";
import { showChanges } from "./changes.js";
import { Exploring } from "./exploring.js";
import { Reporting } from "./reporting.js";
import { busyWith, complain } from "./server.js";
import { Setup } from "./setup.js";

/** @import { Step } from "./types.d.ts" */
/** @import { Work } from "./work.js" */

/** @type {Record<Step, string>} */
export const STEPS = {
  setup: "1 Set up",
  explore: "2 Explore",
  ask: "3 Ask",
  report: "4 Report",
  changes: "What changed",
};

/**
 * Show one step's screen, or the first screen, and hide the others.
 * @param {Step | "home" | "waiting"} name
 */
export function showScreen(name) {
  for (const screen of ["home", "waiting", ...Object.keys(STEPS)]) byId(`step-${screen}`).hidden = screen !== name;
  byId("case-bar").hidden = name === "home";
}

export class Steps {
  #turn = 0;
  #setup;
  #exploring;
  #reporting;

  /** @param {Work} work */
  constructor(work) {
    this.work = work;
    this.#setup = new Setup(work);
    this.#exploring = new Exploring(work);
    this.#reporting = new Reporting(work, this.#exploring.solver);
    work.refresh = () => busyWith(this.#show());
    work.forked = () => {
      this.#showBar();
      complain(`Another tab has changed this case. So that neither is lost, you now work on “${work.case.name}”.`);
    };
    byId("undo").onclick = () => work.undo();
    byId("redo").onclick = () => work.redo();
    byId("to-explore").onclick = () => work.go("explore");
    inputById("case-name").onchange = () => {
      work.case.name = inputById("case-name").value.trim() || work.case.name;
      work.keep();
      this.#showBar();
    };
  }

  close() {
    this.#turn++;
    this.work.refresh = () => {};
    this.work.forked = () => {};
    this.#exploring.solver.close();
  }

  /** The last renewal, unless it has been undone. */
  get #renewal() {
    const { renewal, model } = this.work.case;
    return renewal?.to.id === model.file.id ? renewal : null;
  }

  #showBar() {
    const { work } = this;
    const { name, step, past, future } = work.case;
    const steps = /** @type {Step[]} */ (Object.keys(STEPS)).filter((each) => each !== "changes" || this.#renewal);
    const buttons = steps.map((each) =>
      button(STEPS[each], () => work.go(each), { id: `go-${each}`, ariaCurrent: each === step ? "step" : null })
    );
    keepingFocus(() => fill("steps", buttons));
    inputById("case-name").value = name;
    buttonById("undo").disabled = !past.length;
    buttonById("redo").disabled = !future.length;
    document.title = `${name} · aghm`;
    const address = `#case=${work.id}&step=${step}`;
    if (location.hash !== address) history.replaceState(null, "", address);
  }

  async #show() {
    const turn = ++this.#turn;
    const { work } = this;
    const { solver } = this.#exploring;
    const renewal = this.#renewal;
    if (work.case.step === "changes" && !renewal) work.case.step = "explore";
    const { step } = work.case;
    complain();
    this.#showBar();
    showScreen(step === "ask" || step === "report" ? "waiting" : step);
    if (step === "setup") return this.#setup.show();
    if (step === "explore") return this.#exploring.show();
    if (step === "changes" && renewal) return showChanges(work, solver, renewal);

    // The rest is about one plan, which must be the one that the user saw.
    work.confirmChosen();
    const shown = await solver.solved();
    if (turn !== this.#turn) return;
    if (!shown) return work.go("explore");
    work.confirmChosen();
    showScreen(step);
    await (step === "ask" ? showAsking(work, solver, shown) : this.#reporting.show(shown));
  }
}
