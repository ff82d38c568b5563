import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import aghm_jax as aghm

OPTIONS = {"maximize": "value", "minimize": "risk", "limit": {"cost": 2500}}
CLEAN = "name,value,risk,cost\ncafé,1200.5,3,1000\npier,800,1,1500.25\nmill,40,9,7\n"
NAMES = ("café", "pier", "mill")


def read(tmp_path, content, **options):
    path = tmp_path / "table"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return aghm.read(path, **(OPTIONS | options))


def assert_clean(problem, names=NAMES):
    assert problem.profits.tolist() == [[1200.5, 3], [800, 1], [40, 9]]
    assert problem.weights.tolist() == [[1000], [1500.25], [7]]
    assert problem._record.labels.items == names


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in ("\t", ";", "|", " , ")),
        *(CLEAN.replace("\n", newline) for newline in ("\r\n", "\r", "\n\n", ",,\n", "\n,,,\n")),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Plan for the harbour, 2027\n\n" + CLEAN + "\nFigures from March\n",
        CLEAN.replace("name,value,risk,cost", " Name ,VALUE,Risk (1-10),Cost [€]"),
        CLEAN.replace("name", "Initiative"),
        CLEAN.replace("pier", "name,value,risk,cost\npier"),
        'name,value,risk,cost\ncafé,"$1,200.50",3%,"1,000"\npier,$800,1 %,"1,500.25"\nmill,$40,9%,7\n',
        "name;value;risk;cost\ncafé;1.200,50 €;3;1\u202f000\npier;800 €;1;1 500,25\nmill;40 €;+9;7E0\n",
        "name;value;risk;cost\ncafé;CHF 1'200.50;3;1'000\npier;800;1;1'500.25\nmill;40;9;7\n",
    ],
)
def test_saved_forms_give_the_clean_problem(tmp_path, content):
    assert_clean(read(tmp_path, content))


@pytest.mark.parametrize(
    "row", ["Total,2040.5,13,2507.25", ",2040.5,13,2507.25", "SUMME:,2040.5,,2507.25", "All projects,2040.5,4.3,n/a"]
)
def test_a_totals_row_is_left_out_and_noted(tmp_path, row):
    for content in (CLEAN + row, CLEAN.replace("café", f"{row}\ncafé")):
        problem = read(tmp_path, content)
        assert_clean(problem)
        assert "is a total and was left out" in problem._record.notes[0]


def test_subtotals_are_left_out(tmp_path):
    assert_clean(
        read(
            tmp_path,
            CLEAN.replace("mill", "North subtotal,2000.5,4,2500.25\nmill") + "Subtotal,40,9,7\nTotal,2040.5,13,2507.25",
        )
    )


@pytest.mark.parametrize("row", ["Harbour,2040.5,13,2507.25", "Total,1,1,1"])
def test_a_doubtful_totals_row_is_the_users_choice(tmp_path, row):
    with pytest.raises(aghm.InputError, match=r"Row 5 .*totals='drop'"):
        read(tmp_path, CLEAN + row)
    assert_clean(read(tmp_path, CLEAN + row, totals="drop"))
    assert read(tmp_path, CLEAN + row, totals="keep").item_count == 4


def test_an_item_may_have_total_in_its_name(tmp_path):
    assert_clean(read(tmp_path, CLEAN.replace("mill", "Total refit")), ("café", "pier", "Total refit"))
    by_chance = CLEAN.replace("mill", "All hands,5,4,6\nmill")
    assert read(tmp_path, by_chance).item_count == 4


def test_an_ambiguous_mark_needs_the_flag(tmp_path):
    content = "name;value;risk;cost\nx;1.200;1;1\ny;5;2;3\n"
    with pytest.raises(aghm.InputError, match=r"'1.200' in row 2 \(cell B2\) could be 1.200 or 1200.*decimal="):
        read(tmp_path, content)
    assert [read(tmp_path, content, decimal=mark).profits[0, 0] for mark in ".,"] == [1.2, 1200]


def test_text_that_is_utf_8_is_never_taken_for_a_code_page(tmp_path):
    assert read(tmp_path, "name,value (k€),risk (€),cost\n§±×¬,1,2,3\n")._record.labels.items == ("§±×¬",)


