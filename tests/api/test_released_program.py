"""A program that follows the manual of release 0.1.0 goes on working."""

import dataclasses
import inspect
import json
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import aghm_jax as aghm
from tests.oracles import ROOT

TABLE = {
    "label": ["quay", "crane", "shed", "road", "pier"], "value": [5, 9, 4, 2, 7], "risk": [1, 4, 2, 1, 3],
    "cost": [1, 2, 2, 1, 1], "site": ["", "n", "n", "", ""], "after": ["", "quay", "", "", ""],
}  # fmt: skip
MODEL = {
    "maximize": "value", "minimize": ["risk"], "limit": {"cost": 4}, "name": "label", "require": "road",
    "exclude": ["pier"], "max_items": 3, "one_per": "site", "needs": "after", "decimal": ".", "totals": "keep",
}  # fmt: skip
FLAGS = (
    "--maximize value --minimize risk --limit cost=4 --name label --require road --exclude pier --max-items 3 "
    "--one-per site --needs after --decimal . --totals keep"
)
FRONT = [[2, 1], [7, 2], [11, 4], [16, 6]]
PROBLEM = ROOT / "tests/stored/problem.dat"
SETTINGS = {
    "population": 100, "generations": None, "elites": 30, "crossover_rate": 0.8, "mutation_rate": None,
    "genetic": True, "local_search": True, "neighbourhood": "bundles", "swap_period": 4, "swap_paths": 6,
    "swap_rounds": 12, "archive_limit": 100_000,
}  # fmt: skip


def write_table(path):
    path.write_text("\n".join(";".join(map(str, row)) for row in [TABLE, *zip(*TABLE.values(), strict=True)]))
    return path


def test_errors_and_connecting():
    assert issubclass(aghm.InputError, ValueError)
    assert issubclass(aghm.ProcessLostError, RuntimeError)
    assert isinstance(aghm.__version__, str)
    inspect.signature(aghm.connect).bind(coordinator="", processes=2, process_id=0, timeout=1)
    with pytest.raises(aghm.InputError, match="HOST:PORT"):
        aghm.connect("nowhere", 2, 0, timeout=1)


def test_problems_and_settings(tmp_path):
    problem = aghm.Knapsack(profits=[[1, 2], [3, 4]], weights=[1, 2], capacities=2)
    assert (problem.item_count, problem.profits.tolist()) == (2, [[1, 2], [3, 4]])
    assert (problem.weights.tolist(), problem.capacities.tolist()) == ([[1], [2]], [2])
    assert repr(problem) == "Knapsack(items=2, objectives=2, constraints=1)"
    read = aghm.read(path=write_table(tmp_path / "t.csv"), encoding="utf-8", separator=";", **MODEL)
    for table in (read, aghm.Knapsack.from_table(table=TABLE, **MODEL)):
        assert isinstance(table, aghm.Knapsack)
        assert aghm.solve(table).objectives.tolist() == FRONT
    assert aghm.read(ROOT / "examples/projects.xlsx", sheet="Projects", maximize="value").item_count == 36
    assert aghm.Config(**SETTINGS) == aghm.Config()
    assert dataclasses.asdict(aghm.Config()).items() >= SETTINGS.items()
    paper = aghm.Config.paper(problem=problem, elites=3)
    assert (type(paper), paper.elites, paper.generations) == (aghm.Config, 3, 150)
    assert dataclasses.replace(paper, population=8).population == 8


