"""Second tables, named cells, named goals and periods: what the differential test's one small table cannot hold."""

import csv
import itertools
import json
import shlex
import shutil

import numpy as np
import openpyxl
import pytest

import aghm_jax as aghm
from aghm_jax.exact.overview.core_search import improved_on_cores
from aghm_jax.model import limits
from aghm_jax.model.linear import walk_layout
from aghm_jax.search.walks import preparation
from aghm_jax.solver.stages import plain_run
from tests.oracles import ROOT, SHARED, front_of, needs_shared

EXAMPLES = ROOT / "examples"
YEARS = [2027, 2028, 2029, 2030]
BUDGETS = [220, 200, 200, 160]
PROGRAMME = {
    "maximize": "Value",
    "minimize": "Risk",
    "slots": "Year=2027,2028,2029,2030",
    "lasts": "Years",
    "profile": {"Cost": "Cost 1,Cost 2,Cost 3"},
    "with_tables": [EXAMPLES / "programme-years.csv"],
    "needs": "After",
}
ITEMS = {"name": ["Quay", "Crane", "Shed"], "value": [5, 9, 4], "cost": [3, 6, 2], "ward": ["East", "West", "East"]}


def shared_cases():
    files = [SHARED / "cases" / folder / "expected.json" for folder in ("requests", "periods")]
    return [(path.parent, case) for path in files if path.exists() for case in json.loads(path.read_text())]


def rows_of(name):
    with (EXAMPLES / name).open() as file:
        return list(csv.DictReader(file))


@needs_shared
@pytest.mark.parametrize(("folder", "case"), shared_cases())
def test_the_shared_fronts(folder, case, command):
    assert command("solve", folder / case["file"], *shlex.split(case["flags"]), "-o", "front.json")[0] == 0
    result = aghm.load("front.json")
    assert result.proved and np.allclose(sorted(result.objectives.tolist()), sorted(case["front"]))


def programme_front(projects, holds):
    """By trying every start for every project. `holds` takes each year's cost and staff, and each run."""
    points = []
    starts = ([None, *range(5 - int(project["Years"]))] for project in projects)
    for plan in itertools.product(*starts):
        chosen = [(project, start) for project, start in zip(projects, plan, strict=True) if start is not None]
        runs = {project["Project"]: range(start, start + int(project["Years"])) for project, start in chosen}
        costs, staff = np.zeros((2, 4), int)
        for project, _ in chosen:
            for age, year in enumerate(runs[project["Project"]], 1):
                costs[year] += int(project[f"Cost {age}"])
                staff[year] += int(project["Staff"])
        waits = ((runs.get(project["After"]), start) for project, start in chosen if project["After"])
        if all(run is not None and run.stop <= start for run, start in waits) and holds(costs, staff, runs):
            points.append([sign * sum(int(p[goal]) for p, _ in chosen) for goal, sign in (("Value", 1), ("Risk", -1))])
    return front_of(points)


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("Cost <= Budget per Year", lambda costs, staff, runs: (costs <= BUDGETS).all()),
        ("running Cost <= 150 per Year", lambda costs, staff, runs: costs.sum() <= 150),
        (
            "running Cost <= running Budget per Year",
            lambda costs, staff, runs: (costs.cumsum() <= np.cumsum(BUDGETS)).all(),
        ),
        ("Staff <= 7 per Year", lambda costs, staff, runs: staff.max() <= 7),
        ("last Year <= 2028", lambda costs, staff, runs: all(run.stop <= 2 for run in runs.values())),
    ],
)
def test_projects_that_last_several_periods(rule, holds):
    result = aghm.solve(aghm.read(EXAMPLES / "programme.csv", **PROGRAMME, rules=rule, rows="1-7"))
    expected = programme_front(rows_of("programme.csv")[:6], holds)
    assert result.proved and sorted((result.objectives * [1, -1]).tolist()) == expected


