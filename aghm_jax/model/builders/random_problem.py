"""Random problems."""

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.settings import check_seed
from aghm_jax.model.statement.problem import Problem, problem_of


def random_knapsack(items: int, objectives: int, constraints: int, seed: int) -> Problem:
    """Return a random problem. Profits and weights are uniform in 1..100; each capacity is half the total weight."""
    limits.check_size(items, objectives, constraints)
    check_seed(seed)
    random = np.random.default_rng(seed)
    profits = random.integers(1, 101, (items, objectives))
    weights = random.integers(1, 101, (items, constraints))
    return problem_of(profits.T.tolist(), weights.T.tolist(), (weights.sum(0) // 2).tolist())
