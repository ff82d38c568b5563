// The fewest changes that make a plan hold again.

import { element, list, paragraph } from "../../planning/web/dom.js";
import { sideBySide } from "./tables.js";

/** @import { Content } from "../../planning/web/types.d.ts" */
/** @import { Mending } from "./types.d.ts" */

/**
 * @param {Mending} mending
 * @param {Content} buttons that stand between the changes and the totals
 */
export function mendingOf({ isFewest, steps, table }, buttons = null) {
  if (!steps || !table) return [paragraph("No plan that keeps every rule was found."), buttons];
  const title = isFewest ? "The fewest changes that mend it" : "A way to mend it, which may not be the shortest";
  const changes = steps.length ? list(steps) : paragraph("Go on without what the sheet no longer has.");
  return [element("h3", {}, title), changes, buttons, sideBySide(table)];
}
