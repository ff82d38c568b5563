"""HiGHS beside our own run, and the problems that the choice of method used to leave short."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import aghm_jax as aghm
from aghm_jax.model.errors import StoppedError
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.solver import pipeline
from aghm_jax.solver.run import Stage
from aghm_jax.solver.stages.preparing import solve_the_lps


def covering(seed, scale=1):
    """The cheapest cover of 60 rows, and its cost."""
    random = np.random.default_rng(seed)
    covers = sparse.csr_array(random.random((150, 60)) < 0.06).astype(int)
    costs = random.integers(1, 20, 150)
    best = milp(costs, constraints=LinearConstraint(covers.T, lb=1), integrality=1, bounds=(0, 1)).fun
    return aghm.Knapsack(-costs * scale - (scale > 1), covers, lower_limits=np.ones(60)), -round(best)


def replace_our_methods(monkeypatch, method):
    monkeypatch.setattr(pipeline, "STAGES", [Stage(solve_the_lps), Stage(method)])


def stopping(*_):
    raise StoppedError("no plan yet")


def taking_all(run):
    return [Outcome(run.problem.instance.free[None], None, "overview")]


@pytest.mark.parametrize("time_limit", [None, 30])
@pytest.mark.parametrize("ours", [stopping, taking_all])
def test_highs_proves_what_our_run_leaves(ours, time_limit, monkeypatch):
    problem, best = covering(0)
    replace_our_methods(monkeypatch, ours)
    result = aghm.solve(problem, time_limit=time_limit)
    assert (result.objectives.tolist(), result.proved, result.stop_reason) == ([[best]], True, "converged")


def test_with_no_time_limit_a_plan_that_is_near_its_bound_is_not_kept_waiting(monkeypatch):
    replace_our_methods(monkeypatch, lambda run: [replace(taking_all(run)[0], gap=0.01)])
    assert aghm.solve(covering(0)[0]).solutions.sum() > 100


def test_its_word_is_no_proof_where_a_unit_is_within_its_tolerances(monkeypatch):
    problem, best = covering(1, scale=10**9)
    replace_our_methods(monkeypatch, taking_all)
    result = aghm.solve(problem)
    assert not result.proved and round(result.objectives[0, 0] / 10**9) == best


def test_of_equal_plans_it_returns_the_one_that_uses_least(monkeypatch):
    covers = np.repeat(np.eye(30, dtype=int), 2, axis=0)
    weights = sparse.csr_array(np.column_stack([np.tile([7, 3], 30) + np.arange(60) % 5, covers]))
    problem = aghm.Knapsack(-np.ones(60), weights, [400, *[None] * 30], lower_limits=[None, *[1] * 30])
    replace_our_methods(monkeypatch, stopping)
    result = aghm.solve(problem)
    assert result.proved and result.used.tolist() == [[weights.toarray()[:, 0].reshape(30, 2).min(1).sum()]]


def test_a_long_list_of_what_each_item_covers_is_no_doubt():
    names = [f"p{item}" for item in range(20)]
    table = {"name": names, "cost": [2] * 20, "covers": [f"r{item};r{(item + 1) % 20}" for item in range(20)]}
    result = aghm.solve(aghm.Knapsack.from_table(table, minimize="cost", rules="count >= 1 per covers"))
    assert result.objectives.tolist() == [[20]]


def test_exact_sums_in_two_slots_are_proved():
    amounts = np.random.default_rng(0).integers(100, 90_000, 11)
    taken = np.array(list(itertools.product(range(3), repeat=11)))
    best = (abs((taken == 1) @ amounts - 170_001) + abs((taken == 2) @ amounts - 90_003)).min()
    goal = "abs((Amount where Batch = X) - 170001) + abs((Amount where Batch = Y) - 90003)"
    table = {"name": [f"b{item}" for item in range(11)], "Amount": amounts}
    result = aghm.solve(aghm.Knapsack.from_table(table, slots="Batch=X,Y", minimize=goal))
    assert (result.objectives.tolist(), result.proved) == ([[best]], True)


def test_a_ballot_of_few_projects_and_many_voters_is_proved():
    random = np.random.default_rng(0)
    likes = random.random((600, 16)) < np.linspace(0.05, 0.5, 16)
    likes[:, 0] |= ~likes.any(1)
    costs = random.integers(5, 30, 16)
    table = {"name": [f"p{item}" for item in range(16)], "cost": costs, "votes": likes.sum(0)}
    table["voter"] = [";".join(f"v{voter}" for voter in np.flatnonzero(column)) for column in likes.T]
    plans = np.arange(1 << 16)[:, None] >> np.arange(16) & 1
    plans = plans[plans @ costs <= 70]
    result = aghm.solve(aghm.Knapsack.from_table(table, maximize=["votes", "distinct voter"], limit={"cost": 70}))
    assert result.proved
    assert result.objectives.max(0).tolist() == [(plans @ table["votes"]).max(), (plans @ likes.T > 0).sum(1).max()]
