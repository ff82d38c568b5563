"""Pooled slots against brute force."""

import itertools
import math

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.exact.proofs.pooling import Pooling
from aghm_jax.exact.proofs.proof import Proof, methods_of
from tests.exact.test_proof import region_of
from tests.oracles import front_of

PLACINGS = np.array(list(itertools.product(range(4), repeat=7)))  # 0 is "not chosen"


@pytest.mark.parametrize("seed", range(16))
def test_pooling_closes_only_what_is_empty_and_the_front_is_right(seed):
    random = np.random.default_rng(seed)
    cost, value, risk, staff = random.integers(1, 20, (4, 7))
    years = ["1; 2; 3", "1; 2; 3", "2; 3", "1; 2; 3", "1; 2; 3", "1; 3", "2"]
    table = {"name": list("abcdefg"), "cost": cost, "value": value, "risk": risk, "staff": staff, "year": years}
    budget, rules = int(cost.sum() // 4 + 6), ["staff <= 30 per year", "count >= 1 per year"][: seed % 3]
    problem = aghm.Knapsack.from_table(
        table | {"after": ["", "a", "", "", "b", "", ""]}, maximize="value", minimize="risk", slots="year",
        needs="after", limit={"staff": 60} if seed % 2 else None, rules=[f"cost <= {budget} per year", *rules],
    )  # fmt: skip
    x, kept = PLACINGS, np.all([np.isin(PLACINGS[:, i], [0, *map(int, y.split(";"))]) for i, y in enumerate(years)], 0)
    for item, needed in ((1, 0), (4, 1)):
        kept &= (x[:, item] == 0) | (x[:, needed] > 0) & (x[:, needed] <= x[:, item])
    for year in (x == 1, x == 2, x == 3):
        kept &= (year @ cost <= budget) & ((year @ staff <= 30) | (not rules)) & (year.any(1) | (len(rules) < 2))
    chosen = x[kept & ((x > 0) @ staff <= (60 if seed % 2 else math.inf))] > 0
    points, region = chosen @ np.column_stack([value, -risk]), region_of(problem)

    methods = [method for method in methods_of(region) if isinstance(method, Pooling)]
    Proof(region, 10**6, methods=methods).advance(0.5)
    assert region.empty and region.instance.feasible(region.selections).all()
    assert not any((points - region.instance.base >= corner).all(1).any() for corner in region.empty)
    assert Proof(region, 10**6, methods=methods_of(region)[2:5]).advance(math.inf) is None
    found = region.known.points + region.instance.base
    assert sorted(found.tolist()) == front_of(points)
    if seed % 2:
        least = [(chosen @ staff)[(points == point).all(1)].min() for point in found]
        assert (region.known.costs + 60 - region.instance.capacities[0]).tolist() == least