def test_another_code_page_needs_the_flag(tmp_path):
    with pytest.raises(aghm.InputError, match="`encoding`"):
        read(tmp_path, "Имя,Цена\nМост,28\nБиблиотека,3\n".encode("cp1251"))
    content = CLEAN.replace("café", "причал").encode("cp1251")
    assert "Windows-1252" in read(tmp_path, content)._record.notes[0]
    assert_clean(read(tmp_path, content, encoding="cp1251"), ("причал", "pier", "mill"))


@pytest.mark.parametrize(
    ("cell", "value"),
    [("(5)", -5), ("−5", -5), ("-$5", -5), ("$-5", -5), ("5-", -5), ("$ -", 0), ("1,23,456.5", 123456.5), (".5", 0.5)],
)
def test_ways_to_write_a_number(cell, value):
    assert aghm.Knapsack.from_table({"a": [cell]}, maximize="a").profits.tolist() == [[value]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("800", "tbd", "Row 3, column value: 'tbd' is not a number"),
        ("800", "NaN", "'NaN' is not a number"),
        ("800", "8²", "is not a number"),
        ("800", "1e999", "outside the range"),
        ("800", "", "Row 3, column value is empty"),
        ("800", "1,800", "Row 3 has 5 cells"),
        ("800", '"8,5"', "has a decimal comma"),
        (",9,7\n", "", "Row 4, column risk is empty"),
        (",9,", ",9%,", "Column risk mixes units"),
        ("pier", "", "Row 3 has no name"),
        ("pier", '"pier', "Row 3: a quote is opened"),
        ("cost", "price", "no column 'cost'. The columns are: 'name', 'value', 'risk', 'price'"),
        ("name", "cost", "Columns 1 and 4 are both named"),
    ],
)
def test_faults_are_named_with_their_place(tmp_path, old, new, message):
    with pytest.raises(aghm.InputError, match=message):
        read(tmp_path, CLEAN.replace(old, new))


def workbook(*titles):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title in titles:
        sheet = book.create_sheet(title)
        for row in (
            ["Plan"],
            [],
            [None, "Name", "Value", "Risk", "Cost"],
            [None, "café", 1200.5, 0.03, "1,000.00"],
            [None, "pier", 800, 0.01, 1500.2500000000002],
            [None, "mill", 40, 0.09, 7],
            [None, "Total", "=SUM(C4:C6)"],
        ):
            sheet.append(row)
        for cell in sheet["D"]:
            cell.number_format = "0%"
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def test_workbooks(tmp_path, monkeypatch):
    assert_clean(read(tmp_path, workbook("Plan")))
    assert_clean(read(tmp_path, workbook("Old", "New"), sheet="new"))
    with pytest.raises(aghm.InputError, match=r"'Old', 'New' .*`sheet`"):
        read(tmp_path, workbook("Old", "New"))
    monkeypatch.setattr("aghm_jax.model.limits.UNPACKED_WORKBOOK_BYTES", 1000)
    with pytest.raises(aghm.InputError, match="unpacks to more"):
        read(tmp_path, workbook("Plan"))


def test_data_frames_and_mappings():
    frame = pd.read_csv(io.StringIO(CLEAN))
    for table in (
        frame,
        frame.set_index("name"),
        frame.convert_dtypes(),
        frame.astype({"cost": np.float32}),
        frame.to_dict("list"),
    ):
        assert_clean(aghm.Knapsack.from_table(table, **OPTIONS))
    for table, message in (
        (frame.replace(800, np.nan), "Row 1, column value is empty"),
        ({"value": [1], "risk": []}, "has 0 values"),
        ([1], "data frame"),
    ):
        with pytest.raises(aghm.InputError, match=message):
            aghm.Knapsack.from_table(table, **OPTIONS)


def test_prerequisites_may_be_listed_and_names_may_hold_commas():
    table = {"name": ["a, b", "c", "d", "e"], "v": [1, 2, 4, 9], "after": ["-", "a, b", "A, b; c", "c, d"]}
    needs = aghm.Knapsack.from_table(table, maximize="v", needs="after")._record.instance.links.needs
    assert sorted(needs) == [(1, 0), (2, 0), (2, 1), (3, 1), (3, 2)]


def test_a_first_row_of_bracketed_numbers_and_dashes_is_an_item():
    table = {"name": ["loan", "shop"], "a": ["(5)", "7"], "b": ["-", "2"]}
    assert aghm.Knapsack.from_table(table, maximize=["a", "b"]).profits.tolist() == [[-5, 0], [7, 2]]
