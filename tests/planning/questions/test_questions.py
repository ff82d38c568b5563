"""The meeting's questions against brute force, on problems with ties and rules."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import aghm_jax as aghm
from tests.oracles import ROOT, all_selections, front_of

ITEMS = 11
EVERY = all_selections(ITEMS)
PROJECTS = (ROOT / "examples/projects.xlsx", "--maximize", "value", "--minimize", "risk", "--limit", "cost=250000")


class Case:
    def __init__(self, seed):
        random = np.random.default_rng(seed)
        value, risk, cost = random.integers(1, 7, (3, ITEMS))
        team, self.budget = np.arange(ITEMS) % 3, int(cost.sum() // 2)
        self.names = [f"item {letter}" for letter in "abcdefghijk"]
        self.table = {
            "name": self.names,
            "value": value,
            "risk": risk,
            "cost": cost,
            "team": np.array(list("xyz"))[team],
        }
        self.options = {"maximize": "value", "minimize": "risk", "limit": {"cost": self.budget}}
        self.options["rules"] = ["count <= 2 per team", "count >= 2"]
        self.value, self.risk, self.cost = (EVERY @ column for column in (value, risk, cost))
        counts = EVERY @ (team[:, None] == np.arange(3)).astype(int)
        self.kept = [self.cost <= self.budget, (counts <= 2).all(1), EVERY.sum(1) >= 2]
        self.result = aghm.solve(aghm.Knapsack.from_table(self.table, **self.options))
        self.point = self.result.pick()
        self.plan, (self.best, held) = self.result.solutions[self.point], self.result.objectives[self.point]
        self.held = self.risk <= held
        self.allowed = np.all(self.kept, axis=0) & self.held

    def place(self, names):
        return sum(1 << self.names.index(name) for name in names)


@pytest.mark.parametrize("seed", range(8))
def test_explain(seed):
    case = Case(seed)
    answer = aghm.explain(case.result, case.point)
    assert answer["proved"]
    for item, entry in enumerate(answer["items"]):
        values = case.value[case.allowed & (EVERY[:, item] != case.plan[item])]
        assert (entry["chosen"], entry["loss"]) == (case.plan[item], case.best - values.max() if len(values) else None)
        if len(values):
            other = case.place({*case.result.items(case.point), *entry["add"]} - set(entry["drop"]))
            assert case.allowed[other] and case.value[other] == values.max()
    without = [np.all(case.kept[:rule] + case.kept[rule + 1 :], axis=0) & case.held for rule in range(3)]
    gains = [case.value[allowed].max() - case.best for allowed in without]
    assert [entry["gain"] for entry in answer["rules"]] == gains
    better = case.cost[without[0] & (case.value > case.best)]
    assert answer["rules"][0].get("extra") == (better.min() - case.budget if len(better) else None)


@pytest.mark.parametrize("differ", [1, 3])
@pytest.mark.parametrize("seed", range(8))
def test_alternatives(seed, differ):
    case = Case(seed)
    answer, left = aghm.alternatives(case.result, case.point, count=25, differ=differ), case.allowed.copy()
    for entry in answer["solutions"]:
        place = case.place(entry["items"])
        assert left[place] and entry["objectives"] == [case.value[left].max(), case.risk[place]]
        left &= (EVERY ^ EVERY[place]).sum(1) >= differ
    assert answer["proved"] and (len(answer["solutions"]) == 25 or not left.any())


@pytest.mark.parametrize("seed", range(4))
def test_sweep(seed):
    case = Case(seed)
    answer = aghm.sweep(case.result, "cost=0..24", steps=4)
    assert [step["limit"] for step in answer["sweep"]] == [0, 8, 16, 24]
    for step in answer["sweep"]:
        fine = np.all(case.kept[1:], axis=0) & (case.cost <= step["limit"])
        found = sorted([entry["objectives"][0], -entry["objectives"][1]] for entry in step["solutions"])
        assert step["proved"] and found == (
            front_of(np.column_stack([case.value, -case.risk])[fine]) if fine.any() else []
        )


@pytest.mark.parametrize("seed", range(4))
def test_changes_from_todays_plan(seed):
    case = Case(seed)
    today = np.arange(ITEMS) % 4 == seed
    options = case.options | {"minimize": "changes", "current": "today"}
    result = aghm.solve(aghm.Knapsack.from_table(case.table | {"today": np.where(today, "yes", "")}, **options))
    gains = np.column_stack([case.value, -(EVERY ^ today).sum(1)])[np.all(case.kept, axis=0)]
    assert sorted((result.objectives * [1, -1]).tolist()) == front_of(gains)


def test_twins_are_not_called_settled(command):
    Path("t.csv").write_text("name,value,cost\nnorth depot,9,5\nsouth depot,9,5\nvan,3,1\nyacht,1,6\n")
    command("solve", "t.csv", "--maximize", "value", "--limit", "cost=6", "-o", "front.json")
    always, never = command("pick", "front.json")[1].split("In every solution")[1].split("In no solution")
    assert ["van" in always, "yacht" in never, "depot" in always + never] == [True, True, False]


def test_each_question_is_a_command_and_a_sheet(command):
    command("solve", *PROJECTS, "-o", "front.json")
    for words, key, sheet in (
        (("explain", "front.json"), "rules", "Why"),
        (("alternatives", "front.json", "--count", 3), "solutions", "Alternatives"),
        (("sweep", *PROJECTS, "--over", "cost=-20%..+20%", "--plot", "sweep.png"), "sweep", "Sweep"),
    ):
        assert json.loads(command(*words, "--json", "-o", "answer.xlsx")[1])[key]
        assert sheet in openpyxl.load_workbook("answer.xlsx").sheetnames
        assert "proved" in command(*words)[1]
    assert command("explain", "front.json", "--item", "Heat pumps")[1].startswith("Heat pumps is ")
    assert "Solve the table again" in command("explain", ROOT / "tests/stored/result-1.json")[2]


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_an_edited_workbook_recalculates_and_reads_back(command, tmp_path):
    command("solve", *PROJECTS, "--rule", "count <= 20", "-o", "front.json")
    command("pick", "front.json", "-o", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    header, *rows = list(book["Plan"].rows)[:37]
    titles = [cell.value for cell in header]
    for row in rows:
        row[titles.index("chosen")].value = 1
    book.save("edited.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--convert-to", "xlsx", "--outdir", "new", "edited.xlsx"], check=True)
    totals = {row[0]: row[1:] for row in openpyxl.load_workbook("new/edited.xlsx", data_only=True)["Totals"].values}
    cost = sum(row[titles.index("Cost")].value for row in rows)
    assert (totals["cost used"][0], totals["count <= 20"][0]) == (cost, 36)
    assert all("broken" in str(totals[name]).lower() for name in ("cost used", "count <= 20"))
    assert command("solve", "new/edited.xlsx", *PROJECTS[1:], "--current", "chosen", "-o", "again.json")[0] == 0
    assert aghm.load("again.json").today["plans"][0]["used"] == [cost]
