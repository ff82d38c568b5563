"""The HTML page, in a real browser."""

import csv
import shlex

import pytest

import aghm_jax as aghm
from aghm_jax.app.examples import EXAMPLES, FOLDER
from aghm_jax.files.ownership import sealed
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
    assert all(url.startswith(((tmp_path / "front.html").as_uri(), "data:")) for url in requests)


@pytest.fixture(scope="module")
def projects():
    options = {"maximize": "Value", "minimize": "Risk", "limit": {"Cost": 250000}, "needs": "Needs"}
    return aghm.solve(aghm.read(ROOT / "examples/projects.csv", **options, rules="count <= 1 per Site"))


def shown(page):
    page.dispatch_event("#tab-plan", "click")
    return page.locator("#items tbody th").all_text_contents()


def inspected(page, expression):
    return page.evaluate(f"import('aghm/explorer.js').then(({{shown: {{scene, chart}}}}) => {expression})")


def narrow(page, label, text):
    page.evaluate("document.getElementById('narrowing').open = true")
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


@pytest.mark.parametrize("goals", [["a"], ["a", "<i>b"], ["a", "<i>b", "c"]])
def test_clicks_and_keys_choose_plans_and_names_stay_text(opened, goals):
    table = {"name": NAMES, "a": [1, 2, 4, 8], "<i>b": [8, 4, 2, 1], "c": [3, 9, 1, 2], "cost": [1, 1, 1, 1]}
    result = aghm.solve(aghm.Knapsack.from_table(table, maximize=goals, limit={"cost": 2}))
    page = opened(result)
    assert shown(page) == result.items(result.pick())
    for point, (x, y) in enumerate(inspected(page, "scene.front.plans.map(chart.view.anchor)")):
        page.click("#chart", position={"x": x, "y": y})
        assert shown(page) == result.items(point)
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    assert shown(page) == result.items(min(1, len(result.objectives) - 1))
    for tab in page.locator("#tabs button").all():
        tab.click()
    assert (page.locator("img, i").count(), page.title()) == (0, "The best trade-offs")
    assert page.inner_text("#verdict").startswith("Proved")


def test_filters_weights_and_wishes_narrow_the_front_and_give_a_command_that_runs(opened, projects, command):
    page, names = opened(projects), projects._labels.items
    page.get_by_label("Weight of Risk").fill("10")
    assert shown(page) == projects.items(projects.pick(weights=[50, 10]))
    chosen = shown(page)
    narrow(page, "Risk, at most", "30")
    page.click("#tab-odds")
    page.get_by_label("Wish for Warehouse build, north").select_option("must")
    page.get_by_label("Wish for Live chat").select_option("never")
    held = dict(zip(names, projects.solutions.T, strict=True))
    kept = (projects.objectives[:, 1] <= 30) & held["Warehouse build, north"] & ~held["Live chat"]
    assert page.inner_text("#remaining").startswith(f"{kept.sum()} of {len(kept)} plans")
    assert inspected(page, "scene.shares") == projects.solutions[kept].mean(0).tolist()
    assert shown(page) == chosen
    assert "outside your filters" in page.inner_text("#notices")
    assert command(*shlex.split(page.inner_text("#command"))[1:], "-o", "again.json")[0] == 0
    again = aghm.load("again.json")
    assert all(point in again.objectives.tolist() for point in projects.objectives[kept].tolist())
    assert again.objectives[:, 1].max() <= 30
    narrow(page, "Value, at least", "1bn")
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
    page.click("#tab-odds")
    page.get_by_label("Wish for Solar roof").select_option("never")
    page.reload()
    page.click("#tab-comparison")
    rows = page.locator("#compared tr", has_text="enters").locator("th").all_text_contents()
    assert (set(rows), shown(page)) == (entering, projects.items(first + 1))
    page.click("#tab-comparison")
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
    assert sealed(download.value.path().read_bytes(), ".csv") == (tmp_path / "plan.csv").read_bytes()


def test_stakeholders_agree_on_what_their_plans_share_and_a_link_keeps_them(opened, projects):
    page = opened(projects)
    for name, weight in (("Sales & <i>co", 20), ("Audit", 90)):
        page.get_by_label("Weight of Risk").fill(str(weight))
        page.get_by_label("A stakeholder's name").fill(name)
        page.keyboard.press("Enter")
    page.reload()
    page.click("#tab-agreement")
    first, second = (set(projects.items(projects.pick(weights=[50, weight]))) for weight in (20, 90))
    assert f"All want {len(first & second)} items" in page.inner_text("#agreeing")
    assert set(page.locator("#agreed tbody th").all_text_contents()[2:]) == first ^ second
    assert "Sales & <i>co" in page.inner_text("#agreed")


def test_a_timeline_has_each_run_and_each_periods_use_against_its_own_bound(opened, command, tmp_path):
    example = EXAMPLES["programme.csv"]
    flags = [str(FOLDER / word) if word in example.files else word for word in example.flags]
    assert command("solve", FOLDER / "programme.csv", *flags, "-o", "front.json")[0] == 0
    result = aghm.load("front.json")
    page = opened(result)
    with (FOLDER / "programme-years.csv").open() as years:
        budgets = [f"of {int(row['Budget']):,}" for row in csv.DictReader(years)]
    assert [text.strip() for text in page.locator("#timeline .uses .quiet").all_text_contents()] == budgets
    starts = [text[:4] for text in page.locator("#timeline .run").all_text_contents()]
    assert starts == sorted(result.slots(result.pick()).values())
    with page.expect_download() as download:
        page.click("#download")
    result.save(tmp_path / "plan.csv", point=result.pick())
    assert sealed(download.value.path().read_bytes(), ".csv") == (tmp_path / "plan.csv").read_bytes()


def test_a_print_has_every_item(opened):
    result = aghm.solve(knapsack(0, 420, objectives=1))
    page = opened(result)
    assert len(shown(page)) < result.solutions.sum()
    page.emulate_media(media="print")
    page.wait_for_function(
        "count => document.querySelectorAll('#items tbody tr').length === count", arg=int(result.solutions.sum())
    )
    overflows = "nodes => nodes.some(node => node.scrollHeight > node.clientHeight + 1)"
    assert not page.locator("#panel-plan, #panel-plan *").evaluate_all(overflows)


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
    assert page.evaluate("document.documentElement.scrollHeight") == 768
    page.select_option("#view", "lines")
    box = page.locator("#chart").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 150)
    page.mouse.up()
    kept = result.objectives[:, 1] >= inspected(page, "scene.lows[1]")
    assert 0 < kept.sum() < len(kept)
    assert inspected(page, "scene.remaining.map(plan => plan.index)") == kept.nonzero()[0].tolist()
    page.click("#tab-listing")
    page.click("#sort-3")
    page.locator("#plans tbody button").first.click()
    assert result.objectives[inspected(page, "scene.plan.index"), 2] == result.objectives[kept, 2].max()
    assert "at least" in page.text_content("#filters")
    page.evaluate("location.hash = 'plan=99999'")
    page.wait_for_selector("#lost")
