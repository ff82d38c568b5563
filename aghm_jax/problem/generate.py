"""Random problems."""

import numpy as np

from aghm_jax import limits
from aghm_jax.config import check_seed
from aghm_jax.problem.knapsack import Knapsack


def random_knapsack(items: int, objectives: int, constraints: int, seed: int) -> Knapsack:
    """Profits and weights uniform in 1..100; each capacity is half its total weight."""
    limits.check_size(items, objectives, constraints)
    check_seed(seed)
    random = np.random.default_rng(seed)
    profits = random.integers(1, 101, (items, objectives))
    weights = random.integers(1, 101, (items, constraints))
    return Knapsack(profits, weights, weights.sum(0) // 2)
