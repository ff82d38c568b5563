"""The items' table, second tables, pairs and scenarios are read by one path, so each gets every check."""

import csv
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.styles import Font

import aghm_jax as aghm

NAMES = ["Quay", "Crane", "Shed", "Buoy"]
COSTS = [1250, 2375, 625, 4125]
ITEMS = [["name", "value"], *zip(NAMES, [50, 90, 40, 70], strict=True)]
# Each has "Crane" in its third row, and amounts in its last column.
KINDS = {
    "items": ([[*row, cost] for row, cost in zip(ITEMS, ["cost", *COSTS], strict=True)], ""),
    "second": ([["name", "cost"], *map(list, zip(NAMES, COSTS, strict=True))], "--with {}"),
    "pairs": (
        [["one", "other", "cost"], ["Quay", "Shed", 1250], ["Crane", "Buoy", 2375], ["Shed", "Buoy", 625],
         ["Quay", "Crane", 4125]],
        "--pairs cost={}",
    ),
    "scenarios": (
        [["name", "S1", "S2"], ["Quay", 900, 1250], ["Crane", 700, 2375], ["Shed", 300, 625], ["Buoy", 800, 4125]],
        "--scenarios cost={}",
    ),
}  # fmt: skip


def save(path, rows, separator=",", encoding="utf-8"):
    with Path(path).open("w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return path


def book(path, rows, hidden=None, struck=None):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    if hidden:
        workbook.active.row_dimensions[hidden].hidden = True
    for cell in workbook.active[struck] if struck else ():
        cell.font = Font(strike=True)
    workbook.save(path)
    return path


def with_amounts(rows, written):
    return [rows[0], *([*row[:-1], written(row[-1])] for row in rows[1:])]


@pytest.fixture(params=KINDS)
def kind(request, command):
    """A clean table; and a way to solve with a file in its place, which gives the front or the message."""
    rows, flag = KINDS[request.param]
    save("items.csv", ITEMS)

    def solve(file, *more):
        words = ["items.csv", *shlex.split(flag.format(file))] if flag else [file]
        status, _, message = command(
            "solve", *words, "--maximize", "value", "--minimize", "cost", *more, "-o", "f.json"
        )
        assert status in (0, 2)
        return message if status else aghm.load("f.json").objectives.tolist()

    return rows, solve, solve(save("clean.csv", rows))


def advised(message, flag):
    """The setting that a message advises, as it would be typed."""
    return [flag, shlex.split(message.split(f"give {flag} ")[1].split(";")[0].split(".\n")[0])[0]]


def test_a_file_as_people_save_it_gives_the_clean_front(kind):
    rows, solve, clean = kind
    total = [
        "Total",
        *(sum(column) if isinstance(column[0], int) else "" for column in list(zip(*rows[1:], strict=True))[1:]),
    ]
    forms = [
        save(
            "semicolons.csv",
            with_amounts(rows, lambda amount: f"{amount:,}.00 €".translate({44: 46, 46: 44})),
            ";",
            "cp1252",
        ),
        save("tabs.txt", rows, "\t", "utf-16"),
        save("dollars.csv", with_amounts(rows, "${:,}".format)),
        save("titled.csv", [["Harbour plan"], [], *rows, [], ["Figures from March"]]),
        save("totalled.csv", [*rows, total]),
        save("joined.csv", [*rows[:3], rows[0], *rows[3:]]),
        save("reversed.csv", [row[::-1] for row in rows]),
        book("plain.xlsx", rows),
    ]
    assert isinstance(clean, list) and [solve(form) for form in forms] == [clean] * len(forms)


def test_a_hidden_row_is_a_question(kind):
    rows, solve, clean = kind
    file = book("hidden.xlsx", [*rows, [*rows[2][:-1], 9]], hidden=len(rows) + 1)
    assert isinstance(solve(file), str)
    assert solve(file, "--hidden", "drop") == clean
    assert "hidden or filtered" in solve(book("filtered.xlsx", rows, hidden=3))


def test_a_struck_row_is_a_question(kind):
    rows, solve, clean = kind
    file = book("struck.xlsx", [*rows, [*rows[2][:-1], 9]], struck=len(rows) + 1)
    message = solve(file)
    assert "struck through" in message
    assert solve(file, *advised(message, "--accept")) == solve(file, "--no-strict") == clean


def test_a_row_that_was_pasted_twice_never_counts_twice_unasked(kind):
    rows, solve, clean = kind
    file = save("twice.csv", [*rows, rows[2]])
    assert solve(file) == clean or "--repeats drop" in solve(file)
    assert solve(file, "--repeats", "drop") == clean


def test_a_row_is_skipped_by_its_tables_name(kind):
    rows, solve, clean = kind
    file = save("odd.csv", [*rows, [*rows[2][:-1], "soon"]])
    assert "'soon'" in solve(file)
    assert solve(file, "--skip-rows", "6" if rows is KINDS["items"][0] else "odd.csv:6") == clean


@pytest.mark.parametrize(
    ("written", "word"),
    [
        (lambda amount: f"{amount:,}".replace(",", ".") + " €", "--decimal"),
        (lambda amount: f"${amount}" if amount < 2000 else f"¥{amount}", "currencies"),
        (lambda amount: "" if amount == 2375 else amount, "is empty"),
        (lambda amount: f"{amount} h" if amount < 2000 else f"{amount} days", "units"),
    ],
)
def test_doubtful_amounts_are_refused_with_their_cause(kind, written, word):
    rows, solve, _ = kind
    assert word in solve(save("amounts.tsv", with_amounts(rows, written), "\t"))


def test_a_column_of_currencies_is_a_question(kind):
    rows, solve, _ = kind
    marked = [[*row, currency] for row, currency in zip(rows, ["currency", "EUR", "JPY", "EUR", "EUR"], strict=True)]
    assert "several currencies" in solve(save("currencies.csv", marked))


def test_a_header_that_repeats_far_down_a_list_of_pairs_is_passed_over(tmp_path):
    names = [f"n{item}" for item in range(400)]
    pairs = [[names[item], names[item + 1], 1] for item in range(399)]
    header = ["one", "other", "gain"]
    file = save(tmp_path / "pairs.csv", [header, *pairs[:300], header, *pairs[300:]])
    problem = aghm.Knapsack.from_table({"name": names}, maximize="gain", pairs={"gain": file})
    assert len(problem._record.labels.attachments[0].grid.units) == 399


NUMBERS = {
    "digits": lambda random, count: random.integers(1, 10, count),
    "wide": lambda random, count: random.integers(1, 10**6, count),
    "cents": lambda random, count: random.integers(1, 10**6, count) / 100,
    "signed": lambda random, count: random.integers(-(10**5), 10**5, count),
    "round": lambda random, count: random.integers(1, 60, count) * 5000,
    "skewed": lambda random, count: random.lognormal(9, 1.5, count).round(),
}


@pytest.mark.parametrize("numbers", NUMBERS)
@pytest.mark.parametrize(("count", "tables", "most"), [(6, 60, 1), (40, 40, 0), (10_000, 3, 0)])
def test_doubts_are_rare_on_random_tables(numbers, count, tables, most):
    doubted = 0
    for seed in range(tables):
        table = {
            "name": [f"p{item}" for item in range(count)],
            "value": NUMBERS[numbers](np.random.default_rng(seed), count),
        }
        record = aghm.Knapsack.from_table(table, maximize="value", strict=False)._record
        assert record.item_count == count
        doubted += bool(record.labels.doubts)
    assert doubted <= most


def test_subtotals_without_labels_are_found_in_a_long_table():
    amounts = np.random.default_rng(0).integers(1, 1000, (100, 5, 2))
    rows = np.concatenate([amounts, amounts.sum(1, keepdims=True)], axis=1).reshape(-1, 2)
    table = {"name": [f"p{row}" for row in range(len(rows))], "value": rows[:, 0], "cost": rows[:, 1]}
    assert aghm.Knapsack.from_table(table, maximize="value", minimize="cost").item_count == 500
