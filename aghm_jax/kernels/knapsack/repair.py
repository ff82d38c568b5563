"""Repair: unpack the least efficient items until everything fits."""

import chex
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool

from aghm_jax.kernels.arrays.folds import repeat
from aghm_jax.kernels.arrays.totals import totals
from aghm_jax.kernels.knapsack.data import Items, LinkMatrices
from aghm_jax.kernels.knapsack.links import drop_rivals, drop_unsupported
from aghm_jax.kernels.pareto.dominance import at_least


def repair(
    population: Bool[Array, "population width"], items: Items, links: LinkMatrices | None
) -> Bool[Array, "population width"]:
    chex.assert_shape(population, (None, len(items.free)))
    population &= items.free
    if links is None:
        return _shed_weight(population, items)
    # Unpacking never breaks a capacity or a group, so prerequisites have the last word.
    population = drop_unsupported(drop_rivals(population, links, items.removal_place), links)
    return drop_unsupported(_shed_weight(population, items), links)


def _shed_weight(population: Array, items: Items) -> Array:
    """Bisect for the place in the removal order from which the packed items fit."""
    steps = (len(items.free) - 1).bit_length()

    def kept(first: Array) -> Array:
        return population & (items.removal_place >= first[:, None])

    def narrow(step: Array, first: Array) -> Array:
        stride = jnp.int32(1 << steps - 1) >> step
        fits = at_least(items.capacities, totals(kept(first + stride - 1), items.weights[:, :-1]))
        return jnp.where(fits, first, first + stride)

    # The last place can always stay, since a free item fits on its own.
    return kept(repeat(steps, narrow, jnp.zeros(len(population), jnp.int32)))
