"""Each kind of measure's kernel, against plain NumPy on every selection of a small table."""

import jax
import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.search.kernels.measures.arrays import sums_of
from aghm_jax.search.kernels.measures.kinds.table import KERNELS
from aghm_jax.search.kernels.measures.preparation import arrays_of, goal_units
from aghm_jax.search.kernels.measures.scoring import values_of, violation_of
from tests.oracles import all_selections

RANDOM = np.random.default_rng(1)
NAMES = list("ABCDEFG")
WIDTH = 64
VALUE, COST = RANDOM.integers(1, 30, (2, 7))
OUTCOMES = RANDOM.integers(-20, 40, (7, 10))
PAIRS = RANDOM.integers(-9, 10, (7, 7))
IS_EAST = np.arange(7) % 2
TABLE = {"name": NAMES, "value": VALUE, "cost": COST, "area": np.where(IS_EAST, "east", "west")}
X = all_selections(7)[1:]
TOTALS = np.sort(X @ OUTCOMES)
EXPECTED = {
    "synergy": ("total", (X @ PAIRS * X).sum(1)),
    "value / cost": ("ratio", X @ VALUE / (X @ COST)),
    "mean value": ("ratio", X @ VALUE / X.sum(1)),
    "least value per area": ("extreme", np.minimum(X @ (VALUE * IS_EAST), X @ (VALUE * (1 - IS_EAST)))),
    "most value per area": ("extreme", np.maximum(X @ (VALUE * IS_EAST), X @ (VALUE * (1 - IS_EAST)))),
    "max cost": ("peak", (X * COST).max(1)),
    "min cost": ("peak", np.where(X, COST, 99).min(1)),
    "worst 30% of profit": ("tail", TOTALS[:, :3].mean(1)),
    "best 20% of profit": ("tail", TOTALS[:, -2:].mean(1)),
    "chance of profit >= 35": ("chance", 100 * (TOTALS >= 35).mean(1)),
    "chance of profit < 35": ("chance", 100 * (TOTALS < 35).mean(1)),
}


def scored(**options):
    """The problem, its arrays, and each measure's values."""
    attached = {"pairs": {"synergy": PAIRS}, "scenarios": {"profit": OUTCOMES}}
    problem = aghm.Knapsack.from_table(TABLE, **options, **attached)._record
    arrays = arrays_of(problem, WIDTH)
    selections = np.pad(X, [(0, 0), (0, WIDTH - 7)])
    values = jax.jit(lambda arrays: values_of(sums_of(selections, arrays)[0], lambda: selections, arrays))(arrays)
    return problem, arrays, values


@pytest.mark.parametrize("goal", EXPECTED)
def test_a_kernel_gives_the_measures_values(goal):
    kind, expected = EXPECTED[goal]
    problem, _, (values,) = scored(maximize=goal)
    assert problem.goals[0].kind == kind
    assert np.asarray(values) / goal_units(problem)[0] == pytest.approx(expected, rel=1e-6)
    assert problem.goals[0].values(X).floats() == pytest.approx(expected, rel=1e-12)


def test_every_kernel_has_a_case():
    assert {kind for kind, _ in EXPECTED.values()} == set(KERNELS)


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("synergy > 3", EXPECTED["synergy"][1] > 3),
        ("worst 30% of profit >= 9", EXPECTED["worst 30% of profit"][1] >= 9),
        ("profit >= 20 in 80% of scenarios", TOTALS[:, 2] >= 20),
        ("if A then synergy <= 0", ~X[:, 0] | (EXPECTED["synergy"][1] <= 0)),
    ],
)
def test_just_the_selections_that_break_a_rule_have_a_violation(rule, holds):
    _, arrays, values = scored(maximize="value", rules=rule)
    assert 0 < holds.sum() < len(holds)
    assert (np.asarray(violation_of(values, arrays)) == 0).tolist() == holds.tolist()
