// The first screen: the cases, and the examples.

import { bold, button, byId, element, fill, paragraph, quiet } from "../../planning/web/dom.js";
import { isolated } from "../../planning/web/words.js";
import { ask } from "./dialog.js";
import { call, granted } from "./server.js";

/** @import { ListedCase, OpenedSheet } from "./types.d.ts" */

/**
 * @param {ListedCase} listed
 * @param {() => void} deleted
 */
function caseCard({ id, name = id, file, used, signed, error }, deleted) {
  async function remove() {
    const warning = paragraph("Its model, its variants and its chosen plan go for good. Your own files stay.");
    if (!(await ask(`Delete ${isolated(name)}?`, warning, ["Delete"]))) return;
    await granted(call("delete", { id }));
    deleted();
  }

  const date = new Date(1000 * used).toLocaleDateString("en-GB", { dateStyle: "medium" });
  const about = error ?? [isolated(file?.name ?? ""), date, signed ? "signed" : ""].filter(Boolean).join(" · ");
  return element(
    "div",
    { className: "card line" },
    element("a", { href: `#case=${id}` }, bold(name), quiet(about)),
    button("×", remove, { className: "remove", ariaLabel: `Delete ${name}` }),
  );
}

/** @param {(files: OpenedSheet[]) => unknown} open */
export async function showHome(open) {
  const home = await granted(call("home"));
  if (!home) return;
  byId("your-cases").hidden = !home.cases.length;
  fill("cases", home.cases.map((listed) => caseCard(listed, () => showHome(open))));
  const examples = home.examples.map(({ name, title, about }) =>
    button([bold(title), quiet(about)], async () => {
      const example = await granted(call("example", { name }));
      if (example) await open(example.files);
    }, { className: "card" })
  );
  fill("examples", examples);
}
