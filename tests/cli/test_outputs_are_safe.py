"""No command loses a file, or passes on a column that the problem does not use."""

import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

import aghm_jax as aghm
from tests.oracles import ROOT

SHEET = """ID,name,value,cost,ward,Phone number,notes
P1,Quay,5,3,East,555-01,SECRET
P2,Crane,9,6,West,555-02,
P3,Shed,2,8,West,555-03,
"""
SOLVE = ["solve", "t.csv", "--maximize", "value", "--minimize", "cost"]
JOINED = [*SOLVE, "--with", "money.xlsx#Caps", "--rule", "cost <= cap per ward"]
WRITERS = {
    "front.json": [*SOLVE, "-o"],
    "front.csv": [*SOLVE, "-o"],
    "front.xlsx": [*SOLVE, "-o"],
    **{f"front.{suffix}": [*SOLVE, "--plot"] for suffix in ("html", "png", "svg", "pdf")},
    "model.toml": [*SOLVE, "--save-plan"],
    **{f"plan.{suffix}": ["pick", "f.json", "-o"] for suffix in ("csv", "xlsx", "html")},
    "why.json": ["explain", "f.json", "-o"],
    "why.xlsx": ["alternatives", "f.json", "-o"],
    "steps.xlsx": ["sweep", *SOLVE[1:], "--over", "cost=3..9", "-o"],
    "random.dat": ["generate", "--items", "3", "-o"],
}


@pytest.fixture(autouse=True)
def files(command):
    Path("t.csv").write_text(SHEET)
    book = openpyxl.Workbook()
    book.active.title = "Caps"
    for row in (["ward", "cap", "memo"], ["East", 9, "SECRET"], ["West", 9, ""]):
        book.active.append(row)
    book.save("money.xlsx")
    assert command(*JOINED, "-o", "f.json")[0] == 0


def text_in(name):
    if not zipfile.is_zipfile(name):
        return Path(name).read_text(errors="replace")
    with zipfile.ZipFile(name) as archive:
        return "".join(archive.read(member).decode() for member in archive.namelist())


@pytest.mark.parametrize("name", WRITERS)
def test_only_our_own_file_is_replaced_unasked(name, command):
    words = *WRITERS[name], name
    Path(name).write_text("mine")
    status, _, message = command(*words)
    assert (status, Path(name).read_text()) == (2, "mine") and "--force" in message and "Read t.csv" not in message
    assert command(*words, "--force")[0] == command(*words)[0] == 0
    assert "SECRET" not in text_in(name) and "555-01" not in text_in(name)
    Path(name).write_text("")
    assert command(*words)[0] == 0


def test_an_edited_plan_is_kept(command):
    assert command("pick", "f.json", "-o", "plan.xlsx", "-o", "plan.csv")[0] == 0
    openpyxl.load_workbook("plan.xlsx").save("plan.xlsx")
    Path("plan.csv").write_bytes(Path("plan.csv").read_bytes().replace(b"Quay", b"Pier"))
    assert [command("pick", "f.json", "-o", name)[0] for name in ("plan.xlsx", "plan.csv")] == [2, 2]


@pytest.mark.parametrize(
    "words",
    [
        [*JOINED, "-o", "money.xlsx"],
        [*SOLVE, "-o", "link.csv"],
        [*SOLVE, "--start", "f.json", "-o", "f.json"],
        [*SOLVE, "--checkpoint", "t.csv"],
        ["pick", "f.json", "-o", "money.xlsx"],
        ["pick", "f.json", "-o", "t.csv"],
        ["explain", "f.json", "-o", "f.json"],
        ["sweep", "f.json", "--over", "cost=3..9", "-o", "money.xlsx"],
    ],
)
def test_no_input_is_replaced_even_by_force(words, command):
    Path("link.csv").hardlink_to("t.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, message = command(*words, "--force")
    assert status == 2 and "also an input" in message
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


def test_python_does_not_replace_the_table_either():
    with pytest.raises(aghm.InputError, match="also an input"):
        aghm.load("f.json").save("t.csv")


def test_outputs_hold_names_ids_and_what_is_used_or_kept(command):
    assert aghm.load("f.json")._labels.sheet.header == ("ID", "name", "value", "cost", "ward")
    assert (
        command(*SOLVE, "--keep", "notes", "-o", "kept.json")[0] == command("pick", "kept.json", "-o", "p.csv")[0] == 0
    )
    assert "SECRET" in text_in("p.csv") and "555-01" not in text_in("p.csv")
    assert command(*SOLVE, "--no-drop-unused", "-o", "all.json")[0] == 0 and "555-01" in text_in("all.json")
    assert "There is no column 'nots'" in command(*SOLVE, "--keep", "nots")[2]


def test_a_stored_result_opens_whole_and_passes_on_only_what_it_uses(command):
    shutil.copy(ROOT / "tests/stored/result-4.json", "old.json")
    aghm.load("old.json").save("again.json")
    assert "Staff" in aghm.load("again.json")._labels.sheet.header
    for more, is_shown in (([], False), (["--keep", "Staff"], True), (["--no-drop-unused"], True)):
        assert command("pick", "old.json", "-o", "p.csv", *more)[0] == 0
        assert ("Staff" in text_in("p.csv")) == is_shown
