"""The HTML page, in a real browser."""

import shlex

import pytest

import aghm_jax as aghm
from tests.oracles import ROOT, knapsack

NAMES = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=\"document.title='run'\">",
    "{{data}} &amp;",
    "Łódź",
]


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's page. Afterwards, none may have raised an error or asked for anything."""
    faults, requests = [], []

    def open_page(result, **context):
        result.plot(tmp_path / "front.html")
        page = browser.new_page(**{"viewport": {"width": 1400, "height": 900}} | context)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "front.html").as_uri())
        return page

    yield open_page
    assert not faults
    assert all(url.startswith((tmp_path / "front.html").as_uri()) for url in requests)


@pytest.fixture(scope="module")
def projects():
    options = {"maximize": "Value", "minimize": "Risk", "limit": {"Cost": 250000}, "needs": "Needs"}
    return aghm.solve(aghm.read(ROOT / "examples/projects.csv", **options, rules="count <= 1 per Site"))


def shown(page):
    return page.locator("#items tbody th").all_text_contents()


@pytest.mark.parametrize("goals", [["a"], ["a", "<i>b"], ["a", "<i>b", "c"]])
def test_clicks_and_keys_choose_plans_and_names_stay_text(opened, goals):
    table = {"name": NAMES, "a": [1, 2, 4, 8], "<i>b": [8, 4, 2, 1], "c": [3, 9, 1, 2], "cost": [1, 1, 1, 1]}
    result = aghm.solve(aghm.Knapsack.from_table(table, maximize=goals, limit={"cost": 2}))
    page = opened(result)
    assert shown(page) == result.items(result.pick())
    for point, (x, y) in enumerate(page.evaluate("plans.map(view.anchor)")):
        page.click("#chart", position={"x": x, "y": y})
        assert shown(page) == result.items(point)
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    assert shown(page) == result.items(min(1, len(result.objectives) - 1))
    assert (page.locator("img, i").count(), page.title(), page.inner_text("#verdict")) == (0, "Pareto front", "proved")


def test_filters_weights_and_wishes_narrow_the_front_and_give_a_command_that_runs(opened, projects, command):
    page, names = opened(projects), projects._labels.items
    page.get_by_label("Weight of Risk").fill("10")
    assert shown(page) == projects.items(projects.pick(weights=[50, 10]))
    page.get_by_label("Risk (min), at most", exact=True).fill("30")
    page.keyboard.press("Enter")
    page.get_by_label("Wish for Warehouse build, north").select_option("must")
    page.get_by_label("Wish for Live chat").select_option("never")
    held = dict(zip(names, projects.solutions.T, strict=True))
    kept = (projects.objectives[:, 1] <= 30) & held["Warehouse build, north"] & ~held["Live chat"]
    assert page.inner_text("#remaining").startswith(f"{kept.sum()} of {len(kept)} plans")
    assert page.evaluate("shares") == projects.solutions[kept].mean(0).tolist()
    assert command(*shlex.split(page.inner_text("#command"))[1:], "-o", "again.json")[0] == 0
    again = aghm.load("again.json")
    assert all(point in again.objectives.tolist() for point in projects.objectives[kept].tolist())
    assert again.objectives[:, 1].max() <= 30
    page.get_by_label("Value (max), at least", exact=True).fill("1e9")
    page.keyboard.press("Enter")
    assert "No plan" in page.inner_text("#remaining")
    page.click("#reset")
    assert page.locator("#again").is_hidden()


def test_pins_steps_and_the_address(opened, projects):
    page, first = opened(projects), projects.pick()
    page.click("#pin")
    page.click("#next")
    entering = set(projects.items(first + 1)) - set(projects.items(first))
    assert all(name in page.inner_text("#step").split("Out:")[0] for name in entering)
    page.click("#pin")
    page.get_by_label("Wish for Solar roof").select_option("never")
    page.reload()
    rows = page.locator("#compared tr", has_text="enters").locator("th").all_text_contents()
    assert (set(rows), shown(page)) == (entering, projects.items(first + 1))
    assert f"+{projects.objectives[first + 1, 0] - projects.objectives[first, 0]:,}" in page.inner_text("#compared")
    assert '--exclude "Solar roof"' in page.inner_text("#command")
    page.goto(page.url.split("#")[0] + "#plan=-3&pins=x,,1e9&must=999&from=a")
    page.reload()
    assert shown(page) == projects.items(first)


def test_the_download_is_the_commands_csv(opened, projects, tmp_path):
    page = opened(projects)
    with page.expect_download() as download:
        page.click("#download")
    projects.save(tmp_path / "plan.csv", point=projects.pick())
    assert download.value.path().read_bytes() == (tmp_path / "plan.csv").read_bytes()


def test_a_print_has_every_item(opened):
    result = aghm.solve(knapsack(0, 420, objectives=1))
    page = opened(result)
    assert len(shown(page)) < result.solutions.sum()
    page.emulate_media(media="print")
    page.wait_for_function(
        "count => document.querySelectorAll('#items tbody tr').length === count", arg=int(result.solutions.sum())
    )
    assert page.evaluate(
        "[...document.querySelectorAll('#plan *')].every(node => node.scrollHeight <= node.clientHeight + 1)"
    )


@pytest.mark.parametrize("objectives", [2, 8])
def test_a_phone_gets_readable_text_and_no_sideways_scroll(opened, objectives):
    page = opened(
        aghm.solve(knapsack(0, 10, objectives, high=10**6)), viewport={"width": 375, "height": 700}, is_mobile=True
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    boxes = page.locator("svg text").evaluate_all("nodes => nodes.map(node => node.getBoundingClientRect().toJSON())")
    assert all(min(box["height"], box["width"] * 2) >= 12 and box["left"] > -3 and box["right"] < 378 for box in boxes)


def test_brushing_sorting_and_what_a_print_or_a_stale_link_says(opened):
    result = aghm.solve(knapsack(0, 20, 3))
    page = opened(result, viewport={"width": 1366, "height": 768})
    assert page.evaluate("byId('glance').getBoundingClientRect().bottom") < 768
    page.select_option("#view", "lines")
    box = page.locator("#chart").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 150)
    page.mouse.up()
    kept = result.objectives[:, 1] >= page.evaluate("state.lows[1]")
    assert 0 < kept.sum() < len(kept) and page.evaluate("remaining") == kept.nonzero()[0].tolist()
    page.click("#sort-3")
    page.locator("#plans tbody button").first.click()
    assert result.objectives[page.evaluate("state.plan"), 2] == result.objectives[kept, 2].max()
    assert "at least" in page.text_content("#filters")
    page.evaluate("location.hash = 'plan=99999'")
    page.wait_for_selector("#lost")
