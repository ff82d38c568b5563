"""Files that released versions wrote. They are never regenerated."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.search.runtime.engine import Engine
from tests.oracles import ROOT, all_selections, front_of

STORED = ROOT / "tests/stored"
LINKED = {
    "maximize": "value", "minimize": "risk", "limit": {"cost": 400},
    "one_per": "site", "needs": "needs", "require": "p12", "exclude": "p5",
}  # fmt: skip


@pytest.mark.parametrize(("version", "kind"), [(1, "plain"), (1, "linked"), (1, "paper"), (2, "plain")])
def test_checkpoints_resume_to_the_front_that_their_release_reached(version, kind, monkeypatch, tmp_path):
    problem = aghm.read(STORED / "linked.csv", **LINKED) if kind == "linked" else aghm.read(STORED / "problem.dat")
    config = aghm.Config.paper(problem) if kind == "paper" else aghm.Config()
    path = shutil.copy(STORED / f"checkpoint-{version}-{kind}.zip", tmp_path)
    monkeypatch.setattr(Engine, "begin", None)
    result = aghm.solve(problem, replace(config, generations=12), seed=5, checkpoint=path)
    expected = aghm.load(STORED / f"resumed-1-{kind}.json")
    assert (result.generations, result.objectives.tolist()) == (12, expected.objectives.tolist())


@pytest.mark.parametrize("kind", ["walks", "function", "ratio", "nsga2"])
def test_checkpoints_of_format_1_keep_their_search_and_its_state(kind, monkeypatch, tmp_path):
    amounts = (np.random.RandomState(0).randint(1, 50, (12, 2)) / 4).astype(np.float32)
    problem = {
        "walks": lambda: aghm.read(STORED / "linked.csv", **LINKED),
        "function": lambda: aghm.BinaryProblem(lambda bits: bits.astype("f4") @ amounts, 12, minimize=[1]),
        "ratio": lambda: aghm.read(STORED / "linked.csv", maximize=["value", "value / cost"], limit={"cost": 400}),
        "nsga2": lambda: aghm.read(STORED / "problem.dat"),
    }[kind]()
    config = aghm.Config.nsga2 if kind == "nsga2" else aghm.Config
    path = shutil.copy(STORED / f"checkpoint-1-{kind}.zip", tmp_path)
    old = dict(np.load(path))
    monkeypatch.setattr(Engine, "begin", None)
    stopped = aghm.solve(problem, config(generations=3), seed=5, checkpoint=path)
    assert (stopped.generations, len(stopped.objectives)) == (3, old["0/archive.alive"].sum())
    own = {"walks": "tribes.traits", "function": "exploration.visited", "ratio": "effort.depths"}
    if kind in own:
        assert (np.load(path)[f"0/search.{own[kind].split('.')[1]}"] == old[f"0/{own[kind]}"]).all()
    resumed = aghm.solve(problem, config(generations=6), seed=5, checkpoint=path)
    assert (resumed.generations, resumed.evaluations) == (6, 700)
    assert aghm.evaluate(resumed, stopped)["hypervolume_ratio"] >= 1


def test_a_checkpoint_in_which_pairs_were_variables_resumes_twice(monkeypatch, tmp_path):
    names = np.array([f"n{item}" for item in range(3001)])
    random = np.random.RandomState(0)
    table = {"name": names, "value": random.randint(1, 99, 3001)}
    pairs = {"synergy": {"a": names[:2000], "b": names[1:2001], "amount": random.randint(-50, 50, 2000)}}
    problem = aghm.Knapsack.from_table(table, totals="keep", pairs=pairs, maximize="value + synergy", max_items=500)
    path = shutil.copy(STORED / "checkpoint-1-pairs.zip", tmp_path)
    monkeypatch.setattr(Engine, "begin", None)
    for generations in (2, 3):
        config = aghm.Config(local_search=False, population=2, elites=0, generations=generations)
        result = aghm.solve(problem, config, checkpoint=path)
        assert result.generations == generations
    assert result.objectives[0, 0] == problem._record.goals[0].values(result.solutions).floats()[0]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_results_of_format_2_open_whole(suffix):
    stored = aghm.load(STORED / f"result-2.{suffix}")
    options = {
        "maximize": ["Margin", "Meals"],
        "limit": {"Cost": 150},
        "quantity": "Available",
        "rules": "mean Volume <= 2.5",
    }
    fresh = aghm.solve(aghm.read(ROOT / "examples/order.csv", **options))
    assert (stored.proved, stored.objectives.tolist()) == (True, fresh.objectives.tolist())
    assert (
        (stored.quantities @ [18, 24, 31, 45, 12]).tolist() == stored.used[:, 0].tolist() == fresh.used[:, 0].tolist()
    )
    assert (stored._labels.rules, stored._labels.sheet.rows) == (fresh._labels.rules, fresh._labels.sheet.rows)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_results_of_format_3_open_whole(suffix):
    stored = aghm.load(STORED / f"result-3.{suffix}")
    options = {"slots": "Year", "uncertain": {"Cost": "+20%"}, "draws": 10, "rules": "Cost <= 300 per Year"}
    fresh = aghm.solve(aghm.read(ROOT / "examples/roadmap.csv", maximize="Value", minimize="Risk", **options), plans=4)
    assert stored.objectives.tolist() == fresh.objectives.tolist()
    assert stored._labels.slots == fresh._labels.slots and set(stored.slots(3).values()) == {"2027", "2028", "2029"}
    assert aghm.explain(stored, 3, item="Rail link")["proved"]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_results_of_format_4_open_whole(suffix):
    stored = aghm.load(STORED / f"result-4.{suffix}")
    options = {
        "slots": "Year=2027,2028,2029,2030",
        "lasts": "Years",
        "profile": {"Cost": "Cost 1,Cost 2,Cost 3"},
        "with_tables": [ROOT / "examples/programme-years.csv"],
        "rules": "Cost <= Budget per Year",
        "wishes": "Rail link",
    }
    fresh = aghm.solve(
        aghm.read(ROOT / "examples/programme.csv", maximize="Value", minimize="Risk", **options), plans=4
    )
    assert stored.objectives.tolist() == fresh.objectives.tolist()
    assert (stored._labels.slots, stored._labels.tables) == (fresh._labels.slots, fresh._labels.tables)
    assert stored.broken_wishes(0) == {"Rail link": 1}
    assert aghm.explain(stored, 3, item="Rail link")["proved"]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_results_of_format_5_open_whole(suffix):
    stored = aghm.load(STORED / f"result-5.{suffix}")
    profits = np.array([[9, 1], [2, 8], [5, 5], [1, 2], [4, 3], [6, 7]])
    plans = all_selections(6)
    plans = plans[(plans @ [4, 3, 3, 1, 2, 5] <= 9) & ~(plans[:, :3] & plans[:, 3:]).any(1)]
    points = plans @ profits + np.outer(plans[:, 0] & plans[:, 2], [3, 0])
    assert stored.objectives.tolist() == front_of(points)
    # The matrix and the pairs came back too, or this would find other plans.
    found = aghm.alternatives(stored, 0, count=20)["solutions"]
    assert found and all(plan["objectives"] in points.tolist() for plan in found)
