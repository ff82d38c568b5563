import json
import subprocess
import sys
from pathlib import Path

import pytest

import aghm_jax as aghm
from tests.oracles import ROOT, SHARED, needs_shared

BOTH = "--maximize a --maximize b"
CASES = {
    "decimal weights": ("x,2,1,0.1|y,1,2,0.7|z,2,2,0.8", f"{BOTH} --limit w=0.8", [[3, 3]]),
    "fractional capacity": ("x,4,1,2|y,1,4,3|z,1,1,2", f"{BOTH} --limit w=4.9", [[1, 4], [5, 2]]),
    "negative profit": ("x,5,-1,1|y,-2,3,1|z,-1,-1,0", f"{BOTH} --limit w=2", [[-2, 3], [3, 2], [5, -1]]),
    "zero weight": ("x,1,1,0|y,5,5,1", f"{BOTH} --limit w=0", [[1, 1]]),
    "all fit": ("x,1,2,3|y,4,5,6", f"{BOTH} --limit w=1e9", [[5, 7]]),
    "none fit": ("x,1,2,3|y,4,5,6", f"{BOTH} --limit w=2", [[0, 0]]),
    "large totals": (
        "x,4294967296,16777217,1|y,4294967297,16777216,1",
        f"{BOTH} --limit w=2",
        [[8589934593, 33554433]],
    ),
    "mixed senses": ("x,1,5,1|y,2,4,1", "--minimize a --maximize b --limit w=1", [[0, 0], [5, 1]]),
    "objective and limit": ("x,3,0,2|y,4,0,3", "--maximize a --minimize w --limit w=4", [[0, 0], [3, 2], [4, 3]]),
    "no limit": ("x,3,0,2|y,4,0,3", "--maximize a --minimize w", [[0, 0], [3, 2], [4, 3], [7, 5]]),
    "one objective": ("x,3,0,2|y,4,0,3|z,2,0,2", "--maximize a --limit w=4", [[5]]),
    "max items": ("x,3,1,1|y,1,3,1|z,1,1,1", f"{BOTH} --max-items 1", [[1, 3], [3, 1]]),
    "one per group": ("x,3,1,1,g|y,1,3,1,g|z,1,1,1", f"{BOTH} --one-per rule", [[2, 4], [4, 2]]),
    "prerequisite": ("x,0,0,2|y,5,5,1,x|z,6,1,2", f"{BOTH} --limit w=3 --needs rule", [[5, 5], [6, 1]]),
    "required and excluded": ("x,9,9,1|y,0,1,1|z,2,2,1", f"{BOTH} --limit w=2 --require y --exclude x", [[2, 3]]),
}


def front(command, *arguments):
    status, output, messages = command("solve", *arguments, "-o", "-")
    assert status == 0, messages
    return [solution["objectives"] for solution in json.loads(output)["solutions"]]


@pytest.mark.parametrize("case", CASES)
def test_kinds_of_model(command, case):
    rows, flags, expected = CASES[case]
    Path("table.csv").write_text("name,a,b,w,rule\n" + rows.replace("|", "\n"))
    assert front(command, "table.csv", *flags.split()) == expected


@needs_shared
def test_the_shared_cases(command):
    for case in json.loads((SHARED / "cases/expected.json").read_text()):
        assert front(command, SHARED / "cases" / case["file"], *case["flags"].split()) == case["front"]


def test_generate_solve_and_evaluate(command):
    assert command("generate", "--items", 12, "--objectives", 3, "--constraints", 2, "--seed", 4, "-o", "p.dat")[0] == 0
    assert (
        command("generate", "--items", 12, "--objectives", 3, "--constraints", 2, "--seed", 4)[1]
        == Path("p.dat").read_text().rpartition("# Written by")[0]
    )
    assert (aghm.read("p.dat").profits.shape, aghm.read("p.dat").weights.shape) == ((12, 3), (12, 2))
    command("generate", "--items", 12, "-o", "p.dat")
    summary = command("solve", "p.dat", "--seeds", 3, "-o", "front.json")[1]
    assert all(
        word in summary for word in ("most objective 2", "balanced", "Certified error", "Stopped: converged", "median")
    )
    command("solve", "p.dat", "-o", "front.csv")
    scores = json.loads(command("evaluate", "front.json", "--reference", "front.csv", "--json")[1])
    assert scores["exact_share"] == scores["runs"]["hypervolume_ratio"]["median"] == 1
    assert "100.00%" in command("evaluate", "front.csv", "--reference", "front.json")[1]


def test_pick_names_items_budget_and_settled_items(command):
    Path("t.csv").write_text("name,a,b,cost\nfree,1,1,0\nleft,5,1,1000\nright,1,6,1200\nhuge\x1b[2J,9,9,9000\n")
    command("solve", "t.csv", *BOTH.split(), "--limit", "cost=$1,500", "-o", "front.json")
    report = " ".join(command("pick", "front.json", "--at-least", "b=3")[1].split())
    assert (
        "cost used 1,200 of 1,500 Items (2): free right In every solution (1): free In no solution (1): huge [2J"
        in report
    )
    assert json.loads(command("pick", "front.json", "--weights", "1,0", "--json")[1])["items"] == ["free", "left"]


PROBLEM = ROOT / "tests/stored/problem.dat"
BAD = {
    "missing.dat": "Cannot read missing.dat",
    ".": "Cannot read .",
    f"{PROBLEM} --population 1": "population must be",
    f"{PROBLEM} --population many": "--population: invalid int",
    f"{PROBLEM} --seed 0 --seeds 2": "not allowed with",
    f"{PROBLEM} --seeds 0": "--seeds must be",
    f"{PROBLEM} --time-limit nan": "time limit",
    f"{PROBLEM} --limit cost": "COLUMN=VALUE",
    f"{PROBLEM} --max-items 3": "--maximize",
    f"{PROBLEM} -o front.txt": ".json or .csv",
    f"{PROBLEM} -o nowhere/front.json": "Cannot write nowhere/front.json",
    f"{PROBLEM} --plot front.gif": ".png or .svg or .pdf or .html",
    f"{PROBLEM} --checkpoint {PROBLEM}": "also an input",
    f"{PROBLEM} --start {PROBLEM}": "not a result",
    f"{PROBLEM} --processes 2": "HOST:PORT",
}


@pytest.mark.parametrize("arguments", BAD, ids=BAD.values())
def test_bad_input_gets_one_message_and_status_2(command, arguments):
    status, output, messages = command("solve", *arguments.split())
    assert (status, output, messages.count("\n")) == (2, "", 1)
    assert BAD[arguments] in messages
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["solve", PROBLEM, "--generations", "-1"],
        ["solve", ROOT / "examples/projects.csv", "--maximize", "x"],
        ["solve", ROOT / "examples/projects.xlsx", "--maximize", "value", "--minimize", "risk", "--needs", "needs"],
        ["pick", ROOT / "tests/stored/result-1.json"],
    ],
)
def test_heavy_libraries_load_only_when_used(arguments):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "aghm_jax", *arguments], capture_output=True, text=True, check=False
    )
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "aghm_jax.cli.main" in imported
    assert run.returncode in (0, 2)
    assert not imported & {"jax", "matplotlib", "openpyxl", "scipy", "numpy.ma", "html.parser"}