@pytest.mark.parametrize("walks", [False, True])
def test_the_search_keeps_periods_second_tables_and_wishes(walks):
    problem = aghm.read(EXAMPLES / "programme.csv", **PROGRAMME, rules="Cost <= Budget per Year", wishes="Rail link")
    result = aghm.solve(problem, aghm.Config(walks=walks, generations=30), prove=False)
    assert aghm.evaluate(result, aghm.solve(problem))["exact_share"] >= 0.8
    projects = {row["Project"]: row for row in rows_of("programme.csv")}
    for point in range(len(result.objectives)):
        costs = np.zeros(4, int)
        for name, year in result.slots(point).items():
            for age in range(int(projects[name]["Years"])):
                costs[YEARS.index(int(year)) + age] += int(projects[name][f"Cost {age + 1}"])
        assert (costs <= BUDGETS).all()
        assert list(result.broken_wishes(point)) == ["Rail link"] * ("Rail link" not in result.items(point))


def test_a_reserve_against_brute_force_and_asked_again_without_its_files(command, tmp_path):
    shutil.copytree(EXAMPLES / "reserve", tmp_path / "study")
    flags = "--with study/puvspr.csv --with study/spec.csv --pairs boundary=study/bound.csv --minimize cost"
    rule = ["--rule", "amount >= prop of total per species", "--minimize", "outer boundary"]
    _, _, said = command("solve", "study/pu.csv", *flags.split(), *rule, "--save-plan", "reserve.toml")
    assert "Joined puvspr.csv by pu = id" in said and "Joined spec.csv by id = species" in said
    assert command("solve", "reserve.toml", "-o", "front.json")[0] == 0
    shutil.rmtree(tmp_path / "study")

    plans = np.array(list(itertools.product([0, 1], repeat=12)))
    amounts = np.zeros((12, 3))
    for row in rows_of("reserve/puvspr.csv"):
        amounts[int(row["pu"]) - 1, int(row["species"]) - 1] = row["amount"]
    plans = plans[(plans @ amounts >= amounts.sum(0) * [0.4, 0.3, 0.5] - 1e-9).all(1)]
    outer = 0
    for row in rows_of("reserve/bound.csv"):
        first, second = (plans[:, int(row[side]) - 1] for side in ("id1", "id2"))
        outer += int(row["boundary"]) * (first if row["id1"] == row["id2"] else first ^ second)
    costs = plans @ [int(row["cost"]) for row in rows_of("reserve/pu.csv")]
    result = aghm.load("front.json")
    assert sorted((-result.objectives).tolist()) == front_of(np.column_stack([-costs, -outer]).tolist())
    assert aghm.explain(result)["proved"]


def test_a_ballot_as_saved_with_its_own_budget():
    options = {"maximize": ["votes", "distinct voter_id"]}
    named, typed = (
        aghm.solve(aghm.read(EXAMPLES / "ballot.pb", **options, limit={"cost": given})) for given in ("budget", 9000)
    )
    assert named.objectives.tolist() == typed.objectives.tolist()
    assert [19, 7] in named.objectives.tolist() and named.objectives[:, 1].max() == 11


def test_a_sheet_is_a_second_table_and_a_limit_names_a_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in [list(ITEMS), *zip(*ITEMS.values(), strict=True)]:
        book.active.append(row)
    for title, rows in {"Wards": [["ward", "cap"], ["West", 6], ["East", 4]], "Money": [["Budget", 8]]}.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "port.xlsx")

    def best(**options):
        return aghm.solve(aghm.read(tmp_path / "port.xlsx", maximize="value", **options)).objectives.item()

    assert best(with_tables="Wards", rules="cost <= cap per ward") == 14
    assert [best(limit={"cost": given}) for given in ("Money!B1", "budget", "50%")] == [13, 13, 9]
    with pytest.raises(aghm.InputError, match="cell Money!A1 holds 'Budget', which is no number"):
        best(limit={"cost": "Money!A1"})


