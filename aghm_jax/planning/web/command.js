// On the stand-alone page: the command that solves again, with the reader's filters as rules.

import { byId, element, fill } from "./dom.js";
import { typed } from "./words.js";

/** @import { Scene } from "./scene.js" */

/** @param {string} word */
function quoted(word) {
  if (/^[\w./:=+-]+$/.test(word)) return word;
  return /["$`\\!]/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : `"${word}"`;
}

/**
 * Return the flags that were solved with, and after them those of the filters.
 * @param {Scene} scene
 */
function flagsOf({ front: { data, measures }, lows, highs, wishes }) {
  const flags = [...data.flags];
  const hasDecimalComma = flags[flags.indexOf("--decimal") + 1] === ",";
  const written = (/** @type {number} */ value) => typed(value, hasDecimalComma);
  for (const { name, index, sign } of measures) {
    const couldBeMisread = data.header.includes(name) && /[<>=!≤≥≠]|^count$/i.test(name);
    const column = couldBeMisread ? `"${name}"` : name;
    const low = lows[index];
    const high = highs[index];
    if (low !== null) flags.push("--rule", `${column} >= ${written(low)}`);
    if (high === null) continue;
    // A new ceiling takes the limit's place, so that it can also be higher.
    const limit = flags.findIndex((word, place) => flags[place - 1] === "--limit" && word.startsWith(`${name}=`));
    if (sign === 0 && limit >= 0) flags[limit] = `${name}=${written(high)}`;
    else flags.push("--rule", `${column} <= ${written(high)}`);
  }
  for (const [item, wish] of wishes) {
    const flag = wish === "must" ? "--require" : "--exclude";
    const name = data.items[item];
    flags.push(...(name.startsWith("-") ? [`${flag}=${name}`] : [flag, name]));
  }
  return flags;
}

/** @param {Scene} scene */
export function showCommand(scene) {
  const { file, flags } = scene.front.data;
  const words = file ? ["aghm", "solve", file, ...flagsOf(scene)] : flagsOf(scene).slice(flags.length);
  byId("again").hidden = !scene.isNarrowed;
  fill("how", file ? "To solve again with them:" : "To solve a table again with them, add:");
  const pieces = words.map(quoted).map((word, place) => [
    place > 0 && " ",
    element("span", { className: word.startsWith("--") ? "flag" : "" }, word),
  ]);
  fill("command", pieces);
}
