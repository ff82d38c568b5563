"""Repair: unpack the least efficient items until everything fits."""

import chex
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool

from aghm_jax.arrays.bits import WORD
from aghm_jax.arrays.folds import count, span, take
from aghm_jax.knapsack.data import Items, LinkMatrices
from aghm_jax.knapsack.links import drop_rivals, drop_unsupported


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
    """Find where removal ends in two stages: which word of the removal order, then which bit of it."""
    size, kind = len(population), items.weights.dtype
    ordered = take(population, (slice(None), items.removal_order)).reshape(size, -1, WORD)
    weights = take(items.weights, (slice(None), items.removal_order)).reshape(len(items.weights), -1, WORD)
    # [constraint, member, word]: the weight left if removal ended before that word.
    loads = jnp.sum(jnp.where(ordered, weights[:, None], 0), axis=-1, dtype=kind)
    left = _suffix_sums(loads)
    word = jnp.maximum(count(jnp.any(left > items.capacities[:, None, None], axis=0), 1) - 1, 0)

    own = slice(None), span(size), word
    beyond = take(left - loads, own)
    inside = jnp.where(take(ordered, own[1:]), take(weights, (slice(None), word)), 0)
    over = jnp.any(beyond[..., None] + _suffix_sums(inside) > items.capacities[:, None, None], axis=0)
    return population & (items.removal_place >= (word * WORD + count(over, 1))[:, None])


def _suffix_sums(values: Array) -> Array:
    length = values.shape[-1]
    if length > WORD:
        return jnp.cumsum(values[..., ::-1], axis=-1, dtype=values.dtype)[..., ::-1]
    # On a short axis a masked sum vectorises, and `cumsum` does not.
    return jnp.sum(jnp.where(np.tri(length, dtype=bool).T, values[..., None, :], 0), axis=-1, dtype=values.dtype)
