"""Selections from outside join a run."""

import jax.numpy as jnp
from jax import Array

from aghm_jax.search.generation import budget
from aghm_jax.search.generation.model import Model
from aghm_jax.search.generation.state import State
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.pareto import archive as archives


def adopt(state: State, model: Model, selections: Array, first: Array, total: Array) -> State:
    """Return the state with a parcel of selections repaired and archived. Some also join the population.

    The parcel begins at number `first` of the `total` that are given.
    """
    # The last parcel is padded, and its padding must not be evaluated as the empty selection.
    is_real = span(len(selections)) < total - first
    selections = model.repair(jnp.where(is_real[:, None], selections, selections[0]))
    points = model.evaluate(selections)
    size = len(state.population)
    stride = jnp.maximum(total.astype(jnp.float32) / size, 1)
    source = (span(size).astype(jnp.float32) * stride).astype(jnp.int32) - first
    taken = (source >= 0) & (source < jnp.minimum(len(selections), total - first))
    source = jnp.clip(source, 0, len(selections) - 1)
    state = budget.with_failures(state, model, points, is_real)
    return state._replace(
        evaluations=state.evaluations + jnp.minimum(len(selections), total - first),
        population=jnp.where(taken[:, None], take(selections, source), state.population),
        points=jnp.where(taken, take(points, (slice(None), source)), state.points),
        archive=archives.absorb(state.archive, selections, points),
    )
