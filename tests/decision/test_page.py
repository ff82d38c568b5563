"""The HTML page, in a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import aghm_jax as aghm

NAMES = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=\"document.title='run'\">",
    "{{data}} &amp;",
    "Łódź",
]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        # The page is a local file, so the browser gets no network at all.
        yield playwright.chromium.launch(executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND"])


@pytest.mark.parametrize("goals", [["a"], ["a", "<i>b"], ["a", "<i>b", "c"]])
def test_pointing_at_a_solution_shows_its_items(browser, tmp_path, goals):
    table = {"name": NAMES, "a": [1, 2, 4, 8], "<i>b": [8, 4, 2, 1], "c": [3, 9, 1, 2], "cost": [1, 1, 1, 1]}
    result = aghm.solve(aghm.Knapsack.from_table(table, maximize=goals, limit={"cost": 2}))
    result.plot(tmp_path / "front.html")
    page, faults, requests = browser.new_page(), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "front.html").as_uri())

    def shown():
        return page.locator("#items li").all_text_contents()

    assert shown() == result.items(result.pick())
    places = page.locator(".point").evaluate_all(
        """marks => marks.map(mark => {
            const at = mark.points ? mark.points[0] : {x: mark.cx.baseVal.value, y: mark.cy.baseVal.value};
            const {x, y} = new DOMPoint(at.x, at.y).matrixTransform(mark.getScreenCTM());
            return [x, y];
        })"""
    )
    assert len(places) == len(result.objectives)
    for point, place in enumerate(places):
        page.mouse.move(*place)
        assert shown() == result.items(point)
        assert "2 of 2" in page.inner_text("#totals")
    page.mouse.click(*places[0])
    page.mouse.move(*places[-1])
    assert shown() == result.items(0)
    page.keyboard.press("ArrowRight")
    assert shown() == result.items(min(1, len(places) - 1))
    assert (faults, len(requests), page.locator("img, i").count(), page.title()) == ([], 1, 0, "Pareto front")
