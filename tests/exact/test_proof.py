"""Each way to a proof, alone and from nothing, against brute force."""

import math

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.exact import rounds
from aghm_jax.exact.corners import corners_of
from aghm_jax.exact.listing.direction import Effort
from aghm_jax.exact.proof import OUT_OF_WORK, Proof
from aghm_jax.exact.region import Region
from aghm_jax.exact.relaxation import relax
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


@pytest.mark.parametrize("way", ["listing", "cramped listing", "branching", "milp"])
@pytest.mark.parametrize("seed", range(28))
def test_the_front_and_its_cheapest_selections(way, seed, monkeypatch):
    if way == "cramped listing":
        monkeypatch.setattr(rounds, "_FIRST_EFFORT", Effort(8, 8))
        monkeypatch.setattr(rounds, "_SECOND_EFFORT", Effort(16, 16))
    problem = random_problem(seed)
    region, instance = region_of(problem), problem._record.instance
    proof = Proof(region, 10**6)
    for _ in range(400):
        if len(region.open.targets):
            proof._rounds.run(math.inf) if "listing" in way else proof._solvers[way == "milp"].run(math.inf, 16)
    assert not len(region.open.targets)
    assert instance.feasible(region.selections).all()
    found = region.selections @ np.column_stack([instance.profits, instance.weights[:, 0]])
    assert sorted(found.tolist()) == cheapest_points(instance)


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


def test_a_front_that_the_solvers_fill_in_slowly_is_left_to_the_search(monkeypatch):
    monkeypatch.setattr("aghm_jax.exact.proof._HASTY_SOLVING", 0.5)
    proof = Proof(region_of(planner("customers", 200, 4)), 10**6)
    assert proof.advance(math.inf, hasty=True) == OUT_OF_WORK
    assert proof.wants_a_full_front
    assert proof.region.work < 4
