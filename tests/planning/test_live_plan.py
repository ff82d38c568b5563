"""The plan's workbook, edited and then recalculated by LibreOffice."""

import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest

import aghm_jax as aghm

needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
COUNT = 40
VALUE, COST = np.random.default_rng(0).integers(2, 50, (2, COUNT))
NAMES = [f"item {number}" for number in range(COUNT)]
TABLE = {
    "name": NAMES, "value": VALUE, "cost": COST, "team": ["Ops", "Web", "Lab", "Art"] * 10,
    "stock": [3, 1] * 20, "year": ["2027; 2028", "2027", "2028", "2028"] * 10,
    "both": [*[""] * 39, "item 0; item 1"],
}  # fmt: skip
RULES = [
    "cost <= 170 per year", "max cost <= 45", "mean value > 10 per team", "distinct team >= 2",
    "value - 2 * cost >= -99", "count <= 30 where value > 40",
    "count >= 1 for some team", "if item 0 then least cost per team <= 200",
]  # fmt: skip


def edit(sheet, row, **cells):
    titles = [cell.value for cell in sheet[1]]
    for title, value in cells.items():
        sheet.cell(row + 2, titles.index(title.replace("_", " ")) + 1).value = value


def reverse(sheet):
    rows = [[cell.value for cell in row] for row in sheet[sheet.auto_filter.ref]][1:]
    for number, row in enumerate(reversed(rows), 2):
        for place, value in enumerate(row, 1):
            sheet.cell(number, place).value = value


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """The result, and the sheet Totals by its rows' names after each edit."""
    folder = tmp_path_factory.mktemp("plans")
    options = {"quantity": "stock", "slots": "year", "when_all": "both", "require": ["item 0", "item 1"]}
    result = aghm.solve(aghm.Knapsack.from_table(TABLE, maximize="value", limit={"cost": 300}, rules=RULES, **options))
    result.save(folder / "plan.xlsx", point=0)
    edits = {
        "untouched": lambda sheet: None,
        "sorted": reverse,
        "dearer": lambda sheet: (edit(sheet, 1, cost=int(COST[1]) + 1000), reverse(sheet)),
        "misplaced": lambda sheet: edit(sheet, 1, slot=2028),
        "overdrawn": lambda sheet: edit(sheet, 0, chosen_units=4),
        "renamed": lambda sheet: edit(sheet, 2, name="another name"),
        "in another class": lambda sheet: edit(sheet, 0, value=45),
        "moved to another team": lambda sheet: edit(sheet, 0, team="Web"),
        # The library moves no formula's range, so these are as a spreadsheet leaves them but for that.
        "with a row added": lambda sheet: edit(sheet, COUNT, name="new", value=9, cost=900, chosen=1),
        "with a row deleted": lambda sheet: edit(sheet, 3, **dict.fromkeys(cell.value for cell in sheet[1])),
    }
    for name, change in edits.items():
        book = openpyxl.load_workbook(folder / "plan.xlsx")
        change(book["Plan"])
        book.save(folder / f"{name}.xlsx")
    profile, files = f"-env:UserInstallation={(folder / 'profile').as_uri()}", [f"{name}.xlsx" for name in edits]
    subprocess.run(["soffice", profile, "--convert-to", "xlsx", "--outdir", "new", *files], check=True, cwd=folder)
    paths = {name: folder / "new" / f"{name}.xlsx" for name in edits} | {"written": folder / "plan.xlsx"}
    return {name: list(openpyxl.load_workbook(path, data_only=True)["Totals"].values) for name, path in paths.items()}


@needs_libreoffice
@pytest.mark.parametrize(
    "name", ["in another class", "moved to another team", "with a row added", "with a row deleted"]
)
def test_an_edit_that_the_formulas_cannot_follow_is_said(recalculated, name):
    assert {cell for row in recalculated[name][1:] for cell in (row[1], row[5])} == {"check again in the app", None}


def broken(rows):
    return {row[0] for row in rows if row[5] == "BROKEN"}


@needs_libreoffice
@pytest.mark.parametrize("name", ["untouched", "sorted", "renamed"])
def test_the_formulas_give_the_values_that_were_written(recalculated, name):
    for row, written in zip(recalculated[name], recalculated["written"], strict=True):
        assert (row[1] or 0, row[5]) == (pytest.approx(written[1] or 0), written[5]), row[0]
        assert row[5] != "not recalculated"


@needs_libreoffice
def test_an_edited_cost_reaches_every_rule_that_reads_it(recalculated):
    assert broken(recalculated["dearer"]) == {"cost used", f"{RULES[0]}: year = 2027", RULES[1], RULES[4]}


@needs_libreoffice
def test_slots_and_units_that_an_item_cannot_have_are_marked(recalculated):
    assert broken(recalculated["misplaced"]) == {"Items in a slot that they may not take"}
    assert "Items with units that there are not" in broken(recalculated["overdrawn"])


def test_no_function_gets_more_arguments_than_excel_takes(tmp_path):
    table = {"value": np.arange(1, 301), "site": [f"site {number}" for number in range(300)]}
    problem = aghm.Knapsack.from_table(table, maximize="value", rules="most value per site <= 200")
    aghm.solve(problem).save(tmp_path / "plan.xlsx", point=0)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    formulas = [cell for sheet in book for row in sheet.values for cell in row if str(cell).startswith("=")]
    assert any(re.search(r"MAX\(", formula) for formula in formulas)
    assert max(formula.count(",") for formula in formulas) < 255


def test_a_quoted_percent_sign_stays_text(tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "rate"], ["A", 12.5], ["B", 7.5]):
        book.active.append(row)
    for cell in book.active["B"][1:]:
        cell.number_format = '0.0"%"'
    book.save(tmp_path / "in.xlsx")
    aghm.solve(aghm.read(tmp_path / "in.xlsx", maximize="rate")).save(tmp_path / "plan.xlsx", point=0)
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Plan"]["B2"]
    assert (cell.value, cell.number_format) == (12.5, '0.0"%"')
