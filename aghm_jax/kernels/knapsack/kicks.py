"""Jumps between sets of prerequisites.

An item that several others need pays only together with them, so no bundle of cheap moves opens it. A kick does,
and the bundle search then tunes the result, which may be over capacity.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float

from aghm_jax.kernels.arrays.folds import count_up_to, running_sums, span, take
from aghm_jax.kernels.arrays.totals import totals
from aghm_jax.kernels.knapsack.data import Items, Linkage
from aghm_jax.kernels.knapsack.moves import MENDING_ROUNDS
from aghm_jax.kernels.knapsack.ties import NO_KEY, keys_of

_MOST_REBALANCED = 16


def kick(
    packed: Bool[Array, "jobs width"],
    reduced: Float[Array, "jobs width"],
    chance: Float[Array, "jobs 3"],
    items: Items,
    links: Linkage,
) -> Bool[Array, "jobs width"]:
    """Drop a much needed item, add one, or both; then add what has become both possible and profitable."""
    ties, asked = links.ties, jax.vmap(_drawn, (0, 0, None))(packed, chance, links.kick_odds)

    def mended(selections: Array, fixed: Array) -> tuple[Array, Array]:
        keys = jnp.where(fixed | ~items.free, NO_KEY, keys_of(jnp.where(selections, -reduced, reduced).T).T)
        return ties.mended(selections.T, keys.T, MENDING_ROUNDS)

    def alone(selections: Array, slacks: Array) -> Array:
        """The items that can flip by themselves."""
        return (ties.breaks(selections, slacks, jnp.ones_like(slacks)) == 0).T & items.free

    kicked, slacks = mended(packed ^ asked, asked)
    single = alone(kicked, slacks) & (packed == kicked.T)
    opened = single & ~packed & (reduced > 0) & ~alone(packed.T, ties.slacks(packed.T))
    kicked = jax.vmap(_rebalanced, (0, 0, 0, None))(kicked.T | opened, single & ~opened, reduced, items)
    kicked, slacks = mended(kicked, asked)
    return jnp.where(jnp.all(slacks >= 0, axis=0)[:, None], kicked.T, packed)


def _drawn(packed: Array, chance: Array, odds: Array) -> Array:
    asked = jnp.zeros_like(packed)
    for side, wanted, pointer in ((packed, chance[2] < 0.75, chance[0]), (~packed, chance[2] > 0.2, chance[1])):
        edges = running_sums(jnp.where(side, odds, 0))
        item = count_up_to(edges, (pointer * edges[-1].astype(jnp.float32)).astype(jnp.int32)[None])
        asked |= wanted & (span(len(packed)) == item)
    return asked


def _rebalanced(packed: Array, single: Array, reduced: Array, items: Items) -> Array:
    """Shed or add the cheapest single items for as long as that does not cross the capacity."""
    slack = items.capacities - totals(packed[None], items.weights[:, :-1])[:, 0]
    over = jnp.any(slack < 0)
    merit, moved = lax.top_k(
        jnp.where(single & (packed == over), jnp.where(over, -reduced, reduced), -jnp.inf), _MOST_REBALANCED
    )
    change = running_sums(take(items.weights, (slice(None), moved)))
    made = (merit > -jnp.inf) & jnp.where(
        over, jnp.any(slack[:, None] + change < 0, 0), jnp.all(change <= slack[:, None], 0)
    )
    return packed ^ jnp.any((moved == span(len(packed))[:, None]) & made, axis=1)
