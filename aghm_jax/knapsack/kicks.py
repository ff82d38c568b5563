"""Jumps between sets of prerequisites.

An item that several others need pays only together with them, so no bundle of cheap moves opens it. A kick does,
and the bundle search then tunes the result, which may be over capacity.
"""

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float

from aghm_jax.arrays.folds import count, count_up_to, running_sums
from aghm_jax.knapsack.data import Items, LinkMatrices
from aghm_jax.knapsack.links import move_of, sum_over


def kick(
    packed: Bool[Array, " width"], reduced: Float[Array, " width"], chance: Float[Array, "3"], items: Items, links: LinkMatrices
) -> Bool[Array, " width"]:
    """Drop a much needed item, add one, or both; then add what has become both possible and profitable."""
    dependents = count(links.brings, 0) - 1
    odds = jnp.where(items.free, 1 + 16 * jnp.minimum(dependents, 8), 0)
    before = packed
    for side, wanted, pointer in ((packed, chance[2] < 0.75, chance[0]), (~packed, chance[2] > 0.2, chance[1])):
        edges = running_sums(jnp.where(side, odds, 0))
        item = count_up_to(edges, (pointer * edges[-1].astype(jnp.float32)).astype(jnp.int32)[None])
        must_be_in, must_be_out = move_of(packed, jnp.where(wanted, item, len(packed)), links)
        packed = (packed | must_be_in[0]) & ~must_be_out[0]
    missing, opened = sum_over(jnp.stack([~packed, packed & ~before]), links.brings)
    followers = ~packed & (reduced > 0) & (missing == 1) & (opened > 0)
    return packed | followers & (sum_over(packed | followers, links.bars) == 0)
