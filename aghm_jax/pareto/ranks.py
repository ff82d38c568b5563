"""Non-dominated sorting in memory linear in the number of points."""

import chex
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Int, Num

from aghm_jax.arrays.folds import fold, lowest, span, take
from aghm_jax.pareto.dominance import at_least, dominance_matrix

BLOCK = 256
_EARLIER_BLOCK = 8 * BLOCK


def ranks_of_sorted(points: Num[Array, "objectives points"]) -> Int[Array, " points"]:
    """Rank 0 is the non-dominated set. The points must be in descending lexicographic order."""
    chex.assert_rank(points, 2)
    if len(points) <= 2:
        # The sweep is serial, which only a CPU does well.
        return lax.platform_dependent(points, cpu=by_sweep, default=by_blocks)
    return by_blocks(points)


def by_sweep(points: Num[Array, "objectives points"]) -> Int[Array, " points"]:
    """Each rank's latest last objective is its highest, and these fall with rank: bisect them."""
    steps = points.shape[1].bit_length()
    values, repeats = points[-1], _repeats(points)

    def place(index: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        tails, ranks = carry
        value, rank = take(values, index), jnp.int32(0)
        for step in reversed(range(steps)):
            rank += jnp.where(take(tails, rank + (1 << step) - 1) >= value, jnp.int32(1 << step), 0)
        # A repeat was counted as dominated by its twin.
        rank -= take(repeats, index).astype(jnp.int32)
        put = lax.dynamic_update_index_in_dim
        return put(tails, value, rank, 0), put(ranks, rank, index, 0)

    start = jnp.full(1 << steps, lowest(values.dtype)), jnp.zeros(len(values), jnp.int32)
    return lax.fori_loop(0, len(values), place, start)[1]


def by_blocks(points: Num[Array, "objectives points"]) -> Int[Array, " points"]:
    """A point's rank is one more than the highest among its dominators, and those all come before it."""
    length = points.shape[1]
    stride = _EARLIER_BLOCK if length > _EARLIER_BLOCK else BLOCK
    padding = -length % stride
    distinct = jnp.pad(jnp.cumsum(~_repeats(points), dtype=jnp.int32), (0, padding), constant_values=length + 1)
    points = jnp.pad(points, [(0, 0), (0, padding)], constant_values=lowest(points.dtype))

    def rank_block(block: Array, ranks: Array) -> Array:
        def own(array: Array) -> Array:
            return lax.dynamic_slice_in_dim(array, block * BLOCK, BLOCK, -1)

        def above_earlier(chunk: Array, floor: Array) -> Array:
            def earlier(array: Array) -> Array:
                return lax.dynamic_slice_in_dim(array, chunk * stride, stride, -1)

            beaten = at_least(earlier(points)[1:, None], own(points)[1:, :, None])
            beaten &= earlier(distinct) < own(distinct)[:, None]
            return jnp.maximum(floor, fold(jnp.max, jnp.where(beaten, earlier(ranks) + 1, 0)))

        floor = lax.fori_loop(0, -(-block * BLOCK // stride), above_earlier, jnp.zeros(BLOCK, jnp.int32))
        beaten = dominance_matrix(own(points)).T

        def raise_ranks(carry: tuple[Array, Array]) -> tuple[Array, Array]:
            raised = jnp.maximum(floor, fold(jnp.max, jnp.where(beaten, carry[0] + 1, 0)))
            return raised, jnp.any(raised != carry[0])

        settled, _ = lax.while_loop(lambda carry: carry[1], raise_ranks, (floor, jnp.bool_(True)))
        return lax.dynamic_update_slice_in_dim(ranks, settled, block * BLOCK, 0)

    return lax.fori_loop(0, -(-length // BLOCK), rank_block, jnp.full(length + padding, -1, jnp.int32))[:length]


def _repeats(points: Array) -> Array:
    return jnp.all(points == jnp.roll(points, 1, axis=1), axis=0) & (span(points.shape[1]) > 0)
