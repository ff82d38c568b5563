"""Beyond knapsacks: some projects are worth more together, so the objectives are a JAX function."""

import jax.numpy as jnp
import numpy as np
from jax import Array

import aghm_jax as aghm

PROJECTS, BUDGET = 40, 400
random = np.random.default_rng(0)
value, risk, cost = random.integers(1, 50, (3, PROJECTS))
synergy = np.triu(random.integers(1, 30, (PROJECTS, PROJECTS)) * (random.random((PROJECTS, PROJECTS)) < 0.1), 1)
best_first = np.argsort(-value / cost)


def objectives(chosen: Array) -> Array:
    """Every objective is maximised, so risk is negated."""
    x = chosen.astype(jnp.int32)
    return jnp.stack([x @ value + x @ synergy @ x, -(x @ risk)])


def repair(chosen: Array) -> Array:
    """Keep the best value for money, as far as the budget goes."""
    affordable = jnp.cumsum((chosen * cost)[best_first]) <= BUDGET
    return chosen & affordable[np.argsort(best_first)]


result = aghm.solve(aghm.BinaryProblem(objectives, PROJECTS, repair=repair))
knee = result.pick()
print(f"{len(result.objectives)} trade-offs, costing at most {(result.solutions @ cost).max()}")
print(f"The knee has value {result.objectives[knee, 0]} and risk {-result.objectives[knee, 1]}: {result.items(knee)}")
