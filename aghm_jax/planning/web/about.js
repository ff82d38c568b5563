// What was solved, and how sure the answer is.

import { byId, element, fill, list } from "./dom.js";
import { counted, figure, isolated } from "./words.js";

/** @import { Front } from "./front.js" */
/** @import { FrontData } from "./types.d.ts" */

/** @param {FrontData} data */
function verdictOf({ isProved, gap, objectives }) {
  if (isProved) return objectives.length > 1 ? "Proved: none is missing" : "Proved: none is better";
  return gap === null ? "Not proved: better plans may exist" : `Not proved: a margin of ${gap}%`;
}

/** @param {Front} front */
export function showAbout({ data, plans, items, goals }) {
  const sample = plans.length < data.total ? `, of which ${figure(plans.length)} are shown` : "";
  const title = `${counted(data.total, data.isProved ? "best trade-off" : "trade-off")}${sample}`;
  const aims = goals.map(({ name, sign }) => `${sign > 0 ? "more" : "less"} ${isolated(name)}`);
  const file = data.file && `${isolated(data.file)}: `;
  fill("title", goals.length > 1 ? title : `The best plan${data.isProved ? "" : " found"}`);
  fill("source", `${file}${counted(items.length, "item")}, for ${aims.join(", ")}`);
  fill("verdict", verdictOf(data));
  byId("verdict").title = data.standing.join(" ");
  byId("verdict").className = data.isProved ? "pill proved" : "pill";
  fill("doubts", `${counted(data.doubtCount, "doubt")} about the sheet`);
  byId("doubts").hidden = !data.doubtCount;
  const sections = { "How sure this is": [...data.standing, ...data.advice], ...data.assumptions };
  fill("facts", Object.entries(sections).map(([name, sentences]) => [element("h3", {}, name), list(sentences)]));
}
