"""Jumps between sets of prerequisites.

An item that several others need pays only together with them, so no bundle of cheap moves opens it. A kick does,
and the bundle search then tunes the result, which may be over capacity.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float

from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import running_sums, span, take
from aghm_jax.search.kernels.arrays.totals import totals
from aghm_jax.search.kernels.arrays.xla import repeat
from aghm_jax.search.kernels.knapsack.data import Items, Linkage
from aghm_jax.search.kernels.knapsack.sparse_rows import MENDING_ROUNDS, NO_KEY, keys_of

_MOST_REBALANCED = 16


def kick(
    packed: Bool[Array, "jobs width"],
    reduced: Float[Array, "jobs width"],
    gainful: Bool[Array, "jobs width"],
    draws: Draws,
    items: Items,
    links: Linkage,
) -> Bool[Array, "jobs width"]:
    """Drop an item, add one, or both; then flip what has become both possible and profitable.

    Spare capacity goes only to `gainful` items: where a goal is minimised, others would fit and do harm.
    """
    asked = _drawn(draws, packed, links.kickable)

    def settle(_: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        """Take one turn of mending. The second turn only mends what the first has flipped."""
        now = carry[0]
        keys = jnp.where(asked | ~items.free, NO_KEY, keys_of(jnp.where(now, -reduced, reduced).T).T)
        kicked, slacks = links.sparse.mended(now.T, keys.T, MENDING_ROUNDS)
        single = links.sparse.loose(kicked, slacks).T & items.free & (packed == kicked.T)
        follows = ~packed & (reduced > 0)
        if (eager := links.eager(packed.T)) is not None:
            follows |= eager.T
        spare = single & ~follows & (packed | gainful)
        tuned = jax.vmap(_rebalanced, (0, 0, 0, None))(kicked.T ^ single & follows, spare, reduced, items)
        return tuned, jnp.where(slacks.min(0)[:, None] >= 0, kicked.T, packed)

    return repeat(2, settle, (packed ^ asked, packed))[1]


def _drawn(draws: Draws, packed: Array, kickable: Array) -> Array:
    """Return a mask of the items that each kick flips: a random packed one, a random unpacked one, or one of each."""
    speeds = jnp.where(kickable, draws.branch(0).uniform(*packed.shape), 0)
    chance = draws.branch(1).uniform(len(packed), 1)
    speeds = jnp.where(jnp.stack([packed & (chance < 0.75), ~packed & (chance > 0.2)]), speeds, 0)
    return jnp.any((speeds == speeds.max(2, keepdims=True)) & (speeds > 0), axis=0)


def _rebalanced(packed: Array, single: Array, reduced: Array, items: Items) -> Array:
    """Return the selection brought near its capacity, by items that can be flipped alone.

    If it is over, the least profitable are dropped until it fits. Otherwise the most profitable are added while they
    fit.
    """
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
