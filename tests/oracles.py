"""Plain references and small inputs that the tests share."""

from pathlib import Path

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.search.kernels.arrays.draws import Draws

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the benchmark data is not beside the project")

SEARCH = {"prove": False}


def draws(seed):
    return Draws(np.array([0, seed], np.uint32)).branch(0)


def dominates(a, b):
    return bool((a >= b).all() and (a > b).any())


def front_of(points):
    """The distinct undominated points, sorted."""
    rest, front = np.unique(np.asarray(points), axis=0)[::-1], []
    while len(rest):
        front.append(rest[0].tolist())
        rest = rest[(rest > rest[0]).any(1)]
    return sorted(front)


def all_selections(items):
    return (np.arange(1 << items)[:, None] >> np.arange(items) & 1).astype(bool)


def brute_force(problem):
    selections = all_selections(problem.item_count)
    return front_of(selections[(selections @ problem.weights <= problem.capacities).all(1)] @ problem.profits)


def knapsack(seed, items=40, objectives=2, constraints=1, low=1, high=100, tightness=0.5):
    random = np.random.default_rng(seed)
    weights = random.integers(max(low, 0), high, (items, constraints))
    return aghm.Knapsack(
        random.integers(low, high, (items, objectives)), weights, (weights.sum(0) * tightness).astype(int)
    )


def ruled_table(seed, items=14):
    """A table with groups and prerequisites, its options, and a test of selections against its rules."""
    random = np.random.default_rng(seed)
    a, b, cost = random.integers(-5, 40, items), random.integers(0, 40, items), random.integers(0, 30, items)
    group = random.integers(0, items, items)
    needs = [(int(item), int(random.integers(items))) for item in random.integers(items, size=items // 2)]
    table = {
        "name": [f"p{item}" for item in range(items)], "a": a, "b": b, "cost": cost, "site": group,
        "after": [";".join(f"p{needed}" for owner, needed in needs if owner == item) for item in range(items)],
    }  # fmt: skip
    options = {
        "maximize": "a",
        "minimize": "b",
        "limit": {"cost": cost.sum() // 3},
        "one_per": "site",
        "needs": "after",
        "exclude": "p0",
    }

    def allowed(x):
        fine = (
            (x @ cost <= cost.sum() // 3)
            & (x @ (group[:, None] == np.arange(items)).astype(int) <= 1).all(1)
            & ~x[:, 0]
        )
        return fine & np.all([x[:, item] <= x[:, needed] for item, needed in needs], axis=0)

    return table, options, allowed


def ruled_front(table, allowed):
    selections = all_selections(len(table["a"]))
    gains = selections[allowed(selections)] @ np.column_stack([table["a"], -table["b"]])
    return sorted([a, -b] for a, b in front_of(gains))


def assert_sound(result, problem):
    assert result.solutions.dtype == bool
    assert (result.solutions @ problem.weights <= problem.capacities).all()
    assert (result.solutions @ problem.profits).tolist() == result.objectives.tolist() == front_of(result.objectives)


def assert_same(one, other):
    assert one.objectives.tolist() == other.objectives.tolist()
    assert (one.solutions == other.solutions).all()
    assert (one.generations, one.stop_reason) == (other.generations, other.stop_reason)
