"""Jumps between sets of prerequisites.

An item that several others need pays only together with them, so no bundle of cheap moves opens it. A kick does,
and the bundle search then tunes the result, which may be over capacity.
"""

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float

from aghm_jax.kernels.arrays.folds import count, count_up_to, running_sums, span, take
from aghm_jax.kernels.arrays.totals import totals
from aghm_jax.kernels.knapsack.data import Items, LinkMatrices
from aghm_jax.kernels.knapsack.links import move_of, sum_over

_MOST_REBALANCED = 16


def kick(
    packed: Bool[Array, " width"],
    reduced: Float[Array, " width"],
    chance: Float[Array, "3"],
    items: Items,
    links: LinkMatrices,
) -> Bool[Array, " width"]:
    """Drop a much needed item, add one, or both; then add what has become both possible and profitable."""
    dependents = count(links.supports, 1) - 1
    odds = jnp.where(items.free, 1 + 16 * jnp.minimum(dependents, 8), 0)
    before = packed
    for side, wanted, pointer in ((packed, chance[2] < 0.75, chance[0]), (~packed, chance[2] > 0.2, chance[1])):
        edges = running_sums(jnp.where(side, odds, 0))
        item = count_up_to(edges, (pointer * edges[-1].astype(jnp.float32)).astype(jnp.int32)[None])
        must_be_in, must_be_out = move_of(packed, jnp.where(wanted, item, len(packed)), links)
        packed = (packed | must_be_in[0]) & ~must_be_out[0]
    missing, opened = sum_over(jnp.stack([~packed, packed & ~before]), links.brings)
    packed = _with_compatible(packed, ~packed & (reduced > 0) & (missing == 1) & (opened > 0), links)
    return _rebalanced(packed, before, reduced, items, links)


def _with_compatible(packed: Array, additions: Array, links: LinkMatrices) -> Array:
    return packed | additions & (sum_over(packed | additions, links.bars) == 0)


def _rebalanced(packed: Array, before: Array, reduced: Array, items: Items, links: LinkMatrices) -> Array:
    """Shed or add the cheapest single items for as long as that does not cross the capacity."""
    slack = items.capacities - totals(packed[None], items.weights[:, :-1])[:, 0]
    over = jnp.any(slack < 0)
    leaves = packed & before & (sum_over(packed, links.supports) == 1)
    supported = ~packed & items.free & (sum_over(~packed, links.brings) == 1) & (sum_over(packed, links.bars) == 0)
    merit, moved = lax.top_k(
        jnp.where(jnp.where(over, leaves, supported), jnp.where(over, -reduced, reduced), -jnp.inf), _MOST_REBALANCED
    )
    change = running_sums(take(items.weights, (slice(None), moved)))
    made = (merit > -jnp.inf) & jnp.where(
        over, jnp.any(slack[:, None] + change < 0, 0), jnp.all(change <= slack[:, None], 0)
    )
    flips = jnp.any((moved == span(len(packed))[:, None]) & made, axis=1)
    return jnp.where(over, packed & ~flips, _with_compatible(packed, flips, links))
