// Every item, with how many of the plans hold it, and the reader's wish for it.

import { bar, body, byId, cell, element, fill, head, heading, inputById, numberCell, offer, row } from "./dom.js";
import { itemName } from "./items.js";
import { figure, percent } from "./words.js";

/** @import { Front } from "./front.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Wish } from "./types.d.ts" */

const MOST_LISTED = 250;

/** @type {WeakMap<Front, number[]>} The order is set once, so that rows stay where they are while filters change. */
const orders = new WeakMap();

/** @param {Scene} scene */
export function showOdds(scene) {
  const { front, plan, shares } = scene;
  const order = orders.get(front) ?? front.items.toSorted((a, b) => shares[b] - shares[a]);
  orders.set(front, order);
  const wanted = inputById("find").value.trim().toLowerCase();
  const matching = order.filter((item) => front.data.items[item].toLowerCase().includes(wanted));
  const interest = shares.map((share, item) => (wishOf(scene, item) ? 1 : Math.min(share, 1 - share)));
  const listed = new Set(matching.toSorted((a, b) => interest[b] - interest[a]).slice(0, MOST_LISTED));
  const rows = matching.filter((item) => listed.has(item)).map((item) =>
    row(
      heading(itemName(scene, item, "odds")),
      cell(plan.presence(item) || "–"),
      numberCell(percent(shares[item]), bar(shares[item])),
      numberCell(wishMenu(scene, item)),
    )
  );
  fill("shares", head(["Item", "This plan", "In plans", "Your wish"], (place) => place > 1), body(rows));
  const rest = matching.length - listed.size;
  byId("unlisted").textContent = rest ? `The most contested are listed. Search for the other ${figure(rest)}.` : "";
  byId("tally").textContent = scene.remaining.length ? tally(shares) : "No plan remains.";
}

/** @param {number[]} shares */
function tally(shares) {
  const sure = shares.filter((share) => share === 1).length;
  const out = shares.filter((share) => share === 0).length;
  const contested = shares.length - sure - out;
  return `${figure(sure)} items are in all of these plans, ${figure(contested)} in some and ${figure(out)} in none. ` +
    "Other plans with the same totals were not checked.";
}

/**
 * @param {Scene} scene
 * @param {number} item
 */
function wishOf(scene, item) {
  return scene.host.wishOf?.(item) ?? scene.wishes.get(item) ?? "";
}

/**
 * @param {Scene} scene
 * @param {number} item
 */
function wishMenu(scene, item) {
  const menu = element("select", { id: `wish-${item}`, ariaLabel: `Wish for ${scene.front.data.items[item]}` });
  offer(menu, [["", "either way"], ["must", "must have"], ["never", "never"]], wishOf(scene, item));
  menu.onchange = () => {
    const wish = /** @type {Wish | ""} */ (menu.value);
    if (scene.host.wish) return scene.host.wish(item, wish);
    if (wish) scene.wishes.set(item, wish);
    else scene.wishes.delete(item);
    scene.update();
  };
  return menu;
}
