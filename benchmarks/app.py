"""From a change in the app to the new front on screen, in Chromium."""

import shutil
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from aghm_jax.app.examples import EXAMPLES
from aghm_jax.cli.plans import text_of
from benchmarks.common import ROOT, Targets, cases, run_parts, sized, table
from benchmarks.launching import running_app

# Lowers the first limit, and resolves in the frame after the front is drawn.
CHANGE = """async (share) => {
  const explorer = await import("./planning/web/explorer.js");
  const before = explorer.shown;
  const box = document.querySelector("#levers .amount");
  const began = performance.now();
  box.value = Math.floor(box.value.replace(/[^\\d.]/g, "") * share);
  box.onchange();
  while (explorer.shown === before) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return (performance.now() - began) / 1000;
}"""


def latency(targets: Targets) -> None:
    tables = {"projects.xlsx": ([str(ROOT / "examples/projects.xlsx"), *EXAMPLES["projects.xlsx"].flags], 0.3)}
    for folder, name, target in sized((("planners", "release-120", 1), ("wide", "invest-3x200", 2)), ()):
        tables[name] = cases(folder)[name][0], target
    rows = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, (words, target) in tables.items():
            (plan := Path(scratch) / "plan.toml").write_text(text_of(words[0], words[1:]))
            with running_app(Path(scratch) / name, plan) as address:
                page, times = browser.new_page(viewport={"width": 1366, "height": 768}), []
                page.goto(address)
                for _ in range(sized(3, 1)):
                    page.wait_for_selector("body[aria-busy=false]", timeout=120_000)
                    times.append(page.evaluate(CHANGE, 0.97))
                page.close()
            rows.append([name, statistics.median(times)])
            targets.at_most(f"{name}: seconds to the new front", rows[-1][1], target)
    table("From a change to the new front, or its first picture", ["table", "seconds"], rows)


if __name__ == "__main__":
    run_parts({"latency": latency})
