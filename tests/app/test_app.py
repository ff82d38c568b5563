"""The app, in a real browser."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

import aghm_jax as aghm
from aghm_jax.app.storage.store import Store
from benchmarks.launching import running_app
from tests.oracles import ROOT

PROJECTS = ROOT / "examples/projects.xlsx"
# Many plans have the same totals, so totals cannot tell which was chosen.
ROWS = [
    "ID,Project,Value,Risk,Cost,Team",
    'P-1,Roof,10,Low,"$6,000,000",North',
    'P-2,Boiler,10,Low,"$6,000,000",South',
    'P-3,Gym,14,High,"$7,000,000",North',
    'P-4,Pool,12,Medium,"$7,000,000",South',
    'P-5,Park,5,Low,"$3,000,000",North',
    'P-6,Path,8,Medium,"$4,000,000",South',
]


def written(path, rows):
    path.write_text("\n".join(rows))
    return path


@pytest.fixture
def works(planner, tmp_path):
    """The planner, exploring a small sheet with a budget of $20m."""
    planner.drop(written(tmp_path / "works.csv", ROWS))
    planner.answer("less Risk")
    planner.fill_in({})
    planner.answer("budget for Cost")
    planner.type_in("Limit of Cost", "$20m")
    planner.go("explore")
    return planner


def test_from_a_dropped_workbook_to_a_downloaded_one(planner, command):
    page = planner.page
    planner.drop(PROJECTS)
    expect(page.locator("#read")).to_have_text("36 items, named by Project")
    planner.give("Cost", "Limited to")
    planner.type_in("Limit of Cost", "300k")
    planner.click("#add-rule")
    page.get_by_label("Or in words").fill("at most 1 per sight")
    expect(page.locator("#echo.worse")).to_contain_text("Site")
    page.get_by_label("Or in words").fill("at most 1 per site")
    expect(page.locator("#echo")).to_have_class("better")
    planner.fill_in({})
    planner.go("explore")
    planner.type_in("Limit of Cost", "250000")
    expect(page.locator("#title")).to_have_text("44 best trade-offs")

    planner.click("#tab-odds")
    planner.press("Heat pumps", "#shares")
    expect(page.locator("#why")).to_contain_text("Heat pumps is out")
    planner.click("#force")
    assert "Heat pumps" in planner.items()
    planner.type_in("Limit of Cost", "1000")
    expect(page.locator("#levers .clash")).to_have_count(2)
    planner.press("Undo the last change")
    planner.click("#next")
    number = page.inner_text("#which").split()[1]
    planner.go("ask")
    for form, text in (("costs", "Heat pumps"), ("others", "How often"), ("amounts", "300,000")):
        planner.click(f"#ask-{form} button")
        expect(page.locator("#answer")).to_contain_text(text)

    planner.go("report")
    planner.type_in("Title", "Board <b>paper")
    expect(page.frame_locator("#preview").locator("h1")).to_have_text("Board <b>paper")
    for kind, name in {"plan": "app.xlsx", "file": "plan.toml", "front": "all.xlsx"}.items():
        planner.take(kind, name)
    planner.drop(Path("all.xlsx").resolve(), answer="Start a new case")
    assert "Heat pumps" in page.text_content("#levers")

    shutil.copy(PROJECTS, ".")
    assert command("solve", "plan.toml", "-o", "front.json")[0] == 0
    assert command("pick", "front.json", "--plan", number, "-o", "command.xlsx")[0] == 0
    assert aghm.load("front.json").objectives.tolist() == aghm.load("all.xlsx").objectives.tolist()
    ours, commands = (openpyxl.load_workbook(name, data_only=True) for name in ("app.xlsx", "command.xlsx"))
    assert all(list(ours[sheet].values) == list(commands[sheet].values) for sheet in ("Plan", "Totals"))


def test_a_reload_at_every_step_and_a_restart_keep_the_chosen_plan(new_tab, tmp_path):
    planner = new_tab()
    with running_app(tmp_path / "work", PROJECTS) as address:
        planner.visit(address)
        planner.answer("more Value")
        planner.answer("less Risk")
        planner.give("Cost", "Limited to")
        planner.type_in("Limit of Cost", "250k")
        suggested = planner.items()
        planner.page.click("#next")
        planner.reload()  # at once, before the server has heard of the click
        chosen = planner.items()
        assert chosen != suggested
        planner.type_in("Limit of Cost", "300k")  # on this front, the plan may be no best trade-off at all
        for step in ("setup", "explore", "ask", "report"):
            planner.go(step)
            planner.reload()
            expect(planner.page.locator(f"#step-{step}")).to_be_visible()
            assert planner.items() == chosen
    with running_app(tmp_path / "work", PROJECTS) as address:
        planner.visit(address)
        assert planner.items() == chosen


def test_a_plan_that_a_change_breaks_stays_until_it_is_mended(works):
    works.page.locator("#named button").last.click()
    chosen = works.items()
    works.go("ask")
    works.type_in("The variant's name", "Full")
    works.go("explore")
    works.type_in("Limit of Cost", "$15m")
    assert works.items() == chosen
    expect(works.page.locator("#notices")).to_contain_text("$20,000,000, which is $5,000,000 over its limit")
    works.click("#mend")
    works.press("Choose the mended plan")
    assert len(set(works.items()) ^ set(chosen)) == 1
    expect(works.page.locator("#notices .fault")).to_have_count(0)
    works.go("ask")
    works.press("Open Full")
    assert works.items() == chosen
    expect(works.page.get_by_label("Limit of Cost", exact=True)).to_have_value("$20,000,000")


def test_a_new_version_keeps_the_model_and_checks_the_signed_plan(works, tmp_path):
    works.page.locator("#named button").last.click()
    chosen = works.items()
    works.go("report")
    works.click("#sign")
    dear = next(row for row in ROWS if f",{chosen[0]}," in row)
    rows = [row.replace(chosen[0], "Renamed").replace('"$', '"$1') if row == dear else row for row in ROWS]
    rows.insert(1, 'P-7,Dock,1,High,"$9,000,000",North')
    works.drop(written(tmp_path / "works 2.csv", rows), answer="A new version of its sheet")
    works.reload()
    said = works.page.inner_text("#step-changes")
    for text in ("1 row added", "2 cells changed", "The signed plan no longer holds", "Take out Renamed."):
        assert text in said
    assert works.items() == ["Renamed", *chosen[1:]]
    works.go("changes")
    works.click("#take-mended")
    assert works.items() == chosen[1:]
    works.go("report")
    expect(works.page.frame_locator("#preview").locator("body")).to_contain_text("Rows added: Dock")


def test_a_nudge_moves_an_uncertain_budget_a_little_and_a_scaled_goal_can_be_switched_off(works):
    works.go("setup")
    works.give("Cost", "Is uncertain")
    works.fill_in({})
    works.page.get_by_label("In force: Less").uncheck()
    works.go("explore")
    expect(works.page.locator("#title")).to_have_text("The best plan found")
    works.page.get_by_label("Limit of Cost (slider)").press("ArrowRight")
    works.settle()
    expect(works.page.get_by_label("Limit of Cost", exact=True)).to_have_value("$20,100,000")
    expect(works.page.locator("#budgets")).to_contain_text("of $20,100,000")


def test_a_share_as_a_limit_keeps_its_amount_when_the_column_becomes_uncertain(works):
    works.type_in("Limit of Cost", "50%")
    works.go("setup")
    works.give("Cost", "Is uncertain")
    works.fill_in({})
    works.go("explore")
    expect(works.page.get_by_label("Limit of Cost", exact=True)).to_have_value("$16,500,000")


def test_an_added_file_gives_each_group_its_budget_and_another_gives_pairs(works, tmp_path):
    works.go("setup")
    works.drop(
        written(tmp_path / "teams.csv", ["Team,Cost", "North,9000000", "South,4000000"]), answer="A second table for it"
    )
    works.give("Cost", "Limited to")
    works.press("teams.csv", "#sheets")
    works.press("Cost, for each Team")
    works.drop(written(tmp_path / "near.csv", ["a,b,amount", "Roof,Park,5"]), answer="A second table for it")
    works.press("near.csv", "#sheets")
    works.press("Amounts for pairs of items…")
    works.fill_in({"Name": "Noise"})
    works.click("#add-rule")
    works.fill_in({"Or in words": "Noise <= 0"})
    works.go("explore")
    works.page.locator("#named button").last.click()
    assert works.items() == ["Gym", "Path"]
    expect(works.page.locator("#budgets")).to_contain_text("of $9,000,000")


def test_clashing_rules_become_wishes(works):
    works.go("setup")
    works.give("Team", "a rule for each")
    works.fill_in({"Must be": "at least", "Amount": "3"})
    works.go("explore")
    works.press("Make the rule a wish")
    expect(works.page.locator("#notices")).to_contain_text("Wishes not met")


def test_two_tabs_do_not_overwrite_each_other(works, new_tab, address):
    other = new_tab()
    other.visit(works.page.url)
    works.type_in("Limit of Cost", "$10m")
    other.type_in("Limit of Cost", "$30m")
    expect(other.page.locator("#trouble")).to_contain_text("works (copy)")
    for planner, budget in ((works, "$10,000,000"), (other, "$30,000,000")):
        planner.reload()
        expect(planner.page.get_by_label("Limit of Cost", exact=True)).to_have_value(budget)
    works.visit(f"{address}#cases")
    assert sorted(works.page.locator("#cases b").all_text_contents()) == ["works", "works (copy)"]


def test_stakeholders_are_kept_with_the_case(works):
    for name, weight in (("Bursar", "0"), ("Head", "100")):
        works.page.get_by_label("Weight of Value").fill(weight)
        works.type_in("A stakeholder's name", name)
    wanted = works.items()
    works.reload()
    works.press("Bursar")
    assert works.items() == []
    works.press("Head")
    assert works.items() == wanted


def test_a_click_settles_a_doubt_and_a_sheets_text_stays_text(planner, tmp_path):
    rows = ["<img src=x>,12,3,28.5k", "b,9,4,31k", "c,7,1,29", "d,14,6,40k", "e,5,2,22k", "f,8,5,35k"]
    page = planner.page
    planner.drop(written(tmp_path / "t.csv", ["name,value,risk,cost", *rows]))
    planner.give("cost", "Limited to")
    planner.click("#cell-D5")
    expect(page.locator("#statement")).to_contain_text("at most 40,000")
    expect(page.locator("#sheet .doubted")).to_have_text("29")
    while page.get_by_role("button", name="That is right").count():
        page.get_by_role("button", name="That is right").first.click()
        planner.settle()
    expect(page.locator("#sheet .doubted")).to_have_count(0)
    page.set_viewport_size({"width": 375, "height": 700})
    for step in ("setup", "ask", "report", "explore"):
        planner.go(step)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, step
    planner.click("#tab-odds")
    assert "<img src=x>" in page.text_content("#shares")
    assert page.locator("img").count() == 0


def test_a_german_sheet_is_named_by_its_projects_and_another_column_can_name_it(planner, tmp_path):
    rows = [
        "Verantwortlich;Projekt;Nutzen;Kosten",
        "Anna Roth;Dach;12;3,5",
        "Jan Lutz;Halle;9;4",
        "Eva Kern;Weg;7;1,25",
    ]
    planner.drop(written(tmp_path / "plan.csv", rows))
    expect(planner.page.locator("#read")).to_have_text("3 items, named by Projekt")
    planner.give("Verantwortlich", "Names the items")
    assert planner.items() == ["Anna Roth", "Jan Lutz", "Eva Kern"]


def test_stored_work_of_each_format_opens_whole(new_tab, tmp_path):
    Store(tmp_path, tmp_path).add("city.csv", (ROOT / "tests/stored/city.csv").read_bytes())
    shutil.copy(ROOT / "tests/stored/work-1-variants.json", tmp_path / "work.json")
    shutil.copy(ROOT / "tests/stored/case-2.json", tmp_path / "case-second.json")
    lean = ["Library roof", "Fountain", "Youth club", "Street trees", "Footbridge", "Playground", "Street lights"]
    planner = new_tab()
    page = planner.page
    with running_app(tmp_path) as address:
        for case in ("earlier-1", "second"):
            planner.visit(f"{address}#case={case}")
            expect(page.locator("#report-title")).to_have_value("Council paper")
            assert planner.items() == lean
            expect(page.locator("#pin")).to_have_text("Unpin")
            planner.click("#undo")
            expect(page.get_by_label("Limit of Cost", exact=True)).to_have_value("600")
            planner.go("ask")
            planner.press("Open Full")
            assert planner.items() == [lean[0], "Cycle lane", *lean[1:4], "Bus shelters", *lean[4:6]]
