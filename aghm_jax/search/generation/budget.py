"""Count a run's evaluations, and keep them within its budget.

An *evaluation* scores one selection in full. A *neighbour* is scored by its difference from another. Under a budget,
as many neighbours as there are items count as one evaluation, since that is about what they cost.
"""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool

from aghm_jax.search.generation.model import Model
from aghm_jax.search.generation.state import Parameters, State
from aghm_jax.search.kernels.arrays.folds import count, span

_MOST_AT_ONCE = 2.0**30  # evaluations that are counted in one go, so that they fit 32 bits


def left(state: State, parameters: Parameters) -> Array:
    """Return how many more evaluations the run may make."""
    return jnp.maximum(parameters.budget - state.evaluations, 0)


def neighbours_left(state: State, parameters: Parameters, model: Model) -> Array:
    """Return how many more neighbours the run may score, as a float: infinity if it has no budget."""
    affordable = left(state, parameters).astype(jnp.float32) * model.neighbours_per_evaluation
    return jnp.where(parameters.has_budget, affordable, jnp.inf)


def affordable(state: State, parameters: Parameters, wanted: int) -> Bool[Array, " wanted"]:
    """Return which of so many further evaluations are within the budget. A run without one goes on past the count."""
    return (span(wanted) < left(state, parameters)) | ~parameters.has_budget


def with_evaluations(state: State, parameters: Parameters, evaluations: int | Array) -> State:
    """Return the state with these counted. The count stops at the budget, or at the largest 32-bit number."""
    return state._replace(evaluations=state.evaluations + jnp.minimum(jnp.int32(evaluations), left(state, parameters)))


def with_failures(state: State, model: Model, points: Any, are_new: Array) -> State:
    """Return the state with those of these points counted for which a function gave no value."""
    failed = model.failed(points)
    return state if failed is None else state._replace(failures=state.failures + count(failed & are_new))


def with_neighbours(state: State, parameters: Parameters, model: Model, neighbours: Array) -> State:
    """Return the state with these neighbours counted, and under a budget with their worth in evaluations too."""
    neighbours = neighbours.astype(jnp.float32)
    worth = jnp.minimum(jnp.ceil(neighbours / model.neighbours_per_evaluation), _MOST_AT_ONCE).astype(jnp.int32)
    state = with_evaluations(state, parameters, jnp.where(parameters.has_budget, worth, 0))
    return state._replace(neighbours=state.neighbours + neighbours)
