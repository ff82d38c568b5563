"""Overviews, shortlists and their gap bounds, against whole fronts."""

import json

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.solver.proving import Prover
from tests.oracles import assert_sound, brute_force, knapsack


def true_gap(front, found):
    ranges = np.ptp(found, axis=0) if found.shape[1] > 1 else np.abs(found[0])
    return 100 * (np.maximum(front[:, None] - found, 0) / np.maximum(ranges, 1e-12)).max(2).min(1).max()


@pytest.fixture
def no_proof(monkeypatch):
    monkeypatch.setattr(Prover, "attempt", lambda *_, **__: False)


@pytest.mark.parametrize("seed", range(10))
def test_an_overviews_gap_bound_is_never_too_low(seed, no_proof):
    problem = knapsack(seed, 16, 1 + seed % 5, 1 + seed % 2, low=[1, -60][seed % 4 == 0])
    result, front = aghm.solve(problem, plans=6), np.array(brute_force(problem))
    assert_sound(result, problem)
    assert result.objectives.max(0).tolist() == front.max(0).tolist()
    assert true_gap(front, result.objectives) <= (0 if result.proved else result.gap_bound)


@pytest.mark.parametrize("objectives", [2, 3])
def test_plans_and_gap_choose_from_the_front(objectives):
    problem = knapsack(1, 40, objectives)
    whole = aghm.solve(problem, plans="all")
    few, near = aghm.solve(problem, plans=5), aghm.solve(problem, gap=10)
    assert whole.proved and not few.proved
    assert len(few.objectives) == 5
    assert len(near.objectives) < len(whole.objectives) / 2
    assert true_gap(whole.objectives, few.objectives) <= few.gap_bound
    assert true_gap(whole.objectives, near.objectives) <= near.gap_bound <= 10


def test_a_run_that_is_stopped_at_once_has_a_bound():
    problem = knapsack(2, 300, 4, 3)
    result = aghm.solve(problem, time_limit=0.05)
    assert_sound(result, problem)
    assert (result.proved, result.gap_bound > 0) == (False, True)


@pytest.mark.parametrize("seed", range(4))
def test_an_exact_pick_loses_nothing_to_a_shortlist(seed, command):
    problem = knapsack(seed, 30, 3)
    whole, few = aghm.solve(problem).objectives, aghm.solve(problem, plans=4)
    few.save("few.json")
    floor, name = int(np.median(whole[:, 1])), few._labels.objectives[1].name
    flags = "--exact", "--weights", "1,0,0", "--at-least", f"{name}={floor}", "--json"
    answer = json.loads(command("pick", "few.json", *flags)[1])
    assert answer["objectives"][0] == whole[whole[:, 1] >= floor, 0].max()
    assert answer["objectives"] in whole.tolist()
