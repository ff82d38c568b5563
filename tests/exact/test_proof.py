"""Each way to a proof, alone and from nothing, against brute force."""

import math

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.proofs.meet_in_the_middle import method
from aghm_jax.exact.proofs.meet_in_the_middle.direction import Effort
from aghm_jax.exact.proofs.proof import OUT_OF_WORK, Proof, methods_of
from aghm_jax.exact.proofs.region import Region
from aghm_jax.model.geometry.corners import corners_of
from benchmarks.planners import planner
from tests.oracles import all_selections, front_of, knapsack, ruled_table


def region_of(problem, must_stop=lambda: None):
    return Region(problem._record.instance, relax(problem._record.instance), True, must_stop)


def cheapest_points(instance):
    selections = all_selections(len(instance.free))
    selections = selections[instance.feasible(selections)]
    points, costs = selections @ instance.profits, selections @ instance.weights[:, 0]
    return [[*point, costs[(points == point).all(1)].min()] for point in front_of(points)]


def random_problem(seed):
    random, objectives, constraints = np.random.default_rng(seed), 1 + seed % 4, 1 + seed // 2 % 3
    if seed % 7 == 0:
        table, options, _ = ruled_table(seed)
        return aghm.Knapsack.from_table(table, **options)
    if seed % 7 == 1:
        weights = random.integers(10**7 - 40, 10**7, (9, constraints))
        return aghm.Knapsack(weights[:, :1] + random.integers(-9, 9, (9, objectives)), weights, weights.sum(0) // 2)
    if seed % 7 == 2:
        weights = random.integers(-9, 20, (12, constraints))
        held = (random.random(12) < 0.5) @ weights
        return aghm.Knapsack(random.integers(-9, 9, (12, objectives)), weights, held + seed % 2, lower_limits=held)
    low, high = [(1, 100), (-50, 100), (0, 4), (1, 10**15)][seed % 7 - 3]
    return knapsack(seed, 12, objectives, constraints, low, high, [0.2, 0.5, 0.9][seed % 3])


WAYS = {"enumeration": 0, "dynamic programme": 1, "listing": 2, "cramped listing": 2, "branching": 3, "milp": 4}


def forced(problem, way, steps=400):
    """The region after one method alone has had its turns, and whether it calls the front proved."""
    region = region_of(problem)
    method = methods_of(region)[WAYS[way]]
    Proof(region, 10**6, methods=[method])
    for _ in range(steps):
        if not (region.exhausted or region.is_closed) and method.step < math.inf:
            method.run(math.inf)
    assert region.instance.feasible(region.selections).all()
    return region, region.exhausted or region.is_closed


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", range(28))
def test_the_front_and_its_cheapest_selections(way, seed, monkeypatch):
    if way == "cramped listing":
        monkeypatch.setattr(method, "_FIRST_EFFORT", Effort(8, 8))
        monkeypatch.setattr(method, "_SECOND_EFFORT", Effort(16, 16))
    region, proved = forced(random_problem(seed), way)
    instance = region.instance
    # The dynamic programme takes only some problems, and HiGHS's word counts only on small numbers.
    assert proved or way == "dynamic programme" or (way == "milp" and seed % 7 in (1, 6))
    found = region.selections @ np.column_stack([instance.profits, instance.weights[:, 0]])
    assert not proved or sorted(found.tolist()) == cheapest_points(instance)


@pytest.mark.parametrize("seed", range(6))
def test_the_dynamic_programme_proves_what_it_is_for(seed):
    profits, costs = np.random.default_rng(seed).integers(1, 60, (2, 12, 1))
    goals = profits if seed % 2 else np.hstack([profits, -costs])
    region, proved = forced(aghm.Knapsack(goals, costs, costs.sum(0) // 2), "dynamic programme")
    found = region.selections @ np.column_stack([region.instance.profits, region.instance.weights[:, 0]])
    assert proved and region.exhausted and sorted(found.tolist()) == cheapest_points(region.instance)


@pytest.mark.parametrize("way", [way for way in WAYS if way != "cramped listing"])
@pytest.mark.parametrize("seed", range(12))
def test_no_method_proves_wrongly_on_equalities_of_large_nearly_equal_numbers(way, seed):
    random = np.random.default_rng(seed)
    weights = 10 ** (6 + seed % 4 * 3) + random.integers(-50, 50, (12, 1 + seed % 2))
    held = (random.random(12) < 0.5) @ weights
    problem = aghm.Knapsack(random.integers(1, 999, (12, 1 + seed % 3)), weights, held, lower_limits=held)
    region, proved = forced(problem, way, 60)
    expected = [point[:-1] for point in cheapest_points(region.instance)]
    assert not proved or sorted((region.selections @ region.instance.profits).tolist()) == expected
    assert proved or way in ("dynamic programme", "milp", "branching")


@pytest.mark.parametrize("objectives", [1, 2, 3, 4, 5])
def test_corners_cover_exactly_what_the_front_does_not(objectives):
    random = np.random.default_rng(objectives)
    front, probes = (
        np.array(front_of(random.integers(0, 6, (30, objectives)))),
        random.integers(0, 7, (3000, objectives)),
    )
    corners = corners_of(front, np.zeros(objectives, int))
    assert ((probes[:, None] >= corners).all(2).any(1) != (probes[:, None] <= front).all(2).any(1)).all()


def test_an_unfinished_proof_says_why_and_repeats():
    problem = knapsack(0, 150, constraints=3)
    assert Proof(region_of(problem, lambda: "time limit"), 10**6).advance(math.inf) == "time limit"
    assert Proof(region_of(problem), 3).advance(math.inf) == "archive limit"
    one, other = region_of(problem), region_of(problem)
    assert Proof(one, 10**6).advance(0.2) == Proof(other, 10**6).advance(0.2) == OUT_OF_WORK
    assert one.work == other.work
    assert (one.selections == other.selections).all()


def test_a_half_may_be_left_with_no_state():
    region = region_of(planner("customers", 200, 4))
    assert Proof(region, 10**6).advance(0.25) == OUT_OF_WORK
    assert region.instance.feasible(region.selections).all()
