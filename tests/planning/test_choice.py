import pickle
from dataclasses import replace
from xml.etree import ElementTree

import moocore
import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.api.results import unwrapped
from aghm_jax.model.indicators import spread_over_runs
from aghm_jax.planning.describing.scene import attainment_lines
from tests.oracles import brute_force, knapsack


@pytest.fixture(scope="module")
def options():
    """One of five options, or none."""
    table = {
        "name": list("vwxyz"),
        "value": [100, 700, 800, 950, 1000],
        "risk": [1, 2, 5, 8, 10],
        "cost": [5, 4, 3, 2, 0.1],
    }
    return aghm.solve(
        aghm.Knapsack.from_table(table, maximize="value", minimize="risk", limit={"cost": 9}, max_items=1)
    )


@pytest.mark.parametrize(
    ("wish", "name"),
    [
        ({}, "w"),
        ({"weights": [1, 0]}, "z"),
        ({"weights": [3, 1]}, "y"),
        ({"at_most": {"Risk": 9}}, "y"),
        ({"at_least": {"value": "750"}}, "x"),
        ({"at_most": {"cost": 0.1}, "at_least": {"1": 1}}, "z"),
    ],
)
def test_pick(options, wish, name):
    assert options.items(options.pick(**wish)) == [name]


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        ({"weights": [1]}, "there are 2 objectives"),
        ({"weights": [0, 0]}, "positive"),
        ({"weights": [1, np.nan]}, "finite"),
        ({"at_least": {"value": 2000}}, "the nearest has 1000"),
        ({"at_most": {"size": 1}}, "The columns are: value, risk, cost"),
    ],
)
def test_impossible_picks(options, wish, message):
    with pytest.raises(aghm.InputError, match=message):
        options.pick(**wish)


def test_measures_by_hand():
    scores = aghm.evaluate([[4, 0], [0, 4]], [[4, 0], [3, 3], [0, 4]])
    assert (scores["exact_share"], scores["d_max"], scores["d_med"], scores["epsilon"]) == (2 / 3, 0.75, 0.25, 3)
    assert scores["e_max"] == pytest.approx(100 / 3)
    assert scores["e_med"] == pytest.approx(100 / 12)


@pytest.mark.parametrize("objectives", [2, 3])
def test_measures_match_their_definitions(objectives):
    exact = np.array(brute_force(knapsack(1, 14, objectives)))
    found = exact[::2] - np.arange(objectives)
    scores = aghm.evaluate(found, exact)
    gaps = [min(max(0, ((z - a) / np.ptp(exact, axis=0)).max()) for a in found) for z in exact]
    weights = np.random.default_rng(0).dirichlet(np.ones(objectives), 100_000)
    errors = 100 * (1 - (weights @ found.T).max(1) / (weights @ exact.T).max(1))
    assert [scores["d_med"], scores["d_max"]] == pytest.approx([np.mean(gaps), max(gaps)])
    assert [scores["e_med"], scores["e_max"]] == pytest.approx([errors.mean(), errors.max()], rel=0.05)
    assert scores["hypervolume"] == moocore.hypervolume(-found, ref=np.zeros(objectives))


def test_minimised_objectives_are_measured_in_their_own_sense(options):
    scores = aghm.evaluate(options, options.objectives + np.array([0, -1]))
    assert (scores["epsilon"], scores["exact_share"]) == (1, 0)
    assert 0 < scores["hypervolume_ratio"] < 1


def part(result, rows):
    return replace(result, objectives=result.objectives[rows], solutions=result.solutions[rows], used=result.used[rows])


def test_runs_merge_and_give_spread_and_attainment(options):
    merged = aghm.merge([part(options, [0, 2, 5]), part(options, [1, 2]), part(options, [2, 3, 4, 5])])
    assert merged.objectives.tolist() == options.objectives.tolist()
    assert [merged.items(point) for point in range(6)] == [[], *map(list, "vwxyz")]
    assert [spread_over_runs(unwrapped(merged))["exact_points"][key] for key in ("min", "median", "max")] == [2, 3, 4]
    lines = attainment_lines(unwrapped(merged))
    assert lines["reached by some run"][::2].tolist() == options.objectives[::-1].tolist()
    assert lines["by every run"].tolist() == [[700, 2]]


@pytest.mark.parametrize("objectives", [1, 2, 4])
def test_pictures(tmp_path, objectives):
    table = {f"$goal^{{{index}$": column for index, column in enumerate(knapsack(0, 9, objectives).profits.T)}
    result = aghm.merge([aghm.solve(aghm.Knapsack.from_table(table, maximize=list(table), max_items=4))] * 3)
    result.plot(tmp_path / "front.png")
    result.plot(tmp_path / "front.svg")
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "front.svg").getroot().tag.endswith("svg")
    assert "$goal^{0$ (max)" in (tmp_path / "front.svg").read_text()


def test_evaluating_points_from_another_process_leaves_them_as_they_are():
    points = pickle.loads(pickle.dumps(np.array([[1.0, 2.0], [2.0, 1.0]])))
    assert [aghm.evaluate(points, points)["hypervolume"] for _ in range(2)] == [3, 3]
    assert points.tolist() == [[1, 2], [2, 1]]
