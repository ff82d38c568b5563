"""Kernels for groups and prerequisites."""

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Int

from aghm_jax.kernels.arrays.folds import take
from aghm_jax.kernels.knapsack.data import LinkMatrices


def sum_over(values: Array, matrix: Bool[Array, "width width"]) -> Array:
    """[..., i]: the sum of `values` over the j with matrix[i, j]. Exact for whole numbers below 2^24 in all."""
    return jnp.inner(values.astype(jnp.float32), matrix.astype(jnp.float32), precision=lax.Precision.HIGHEST)


def drop_rivals(population: Array, links: LinkMatrices, priority: Int[Array, " width"]) -> Array:
    """Of packed rivals, keep the one of highest priority."""
    return population & (sum_over(population, links.rivals & (priority > priority[:, None])) == 0)


def drop_unsupported(population: Array, links: LinkMatrices) -> Array:
    """Unpack the items that lack a prerequisite."""
    return population & (sum_over(~population, links.brings) == 0)


def move_of(packed: Bool[Array, " width"], items: Int[Array, " moves"], links: LinkMatrices) -> tuple[Array, Array]:
    """What flipping each item takes: the items that must then be in, and those that must be out."""
    real = (items < len(packed))[:, None]
    items = jnp.minimum(items, len(packed) - 1)
    dropping = take(packed, items)[:, None]
    must_be_out = jnp.where(dropping, take(links.supports, items), take(links.bars, items))
    return real & ~dropping & take(links.brings, items), real & must_be_out


def move_totals(packed: Bool[Array, "... width"], values: Array, links: LinkMatrices) -> Array:
    """For every item, the change in the total of `values` that flipping it takes."""
    held, spare = jnp.where(packed, values, 0), jnp.where(packed, 0, values)
    return jnp.where(
        packed, -sum_over(held, links.supports), sum_over(spare, links.brings) - sum_over(held, links.bars)
    )


def swaps_allowed(packed: Bool[Array, " width"], drops: Array, adds: Array, links: LinkMatrices) -> Array:
    """[drop, add]: the plain swap of the two items keeps every rule."""
    droppable = take(sum_over(packed, links.supports), drops) == 1
    supported = take(sum_over(~packed, links.brings), adds) == 1
    pair = adds[None, :], drops[:, None]
    blockers = take(sum_over(packed, links.bars), adds) - take(links.bars, pair).astype(jnp.float32)
    return droppable[:, None] & supported & (blockers == 0) & ~take(links.brings, pair)
