"""`--current FILE`: a plan that `pick` wrote, held against a new version of its sheet."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

FLAGS = ["--maximize", "Value", "--limit", "Cost=30"]


def write(name, items, has_ids=True):
    rows = [["ID", "Project", "Value", "Cost"], *([key, *cells] for key, cells in items.items())]
    Path(name).write_text("\n".join(",".join(map(str, row if has_ids else row[1:])) for row in rows))


def signed(command, file, *flags):
    assert command("solve", "old.csv", *flags, "-o", "old.json")[0] == 0
    assert command("pick", "old.json", "-o", file)[0] == 0
    return json.loads(Path("old.json").read_text())["solutions"][0]


def today_of(command, file, *flags):
    status, output, messages = command("solve", "new.csv", *flags, "--current", file, "-o", "new.json")
    assert status == 0, messages
    return json.loads(Path("new.json").read_text())["today"], output + messages


@pytest.mark.parametrize(("seed", "file", "has_ids"), [(0, "p.csv", True), (1, "p.xlsx", True), (2, "p.csv", False)])
def test_the_changes_are_named_and_the_mending_is_the_fewest(command, seed, file, has_ids):
    random = np.random.default_rng(seed)
    old = {f"P-{number}": [f"Work {'abcdefghij'[number]}", *random.integers(3, 12, 2).tolist()] for number in range(10)}
    write("old.csv", old, has_ids)
    chosen = signed(command, file, *FLAGS)["items"]
    gone, dearer, *kept = (key for key, cells in old.items() if cells[0] in chosen)
    new = {"P-99": ["Dock", 5, 5]} | {key: list(old[key]) for key in reversed(old) if key != gone}
    new[dearer][2] += 15
    write("new.csv", new, has_ids)

    today, said = today_of(command, file, *FLAGS)
    assert today["sheet"]["added"] == ["Dock"]
    assert today["sheet"]["removed"] == [old[gone][0]]
    assert today["sheet"]["cells"] == [[old[dearer][0], "Cost", str(old[dearer][2]), str(new[dearer][2])]]
    assert today["broken"]
    assert all(name in said for name in ("Dock", old[gone][0], "The fewest changes"))
    plans = (set(plan) for size in range(11) for plan in itertools.combinations(new, size))
    fewest = min(len(plan ^ {dearer, *kept}) for plan in plans if sum(new[key][2] for key in plan) <= 30)
    before, mended = (set(plan["items"]) for plan in today["plans"][:2])
    assert len(before ^ mended) == fewest


def test_a_renamed_item_is_found_by_its_id_and_keeps_its_year(command):
    flags = ["--maximize", "Value", "--slots", "Year=2027,2028", "--rule", "Cost <= 6 per Year"]
    items = {"P-1": ["Roof", 9, 5], "P-2": ["Gym", 8, 4], "P-3": ["Pool", 1, 4]}
    write("old.csv", items)
    plan = signed(command, "p.xlsx", *flags)
    write("new.csv", items | {"P-1": ["New roof", 9, 5]})
    today = today_of(command, "p.xlsx", *flags)[0]
    assert (today["plans"][0]["items"], today["plans"][0]["slots"]) == (["New roof", "Gym"], plan["slots"])
    assert (today["broken"], today["sheet"]["added"]) == ([], [])


EDITS = {
    "an empty row": lambda lines: [*lines[:2], "", *lines[2:]],
    "a row of spaces": lambda lines: [*lines[:2], "   ", *lines[2:]],
    "a heading among the items": lambda lines: [*lines[:2], "Second phase,,,,", *lines[2:]],
    "a title": lambda lines: ["Chosen", "Signed,3 May", "", *lines],
    "a declared separator": lambda lines: ["sep=,", *lines],
    "a column of remarks": lambda lines: [f"{line},seen" for line in lines],
    "the columns reversed": lambda lines: [",".join(reversed(line.split(","))) for line in lines],
    "no gaps": lambda lines: [line for line in lines if line.strip(",")],
    "no row of totals": lambda lines: [line for line in lines if not line.startswith("Total of")],
    "the items alone": lambda lines: lines[:5],
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_plan_that_was_tidied_by_hand_is_read_whole(command, edit):
    items = {"P-1": ["Roof", 9, 10], "P-2": ["Gym", 8, 10], "P-3": ["Pool", 1, 10], "P-4": ["Lab", 7, 10]}
    write("old.csv", items)
    write("new.csv", items)
    signed(command, "p.csv", *FLAGS)
    lines = Path("p.csv").read_text("utf-8-sig").splitlines()
    Path("p.csv").write_text("\n".join(EDITS[edit](lines)))
    today = today_of(command, "p.csv", *FLAGS)[0]
    assert today["plans"][0]["items"] == ["Roof", "Gym", "Lab"]
    assert [today["sheet"][name] for name in ("added", "removed", "cells", "losses")] == [[], [], [], []]


def test_a_file_that_is_no_plan_is_refused(command):
    write("new.csv", {"P-1": ["Roof", 9, 5], "P-2": ["Gym", 8, 4]})
    status, _, messages = command("solve", "new.csv", *FLAGS, "--current", "new.csv")
    assert status != 0
    assert "new.csv" in messages
    assert "chosen" in messages
