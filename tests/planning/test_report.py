"""The report, and the words that it shares with the app."""

import html
import itertools
import re
from pathlib import Path

import openpyxl
import pytest

import aghm_jax as aghm

ITEMS = {"<b>Roof</b>": (9, 5, "North"), "Gym": (8, 4, "North"), "Pool": (7, 4, "South"), "Park": (2, 2, "South")}


def report_on(command, *flags, sheet=None):
    rows = [f'{name},{value},"£{cost},000",{ward},{cost % 3}' for name, (value, cost, ward) in ITEMS.items()]
    Path("t.csv").write_text(sheet or "\n".join(["Name,Value,Cost,Ward,Risk", *rows]))
    assert command("solve", "t.csv", *flags, "-o", "front.json")[0] == 0
    assert command("pick", "front.json", "-o", "report.html", "--title", "Works <i>2027")[0] == 0
    return Path("report.html").read_text()


def rows_under(title, report):
    part = report.partition(f"<h2>{title}")[2].partition("<h2>")[0]
    rows = (re.findall(r"<td[^>]*>(.*?)</td>", row) for row in re.findall(r"<tr.*?</tr>", part))
    return [[html.unescape(re.sub("<[^>]*>", "", cell)) for cell in row] for row in rows if row]


def test_every_budget_has_its_spend_whether_limit_or_rule_and_text_stays_text(command):
    rules = ["--rule", "Cost <= 5k per Ward", "--rule", "share of Cost <= 60% per Ward"]
    report = report_on(command, "--maximize", "Value", "--limit", "Cost=10k", *rules)
    assert [row[:3] for row in rows_under("What it spends", report)] == [
        ["Cost", "£9,000", "£10,000"],
        ["Cost, North", "£5,000", "£5,000"],
        ["Cost, South", "£4,000", "£5,000"],
        ["Share of Cost, North", "55.56%", "60%"],
        ["Share of Cost, South", "44.44%", "60%"],
    ]
    assert [row[0] for row in rows_under("What is funded: 2", report)] == ["<b>Roof</b>", "Pool", "Total"]
    assert "<b>Roof" not in report
    assert "<i>" not in report


def test_what_funding_each_left_out_item_would_lose_matches_brute_force(command):
    report = report_on(command, "--maximize", "Value", "--limit", "Cost=9k")
    plans = (plan for size in range(5) for plan in itertools.combinations(ITEMS, size))
    values = {plan: sum(ITEMS[name][0] for name in plan) for plan in plans if sum(ITEMS[name][1] for name in plan) <= 9}
    losses = {name: 17 - max(value for plan, value in values.items() if name in plan) for name in ("Pool", "Park")}
    assert {row[0]: int(row[2]) for row in rows_under("What is left out", report)} == losses


def test_items_of_one_name_in_a_sheet_without_money_are_told_apart(command):
    sheet = "Name,Value,Cost\nRoof,3,2\nRoof,5,2\nGym,1,2"
    report = report_on(command, "--maximize", "Value", "--limit", "Cost=4", sheet=sheet)
    assert len({row[0] for row in rows_under("What is funded: 2", report)}) == 3


def test_the_losses_under_a_goal_with_arithmetic_match_brute_force(command):
    report = report_on(command, "--minimize", "abs(Cost - 6400)")
    plans = (plan for size in range(5) for plan in itertools.combinations(ITEMS, size))
    misses = {plan: abs(1000 * sum(ITEMS[name][1] for name in plan) - 6400) for plan in plans}
    rows = rows_under("What is left out", report)
    assert len(rows) == 2
    for name, *_, loss, _ in rows:
        assert int(loss.replace(",", "")) == min(miss for plan, miss in misses.items() if name in plan) - 400


def test_the_assumptions_have_each_factor_and_each_named_goal(command):
    years = ["--slots", "Year=2027,2028", "--slot-factor", "Value=2028:0.9", "--rule", "Cost <= 5k per Year"]
    report = report_on(command, "--maximize", "Net = Value - Risk", *years)
    assert "2028 is 0.9" in report
    assert "Net is Value - Risk." in report
    assert rows_under("What is funded, by Year", report)[-1][0] == "Cost"
    assert not re.search(r"--[a-z]", report.partition("</style>")[2])


@pytest.mark.parametrize(("third", "has_chart"), [([], True), (["--minimize", "Risk"], False)])
def test_no_chart_hides_a_goal(command, third, has_chart):
    assert ("<svg" in report_on(command, "--maximize", "Value", "--minimize", "Cost", *third)) == has_chart


@pytest.mark.parametrize("paper_height", [11.69, 11.0])
def test_the_page_to_sign_fits_on_one_sheet_of_a4_or_letter(browser, command, paper_height):
    rows = (f"Item {number},{number},{number % 7 + 1},Ward number {number % 30}" for number in range(1, 61))
    sheet = "\n".join(["Name,Value,Cost,Ward", *rows])
    report = report_on(command, "--maximize", "Value", "--rule", "Cost <= 7 per Ward", sheet=sheet)
    inch = 96
    margins = 32 / 25.4
    page = browser.new_page(viewport={"width": round((8.27 - margins) * inch), "height": 800})
    page.emulate_media(media="print")
    page.set_content(report)
    assert page.locator(".first").bounding_box()["height"] < (paper_height - margins) * inch
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert len(rows_under("Assumptions", report)) == 30


def test_a_wide_plan_prints_over_several_pages_with_its_names_on_each(tmp_path):
    table = {"ID": ["A1", "A2"], "Project": ["Roof", "Gym"]} | {f"Measure {place}": [1, 2] for place in range(20)}
    aghm.solve(aghm.Knapsack.from_table(table, maximize="Measure 0", drop_unused=False)).save(
        tmp_path / "plan.xlsx", point=0
    )
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["Plan"].page_setup.scale, book["Plan"].print_title_cols) == (70, "$B:$B")
    assert book["Totals"].sheet_properties.pageSetUpPr.fitToPage