def test_an_unmatched_key_is_noted_and_a_key_can_be_named():
    wards = {"area": ["East", "West", "Nowhere"], "cap": [4, 6, 1]}
    options = {"maximize": "value", "with_tables": [wards], "rules": "cost <= cap per ward"}
    result = aghm.solve(aghm.Knapsack.from_table(ITEMS, **options, key="area=ward"))
    assert result.objectives.item() == 14 and "Nowhere" in str(result.notes)
    with pytest.raises(aghm.InputError, match="key="):
        aghm.Knapsack.from_table(ITEMS, **options | {"with_tables": [{"area": ["Up", "Down"], "cap": [1, 2]}]})


def test_a_group_that_a_second_table_lacks_is_spelt_as_in_the_sheet():
    wards = {"ward": ["East"], "cap": [4]}
    problem = aghm.Knapsack.from_table(
        ITEMS, maximize="value", with_tables=[wards], rules="cost <= cap per ward", strict=False
    )
    assert "no row for ward 'West'" in str(aghm.solve(problem).doubts)


def test_a_named_goal_is_called_so_in_rules_and_outputs():
    problem = aghm.Knapsack.from_table(ITEMS, maximize="Fit = 2 * value - cost", rules="Fit <= 18")
    frame = aghm.solve(problem).to_frame()
    assert frame.filter(regex="^Fit").iloc[0, 0] == 18


def test_clashing_rules_are_offered_as_wishes():
    with pytest.raises(aghm.InputError, match="wishes='count >= 3'"):
        aghm.solve(aghm.Knapsack.from_table(ITEMS, maximize="value", rules=["count >= 3", "cost <= 9"]))


def test_a_second_table_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "SECOND_TABLE_ROWS", 2)
    with pytest.raises(aghm.InputError, match="more than the limit of 2 rows"):
        aghm.Knapsack.from_table(ITEMS, maximize="value", with_tables=[{"ward": ["East", "West"], "cap": [1, 2]}])


def test_a_weak_lp_that_the_walks_cannot_take_is_rounded_and_the_run_ends(monkeypatch):
    side = 24
    random = np.random.default_rng(0)
    names = [f"p{parcel}" for parcel in range(side * side)]
    edges = [(parcel, parcel + step) for parcel in range(side * side - side) for step in (1, side)]
    pairs = {"a": [names[a] for a, _ in edges], "b": [names[b] for _, b in edges], "edge": [1] * len(edges)}
    table = {"name": names, "habitat": random.integers(1, 30, len(names)), "cost": random.integers(5, 20, len(names))}
    problem = aghm.Knapsack.from_table(
        table, minimize=["cost", "outer edge"], pairs={"edge": pairs}, rules="habitat >= 30% of total habitat"
    )
    for module in (walk_layout, preparation):
        monkeypatch.setattr(module, "MOST_CELLS", 0)
    monkeypatch.setattr(plain_run, "_is_large_and_weak", lambda *_: True)
    monkeypatch.setattr(plain_run, "walks_from", None)
    result = aghm.solve(problem)
    assert result.stop_reason == "overview" and len(result.objectives) > 10
    assert (result.solutions @ table["habitat"] >= 0.3 * table["habitat"].sum()).all()


def test_the_core_search_reaches_the_optimum_of_a_large_knapsack():
    from aghm_jax.exact.bounds.relaxation import relax

    random = np.random.default_rng(0)
    problem = aghm.Knapsack(random.integers(1, 99, (1100, 1)), random.integers(1, 99, 1100), 9000)
    instance = problem._record.instance
    nothing = np.zeros(len(instance.free), bool)
    best = improved_on_cores(instance, nothing, relax(instance).reduced[0], random, lambda: None)
    assert instance.feasible(best[None])[0]
    assert best @ instance.profits[:, 0] >= aghm.solve(problem).objectives.item() * (1 - 3e-5)
