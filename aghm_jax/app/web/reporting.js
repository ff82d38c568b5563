// The last step: the report, its signing, and the files to take away.

import { bold, button, byId, download, fill, found, inputById, paragraph, quiet } from "../../planning/web/dom.js";
import { decoded } from "../../planning/web/front.js";
import { keyOf, posted } from "./entries.js";
import { card } from "./faults.js";
import { planKey } from "./meeting.js";
import { busyWith, call, granted, task, upload } from "./server.js";
import { variantOf } from "./variants.js";

/** @import { Shown, Solver } from "./solving.js" */
/** @import { Work } from "./work.js" */

const USUAL_TITLE = "The chosen plan";
const EXPORTS = [
  { kind: "plan", title: "The plan's workbook", about: "Change a cell, and see the effect", ending: "plan.xlsx" },
  { kind: "page", title: "The stand-alone page", about: "All the plans, for any browser", ending: "plans.html" },
  { kind: "front", title: "The workbook of all plans", about: "It also opens here again", ending: "plans.xlsx" },
];

export class Reporting {
  /** What the report on screen was made from. */
  #made = "";
  #making = Promise.resolve();
  /** @type {string | null} */
  #address = null;
  #work;
  #solver;

  /**
   * @param {Work} work
   * @param {Solver} solver
   */
  constructor(work, solver) {
    this.#work = work;
    this.#solver = solver;
  }

  /** Whether the chosen plan, with the model as it is, is the one that was signed last. */
  get #isSigned() {
    const { signed, model } = this.#work.case;
    return signed !== null && keyOf(signed.model) === keyOf(model) &&
      planKey(signed.items) === planKey(this.#solver.plan);
  }

  /** @param {Shown} shown */
  show(shown) {
    const work = this.#work;
    const title = inputById("report-title");
    title.value = work.case.title;
    title.placeholder = USUAL_TITLE;
    title.oninput = () => {
      work.case.title = title.value;
      work.keep();
    };
    title.onchange = () => (this.#making = this.#make(shown));
    this.#showSigning(shown);
    this.#showDownloads(shown);
    return this.#making = this.#make(shown);
  }

  /** @param {Shown} shown */
  async #make({ key }) {
    const { model, title, variants, signed, signedBefore } = this.#work.case;
    const asSigned = this.#isSigned ? this.#work.case.signedReports?.at(-1) : undefined;
    if (asSigned) {
      this.#made = asSigned.id;
      return this.#showReport(`report/${asSigned.id}`);
    }
    // A plan that was signed before its reports were kept looks back to the plan before it.
    const earlier = this.#isSigned ? signedBefore : signed;
    const given = {
      model: posted(model),
      key,
      plan: this.#solver.plan,
      title: title || USUAL_TITLE,
      variants: variants.map((variant) => ({ ...variant, model: posted(variant.model) })),
      signed: earlier ? { ...earlier, model: posted(earlier.model) } : null,
    };
    const request = JSON.stringify(given);
    if (request === this.#made) return await this.#making;
    this.#made = request;
    this.#showReport(null);
    const report = await granted(task("report", given));
    if (request !== this.#made) return;
    if (report) this.#showReport(report.address);
    else this.#made = "";
    byId("making").hidden = true;
  }

  /** @param {string | null} address */
  #showReport(address) {
    const frame = found("preview", HTMLIFrameElement);
    const disabled = address === null;
    this.#address = address;
    const save = async () => this.#download(await (await fetch(address ?? "")).blob(), "report.html");
    frame.hidden = disabled;
    byId("making").hidden = !disabled;
    if (address) frame.contentWindow?.location.replace(address);
    fill(
      "report-buttons",
      button("Print, or save as PDF", () => frame.contentWindow?.print(), { className: "primary", disabled }),
      button("Download", () => busyWith(save()), { id: "take-report", disabled }),
    );
  }

  /** @param {Shown} shown */
  #showSigning(shown) {
    const { signed, signedReports = [] } = this.#work.case;
    const kept = signedReports.map(({ id, name }) => {
      const save = async () => this.#download(await (await fetch(`report/${id}`)).blob(), name);
      return paragraph(
        button(`The report ${name.replace(".html", "")}`, () => busyWith(save()), { className: "link" }),
      );
    });
    fill("signed-reports", kept);
    inputById("report-title").disabled = this.#isSigned && kept.length > 0;
    if (shown.faults.length) {
      const back = button("Go back and mend it", () => this.#work.go("explore"));
      return fill("signing", card("fault", paragraph("This plan does not hold, so it cannot be signed."), back));
    }
    if (signed && this.#isSigned) return fill("signing", paragraph(bold(`✓ ${signed.name}`)));
    const sign = async () => {
      const date = new Date().toLocaleDateString("en-GB", { dateStyle: "long" });
      const variant = await variantOf(this.#work, this.#solver, `Signed on ${date}`);
      await this.#making;
      if (!variant || !this.#address) return;
      const report = await granted(
        upload(new File([await (await fetch(this.#address)).blob()], `signed on ${date}.html`)),
      );
      if (!report) return;
      Object.assign(this.#work.case, {
        signed: variant,
        signedBefore: signed,
        signedReports: [...signedReports, report],
      });
      this.#work.keep();
      this.#showSigning(shown);
    };
    const why = "Later reports then say what has changed since, and a new sheet is checked against it.";
    fill("signing", button("Mark this plan as signed", () => busyWith(sign()), { id: "sign" }), paragraph(quiet(why)));
  }

  /** @param {Shown} shown */
  #showDownloads({ key, scene }) {
    const { model } = this.#work;
    /** @type {(kind: string, title: string, about: string, take: () => unknown) => HTMLElement} */
    const offer = (kind, title, about, take) =>
      button([bold(title), quiet(about)], take, { id: `take-${kind}`, className: "card" });
    const exports = EXPORTS.map(({ kind, title, about, ending }) =>
      offer(kind, title, about, async () => {
        const given = { key, plan: this.#solver.plan, kind };
        const file = await granted(task("export", given, { purpose: kind }));
        if (file) this.#download(new Blob([decoded(file.content)]), ending);
      })
    );
    const planFile = offer(
      "file",
      "The plan file",
      "The goals and rules, to repeat this beside the sheet",
      async () => {
        const file = await granted(call("plan", { ...posted(model), table: scene.front.data.file || model.file.name }));
        if (file) this.#download(new Blob([file.text]), "plan.toml");
      },
    );
    fill("downloads", exports, planFile);
  }

  /**
   * @param {Blob} blob
   * @param {string} ending
   */
  #download(blob, ending) {
    download(blob, `${this.#work.case.name} ${ending}`);
  }
}