def test_results(tmp_path):
    result = aghm.solve(aghm.Knapsack.from_table(TABLE, **MODEL), prove=True)
    assert isinstance(result, aghm.Result)
    assert (result.solutions.shape, result.used.tolist()) == ((4, 5), [[1], [2], [4], [4]])
    assert (result.stop_reason, result.proved, result.error_bound, result.thinned) == ("converged", True, 0, False)
    assert (result.seed, result.generations, result.device, result.notes, result.runs) == (0, 0, "cpu", (), ())
    point = result.pick(weights=[1, 0], at_least={"value": 3}, at_most={"risk": 4})
    assert result.items(point=point) == ["quay", "shed", "road"]
    merged = aghm.merge(results=[result, dataclasses.replace(result, seed=1)])
    merged.save(path=tmp_path / "front.json")
    merged.plot(path=tmp_path / "front.html")
    loaded = aghm.load(path=tmp_path / "front.json")
    assert [(type(run), run.seed, run.items(0)) for run in loaded.runs] == [(aghm.Result, n, ["road"]) for n in (0, 1)]
    measures = "points hypervolume hypervolume_ratio exact_points exact_share d_med d_max e_med e_max igd_plus epsilon"
    assert set(aghm.evaluate(front=loaded, reference=FRONT)) >= set(measures.split())


def test_solving(tmp_path):
    problem, config = aghm.read(PROBLEM), aghm.Config(generations=2, local_search=False)
    shared = {"time_limit": 100, "prove": False, "device": "cpu", "progress": True}
    one = aghm.solve(problem=problem, config=config, seed=3, checkpoint=tmp_path / "a", start=None, islands=1, **shared)
    many = aghm.solve_many(problem=problem, config=config, seeds=[3], checkpoint=tmp_path / "b", start=None, **shared)
    assert one.objectives.tolist() == many[0].objectives.tolist()

    state = aghm.init(key=jax.random.key(3), problem=problem, config=config, capacity=8192)
    for _ in range(2):
        state = aghm.step(state=state, problem=problem, config=config)
    assert (state.generation, state.population.shape, state.converged) == (2, (100, 64), False)
    assert aghm.result_of(state=state, problem=problem).objectives.tolist() == one.objectives.tolist()

    function = aghm.BinaryProblem(objectives=jnp.sum, item_count=5, repair=lambda bits: bits.at[0].set(False))
    assert (function.objectives, function.item_count, callable(function.repair)) == (jnp.sum, 5, True)
    assert aghm.solve(function, config).objectives.tolist() == [[4]]


def test_flags(command):
    def run(line):
        status, output, messages = command(*line.split())
        assert status == 0, messages
        return output

    write_table(Path("t.csv"))
    run(f"solve t.csv {FLAGS} --encoding utf-8 --separator ; --output a.json --plot a.html --prove --no-cache")
    run(f"solve {ROOT}/examples/projects.xlsx --sheet Projects --maximize value --max-items 0")
    assert aghm.load("a.json").objectives.tolist() == FRONT
    choice = json.loads(run("pick a.json --weights 1,0 --at-least value=3 --at-most risk=4 --json"))
    assert choice.items() >= {"index": 2, "objectives": [11, 4], "used": [4], "in_every_solution": ["road"]}.items()
    assert (choice["items"], choice["in_no_solution"]) == (["quay", "shed", "road"], ["pier"])
    scores = json.loads(run("evaluate a.json --reference a.json --json"))
    assert (scores["exact_share"], scores["error_bound_percent"]) == (1, 0)

    run("generate --items 30 --objectives 2 --constraints 1 --seed 1 --output p.dat")
    search = "--preset default --population 100 --generations 1 --time-limit 99 --archive-limit 500 --device cpu"
    run(f"solve p.dat {search} --seed 1 --islands 1 --checkpoint run.zip -o b.csv")
    document = json.loads(run(f"solve p.dat {search} --seeds 2 --start b.csv -o -"))
    assert [entry["generations"] for entry in document["runs"]] == [1, 1]
    points = np.array([entry["objectives"] for entry in document["solutions"]])
    assert aghm.evaluate(points, aghm.load("b.csv"))["epsilon"] <= 0
    status, _, messages = command(
        *["solve", "p.dat", "--coordinator", "127.0.0.1:1", "--processes", "2", "--process-id", "2"]
    )
    assert status == 2, messages
