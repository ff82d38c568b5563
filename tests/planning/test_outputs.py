import csv
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import aghm_jax as aghm
from aghm_jax.planning.workbook import workbooks
from tests.oracles import ROOT, knapsack

NAMES = ["Zürich 😀", "=1+1", "<r><t>x</t></r>", "_x0041_; @SUM(A1)"]
TABLE = {"name": NAMES, "value": [5, 3, 4, 1.5], "risk": [3, 1, 2, 1], "cost": [4, 2, 3, 1], "stock": [1, 3, 1, 2]}
OPTIONS = {"maximize": "value", "minimize": "risk", "limit": {"cost": 9}, "quantity": "stock", "rules": "cost >= 4"}


@pytest.fixture(scope="module")
def result():
    return aghm.solve(aghm.Knapsack.from_table(TABLE | {"remark": ["x" * 20_000] * 4}, **OPTIONS))


def whole(result):
    labels = result._labels
    arrays = (result.objectives, result.quantities, result.used)
    return (
        [array.tolist() for array in arrays],
        result.proved,
        result.gap_bound,
        labels,
        labels.rules,
        labels.amounts,
        labels.sheet,
    )


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_every_form_of_a_front_opens_whole(result, tmp_path, suffix):
    result.save(tmp_path / f"front.{suffix}")
    assert whole(aghm.load(tmp_path / f"front.{suffix}")) == whole(result)


def test_a_csv_suits_excel(result, tmp_path):
    result.save(tmp_path / "front.csv")
    text = (tmp_path / "front.csv").read_text("utf-8")
    assert text.startswith("\ufeffvalue,risk,cost used,cost >= 4,items,quantities,")
    assert max(len(cell) for row in csv.reader(text.splitlines()) for cell in row) < 32_767


def test_the_fronts_workbook(result, tmp_path):
    result.save(tmp_path / "front.xlsx")
    book = openpyxl.load_workbook(tmp_path / "front.xlsx")
    assert [list(row[1:3]) for row in book["Plans"].values][1:] == result.objectives.tolist()
    grid = list(book["Items"].values)[1:]
    assert [row[0].strip() for row in grid][:3] == NAMES[:3]
    assert [[cell or 0 for cell in row[2:]] for row in grid] == result.quantities.T.tolist()
    assert (len(book["Chart"]._charts), book["Plans"].freeze_panes) == (1, "B2")
    assert ("Status", "proved") in book["About"].values
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_a_large_grid_is_thinned_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "_MOST_GRID_PLANS", 5)
    aghm.solve(knapsack(0, objectives=3)).save(tmp_path / "front.xlsx")
    book = openpyxl.load_workbook(tmp_path / "front.xlsx")
    assert book["Items"].max_column < 10 < book["Plans"].max_row
    assert "thinned" in book["Items"]["A1"].value


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_workbook_that_libreoffice_saved_again_still_opens(result, tmp_path):
    result.save(tmp_path / "front.xlsx")
    line = [
        "soffice",
        f"-env:UserInstallation={tmp_path.as_uri()}/profile",
        "--headless",
        "--convert-to",
        "ods",
        "front.xlsx",
    ]
    subprocess.run(line, cwd=tmp_path, check=True, capture_output=True)
    assert whole(aghm.load(tmp_path / "front.ods")) == whole(result)


def test_a_plan_is_the_same_in_every_form(result, command):
    result.save("front.json")
    point = result.pick(weights=[1, 0])
    for name in ("plan.csv", "plan.xlsx"):
        status, report, _ = command("pick", "front.json", "--weights", "1,0", "-o", name)
        assert (status, "=1+1 x 3" in report, "at least 4" in report) == (0, True, True)
    result.save("own.csv", point=point)
    assert Path("own.csv").read_bytes() == Path("plan.csv").read_bytes()
    rows = list(csv.reader(Path("plan.csv").read_text("utf-8-sig").splitlines()))
    book, frame = openpyxl.load_workbook("plan.xlsx", data_only=True), result.to_frame(point)
    cells = [row[:-1] for row in book["Plan"].values]  # the last column numbers the rows
    assert rows[0] == list(cells[0]) == list(frame) == [*TABLE, "chosen", "chosen units"]
    units = result.quantities[point].tolist()
    assert (
        [int(row[-1]) for row in rows[1:5]]
        == [row[-1] for row in cells[1:5]]
        == frame["chosen units"].tolist()
        == units
    )
    assert (rows[2][0], rows[4][0], cells[2][0]) == ("'=1+1", "_x0041_;' @SUM(A1)", "=1+1")
    assert list(cells[6][1:4]) == [*result.objectives[point], *result.used[point]]
    assert ("cost used", result.used[point, 0], "at most", 9, 100, "ok") in book["Totals"].values
    assert result.to_frame().iloc[:, 1:3].to_numpy().tolist() == result.objectives.tolist()
    assert json.loads(command("pick", "front.json", "--plan", point + 1, "--json")[1])["quantities"] == [
        unit for unit in units if unit
    ]


@pytest.mark.parametrize("name", ["result-1.json", "result-1.csv"])
def test_a_result_of_format_1_gives_what_it_has(name, command):
    assert command("pick", ROOT / "tests/stored" / name, "-o", "plan.xlsx", "--plot", "front.html")[0] == 0
    old = aghm.load(ROOT / "tests/stored" / name)
    old.save("front.xlsx")
    assert [row[1] for row in openpyxl.load_workbook("plan.xlsx")["Plan"].values][1:-2] == old.solutions[
        old.pick()
    ].tolist()


def test_a_threshold_that_only_filters_says_so(result, command):
    result.save("front.json")
    assert "--rule 'cost >= 8'" in command("pick", "front.json", "--at-least", "cost=8")[2]
    assert "--rule 'cost >= 80'" in command("pick", "front.json", "--at-least", "cost=80")[2]
    assert not command("pick", "front.json", "--at-least", "value=8")[2]


def test_evaluate_takes_the_senses_from_either_side(result):
    riskier = result.objectives + np.array([0, 1])
    assert aghm.evaluate(riskier, result)["hypervolume_ratio"] < 1 < aghm.evaluate(result, riskier)["hypervolume_ratio"]


@pytest.mark.parametrize("name", ["front.xlsx", "front.csv"])
def test_a_locked_output_is_saved_beside(command, monkeypatch, name):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    Path(name).write_text("old")
    monkeypatch.setattr(Path, "replace", locked)
    status, _, messages = command("solve", ROOT / "tests/stored/problem.dat", "-o", name, "--force")
    beside = name.replace(".", "-2.")
    assert (status, Path(name).read_text(), beside in messages, aghm.load(beside).proved) == (0, "old", True, True)


def test_a_solve_outlives_its_folder(command, monkeypatch, tmp_path):
    monkeypatch.setattr("aghm_jax.cli.outputs.check_writable", lambda path: None)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    status, _, messages = command("solve", ROOT / "tests/stored/problem.dat", "-o", "gone/front.json")
    assert status == 2
    assert aghm.load(messages.split("kept in ")[1].strip().removesuffix(".")).proved
