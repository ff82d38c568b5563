import json
from pathlib import Path

import pytest

TABLE = "name,value,risk,cost,site\na,9,Low,30,x\nb,7,High,20,x\nc,4,Low,15,y\nd,3,High,10,y\n"
FLAGS = ["--maximize", "value", "--minimize", "risk", "--scale", "risk=Low:1,High:3", "--limit", "cost=50"]


def points(command, *arguments):
    status, output, messages = command("solve", *arguments, "-o", "-")
    assert status == 0, messages
    return [solution["objectives"] for solution in json.loads(output)["solutions"]]


def test_a_saved_plan_runs_from_anywhere_and_flags_override_it(command, monkeypatch):
    Path("t.csv").write_text(TABLE)
    Path("plans").mkdir()
    expected = points(command, "t.csv", *FLAGS, "--rule", "count >= 1 per site", "--save-plan", "plans/p.toml")
    monkeypatch.chdir("plans")
    assert points(command, "p.toml") == expected == [[13, 2], [14, 7]]
    assert points(command, "p.toml", "--limit", "Cost=35") == [[11, 4]]
    assert "leaves out: count >= 1 per site" in command("solve", "p.toml", "--rule", "count = 1")[2]


def test_a_plan_written_by_hand(command):
    Path("t.csv").write_text(TABLE)
    Path("p.toml").write_text(
        'table = "t.csv"\nmaximize = "value"\nminimize = ["risk"]\none-per = "site"\nprove = true\n'
        "[limit]\ncost = 40.0\n[scale.risk]\nLow = 1\nHigh = 3\n"
    )
    assert points(command, "p.toml") == [[0, 0], [9, 1], [12, 4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('table = "t.csv"\nmaximze = "v"', "Did you mean 'maximize'?"),
        ('maximize = "v"', "names no table"),
        ("table = ", "not valid TOML"),
        ('table = "t.csv"\nname = ["a", "b"]', "name takes one value"),
        ('table = "t.csv"\nprove = "no"', "true or false"),
        ('table = "t.csv"\nlimit = "cost>=9"', '--rule "cost >= 9"'),
        ("format_version = 2", "format version is 2"),
    ],
)
def test_a_bad_plan_is_refused_by_name(command, text, message):
    Path("p.toml").write_text(text)
    status, _, messages = command("solve", "p.toml")
    assert (status, messages.startswith("aghm: p.toml: "), message in messages) == (2, True, True), messages
