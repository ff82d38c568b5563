// The way to the server. Every address is relative, and so carries the token.

import { byId } from "../../planning/web/dom.js";

/** @import { Calls, Opened, Refusal, Solved, Tasks } from "./types.d.ts" */

const NO_ANSWER = "The app does not answer. Your work is kept: start the app again, and open its new address.";

export const newId = () => crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);

// A reloaded page is the same tab, and a duplicated one is not. So the ID is in storage only between two loads.
export const TAB = sessionStorage.getItem("tab") ?? newId();
addEventListener("pageshow", () => sessionStorage.removeItem("tab"));
addEventListener("pagehide", () => sessionStorage.setItem("tab", TAB));

let busyCount = 0;

/**
 * Show that the app is working until a promise settles.
 * @template Result
 * @param {Promise<Result>} promise
 */
export async function busyWith(promise) {
  busyCount++;
  document.body.ariaBusy = "true";
  try {
    return await promise;
  } finally {
    busyCount--;
    // What follows at once on an answer belongs to the same work.
    setTimeout(() => {
      if (busyCount) return;
      document.body.ariaBusy = "false";
      byId("stage").textContent = "";
    });
  }
}

/**
 * Return the last message of an answer, which has a line for each.
 * @param {string} path
 * @param {BodyInit} body
 * @param {(first: Solved) => void} [showFirst]
 */
async function post(path, body, showFirst) {
  let last = { error: NO_ANSWER };
  /** @param {string} line */
  function take(line) {
    const message = JSON.parse(line);
    if (message.stage) byId("stage").textContent = message.stage;
    else if (message.first) showFirst?.(message.first);
    else last = message.cancelled ? { error: "", cancelled: true } : message;
  }
  try {
    const response = await fetch(path, { method: "POST", body });
    let rest = "";
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    for (let piece = await reader?.read(); piece?.value; piece = await reader?.read()) {
      const lines = (rest + piece.value).split("\n");
      rest = lines.pop() ?? "";
      lines.forEach(take);
    }
    if (rest) take(rest);
  } catch (error) {
    console.error(error);
  }
  return last;
}

/**
 * @template {keyof Calls} Name
 * @param {Name} name
 * @param {object} given
 * @returns {Promise<Calls[Name] | Refusal>}
 */
export function call(name, given = {}) {
  return busyWith(post(name, JSON.stringify(given)));
}

/**
 * Have a worker do a task. It stops this tab's last task of the same name and `purpose`.
 * @template {keyof Tasks} Name
 * @param {Name} name
 * @param {object} given
 * @param {{showFirst?: (first: Solved) => void, purpose?: string}} more
 * @returns {Promise<Tasks[Name] | Refusal>}
 */
export function task(name, given, { showFirst, purpose = "" } = {}) {
  return busyWith(post(`task/${name}?tab=${TAB}${purpose}`, JSON.stringify(given), showFirst));
}

/**
 * @param {File} file
 * @returns {Promise<Opened | Refusal>}
 */
export function upload(file) {
  return busyWith(post(`file?name=${encodeURIComponent(file.name.toWellFormed())}`, file));
}

/**
 * @param {object} answer
 * @returns {answer is Refusal}
 */
export function isRefusal(answer) {
  return "error" in answer;
}

/** Show what went wrong above the page; or with no text, take that away. */
export function complain(text = "") {
  byId("trouble").hidden = !text;
  byId("trouble").textContent = text;
}

/**
 * Return an answer; or if it is a refusal, show that and return null.
 * @template {object} Result
 * @param {Promise<Result | Refusal>} request
 * @returns {Promise<Exclude<Result, Refusal> | null>}
 */
export async function granted(request) {
  const answer = await request;
  if (!isRefusal(answer)) return /** @type {Exclude<Result, Refusal>} */ (answer);
  if (!answer.cancelled) complain(answer.error);
  return null;
}
