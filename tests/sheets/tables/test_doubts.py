"""Each general sign gives a doubt, or a refusal, that reaches every output."""

import json
from pathlib import Path

import openpyxl
import pytest

import aghm_jax as aghm

SHEET = """name,value,cost,team
Ash,12,28.5k,Ops
Beech,9,31k,Web
Cedar,7,29k,Ops
Damson,14,40k,R&D
Elm,5,22k,Web
Fir,13,35.5k,R&D
"""
FLAGS = ["--maximize", "value", "--minimize", "cost", "--rule", "count <= 1 per team"]
SIGNS = {
    "an example": (SHEET.replace("Ash", "e.g. Ash"), []),
    "a bare number": (SHEET.replace("29k", "29"), []),
    "a negative cost": (SHEET.replace("29k", "-29k"), []),
    "a dash": (SHEET.replace("29k", "-"), []),
}


def test_a_tidy_sheet_raises_none(command):
    Path("t.csv").write_text(SHEET)
    assert json.loads(command("solve", "t.csv", *FLAGS, "-o", "-")[1])["doubts"] == []


@pytest.mark.parametrize("sign", SIGNS)
def test_a_doubt_is_said_everywhere_and_can_be_accepted(sign, command):
    text, more = SIGNS[sign]
    Path("t.csv").write_text(text)
    words = "solve", "t.csv", *FLAGS, *more
    status, summary, _ = command(*words, "--no-strict", "-o", "f.json", "-o", "f.xlsx", "--plot", "f.html")
    (doubt,) = aghm.load("f.json").doubts
    assert status == 0 and doubt["assumed"] in " ".join(summary.split())
    assert json.dumps(doubt["assumed"])[1:-1] in Path("f.html").read_text()
    assert any(row[0] == "Doubt" for row in openpyxl.load_workbook("f.xlsx")["About"].values)
    assert command(*words)[0] == 2
    assert command(*words, "--accept", doubt["place"])[0] == 0


@pytest.mark.parametrize("rule", ["count <= 1 where cost > 900k", "value <= 500", "count <= 0"])
def test_a_rule_that_has_one_reading_is_only_a_note(rule, command):
    Path("t.csv").write_text(SHEET)
    status, _, messages = command("solve", "t.csv", *FLAGS, "--rule", rule)
    assert status == 0 and "Note: " in messages
