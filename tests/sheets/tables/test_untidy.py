"""Sheets as people keep them. Each must be read rightly, or be refused with the flag that settles it."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import aghm_jax as aghm

OPTIONS = {"maximize": "value", "limit": {"cost": "60k"}}
HEADER = "name,value,cost\n"
ROWS = "oak,3,28500\nelm,1,19000\nash,7,0\nfir,2,5100\n"


def read(tmp_path, text, **options):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    return aghm.read(tmp_path / "t.csv", **OPTIONS | options)


def contents(problem):
    return problem._record.labels.items, problem.profits[:, 0].tolist(), problem.weights[:, 0].tolist()


EXPECTED = ("oak", "elm", "ash", "fir"), [3, 1, 7, 2], [28500, 19000, 0, 5100]
SHEETS = {
    "units row": (HEADER + ",points,€\n" + ROWS, {}),
    "units row with a dash": (HEADER + ",-,$\n" + ROWS, {}),
    "decorated header": ('Name,Value*,"Cost, €"\n' + ROWS, {}),
    "headings": (HEADER + "Trees,,\n" + ROWS.replace("ash", "More trees,,\nash"), {}),
    "subtotals below": (
        HEADER + "oak,3,28500\nelm,1,19000\nNorth total,4,47500\nash,7,0\nfir,2,5100\nSouth total,9,5100\n",
        {},
    ),
    "pivot": (
        HEADER + "North,4,47500\noak,3,28500\nelm,1,19000\nSouth,9,5100\nash,7,0\nfir,2,5100\nGrand Total,13,52600\n",
        {},
    ),
    "budget under the total": (HEADER + ROWS + "Total,13,52600\nBudget,,60000\n", {}),
    "suffixes and dash": (HEADER + "oak,3,28.5k\nelm,1,0.019M\nash,7,-\nfir,2,5.1k\n", {"accept": "C4"}),
    "ratings": (HEADER + ROWS.replace(",3,", ",3 - Fair,").replace(",1,", ",1 - Low,"), {}),
    "scale": (
        HEADER + ROWS.replace(",3,", ",Fair,").replace(",1,", ",low,"),
        {"scale": {"value": {"Low": 1, "Fair": 3}}},
    ),
    "id and manager": (
        "ID,Manager,Project,value,cost\n"
        + "".join(f"P-{n},{'AB'[n % 2]}nn,{row}\n" for n, row in enumerate(ROWS.split())),
        {},
    ),
    "blank": (HEADER + ROWS.replace(",0\n", ",\n"), {"blank": "cost=0"}),
    "skipped": (HEADER + "Weight,0.6,0.4\n" + ROWS, {"skip_rows": "2"}),
    "negated": (HEADER + "oak,3,-28500\nelm,1,-19000\nash,7,0\nfir,2,-5100\n", {"negate": "cost"}),
    "sections": (
        "META\nkey;value\nbudget;9\nPROJECTS\n"
        + (HEADER + ROWS).replace(",", ";")
        + "VOTES\nvoter;vote\n1;oak,elm\n2;ash\n",
        {},
    ),
}


@pytest.mark.parametrize("kind", SHEETS)
def test_read_without_fault(tmp_path, kind):
    problem = read(tmp_path, SHEETS[kind][0], **SHEETS[kind][1])
    assert (contents(problem), problem.capacities.tolist()) == (EXPECTED, [60000])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + ROWS.replace("19000", "19.000 €"), "decimal=','"),
        (HEADER + "Weight,0.6,0.4\n" + ROWS, "skip_rows='2'"),
        (HEADER + ROWS + "\nRejected\n" + HEADER + "yew,1,5\nbox,2,6\n", "rows='2-5'"),
        (HEADER + ROWS.replace(",0\n", ",\n"), "blank='0'"),
        (HEADER + ROWS.replace(",3,", ",x,").replace("5100", "soon"), "(?s)'x'.*'soon'"),
    ],
)
def test_doubts_name_their_setting(tmp_path, text, message):
    with pytest.raises(aghm.InputError, match=message):
        read(tmp_path, text)


def test_repeated_names_are_told_apart(tmp_path):
    record = read(tmp_path, HEADER + ROWS.replace("fir", "oak"))._record
    assert (len(set(record.labels.items)), record.labels.items[1], len(record.labels.doubts)) == (4, "elm", 0)


def test_merged_hidden_and_padded_cells(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Now")):
        for line in (HEADER.strip() + ",site", *ROWS.split()):
            sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.active.sheet_state = "hidden"
    sheet["D2"], sheet["B2"].number_format, sheet.row_dimensions[5].hidden = "hill", "0_%", True
    sheet.merge_cells("D2:D4")
    book.save(data := io.BytesIO())
    (tmp_path / "t.xlsx").write_bytes(data.getvalue())
    problem = aghm.read(tmp_path / "t.xlsx", **OPTIONS, one_per="site", strict=False)
    assert (contents(problem), aghm.solve(problem).items(0)) == (EXPECTED, ["ash", "fir"])
    assert [doubt.otherwise for doubt in problem._record.labels.doubts] == ["--hidden drop"]
    assert aghm.read(tmp_path / "t.xlsx", **OPTIONS, hidden="drop").item_count == 3


@pytest.mark.parametrize("top", [4, 10, 100])
def test_ordinary_rows_are_not_taken_for_subtotals(top):
    for seed in range(60):
        random = np.random.default_rng(seed)
        count = int(random.integers(4, 80))
        table = {"name": [f"p{item}" for item in range(count)]} | {
            name: random.integers(1, top, count) for name in "abc"
        }
        assert aghm.Knapsack.from_table(table, maximize=["a", "b"], limit={"c": top}).item_count == count


def test_the_command_says_what_it_read_or_what_it_could(command):
    Path("t.csv").write_text(HEADER + ROWS + "Total,13,52600\n")
    messages = command("solve", "t.csv", "--maximize", "value", "--limit", "cost=26300")[2]
    assert all(
        part in messages for part in ("4 items in rows 2 to 5", "0 to 28,500, total 52,600", "50%", "row 6 (totals)")
    )
    status, _, messages = command("solve", "t.csv")
    assert status == 2
    assert command(*messages.splitlines()[-1].split()[1:])[0] == 0
