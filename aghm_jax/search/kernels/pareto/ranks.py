"""Non-dominated sorting in memory linear in the number of points."""

import chex
import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Int, Num

from aghm_jax.search.kernels.arrays.folds import fold, lowest, span, take, window, with_window
from aghm_jax.search.kernels.arrays.ordering import sort_order
from aghm_jax.search.kernels.arrays.xla import by_platform, repeat
from aghm_jax.search.kernels.pareto.dominance import at_least, dominance_matrix

BLOCK = 256
EXACT_UP_TO = 16384  # points; past these only the leaders are ranked exactly
_SAMPLED = 1024  # points that rank the others
_LEADERS = 8192  # more are more exact, and cost with their square
_EARLIER_BLOCK = 8 * BLOCK
_CHAIN_BLOCK = 128  # so that a chain's length fits a byte


def ranks_of_sorted(points: Num[Array, "objectives points"], exact: bool = False) -> Int[Array, " points"]:
    """Return each point's rank, where 0 is the non-dominated set.

    The points must be in descending lexicographic order. Unless `exact`, only the leaders of a very large set are sure
    to get their true rank.
    """
    chex.assert_rank(points, 2)
    if points.shape[1] > EXACT_UP_TO and not exact:
        return by_platform(points, cpu=by_sweep if len(points) <= 2 else by_leaders, default=by_leaders)
    # The first two do the least work, in many short steps. An accelerator wants few steps, and none that waits.
    return by_platform(points, cpu=by_sweep if len(points) <= 2 else by_blocks, default=by_chains)


def by_sweep(points: Num[Array, "objectives points"]) -> Int[Array, " points"]:
    """Return the ranks of two objectives in one pass over the points.

    The pass keeps each rank's highest value of the second objective. Those fall as the rank grows, so a bisection
    places each point.
    """
    steps = points.shape[1].bit_length()

    # Rolled, the loops are small enough for XLA to compile as one kernel: 60 times faster than unrolled.
    def place(tails: Array, point: tuple[Array, Array]) -> tuple[Array, Array]:
        value, repeats = point

        def bisect(step: Array, rank: Array) -> Array:
            stride = jnp.int32(1 << steps - 1) >> step
            return rank + jnp.where(window(tails, rank + stride - 1, 1)[0] >= value, stride, 0)

        # A repeat is counted as dominated by its twin.
        rank = repeat(steps, bisect, jnp.int32(0)) - repeats
        return with_window(tails, value[None], rank), rank

    return lax.scan(
        place, jnp.full(1 << steps, lowest(points.dtype)), (points[-1], _repeats(points).astype(jnp.int32))
    )[1]


def by_blocks(points: Num[Array, "objectives points"]) -> Int[Array, " points"]:
    """Return the ranks a block at a time.

    A point's rank is one more than the highest among its dominators, and those all come before it.
    """
    length = points.shape[1]
    stride = _EARLIER_BLOCK if length > _EARLIER_BLOCK else BLOCK
    padding = -length % stride
    distinct = jnp.pad(jnp.cumsum(~_repeats(points), dtype=jnp.int32), (0, padding), constant_values=length + 1)
    points = jnp.pad(points, [(0, 0), (0, padding)], constant_values=lowest(points.dtype))

    def rank_block(block: Array, ranks: Array) -> Array:
        def own(array: Array) -> Array:
            return window(array, block * BLOCK, BLOCK)

        def above_earlier(chunk: Array, floor: Array) -> Array:
            def earlier(array: Array) -> Array:
                return window(array, chunk * stride, stride)

            beaten = at_least(earlier(points)[1:, None], own(points)[1:, :, None])
            beaten &= earlier(distinct) < own(distinct)[:, None]
            return jnp.maximum(floor, fold(jnp.max, jnp.where(beaten, earlier(ranks) + 1, 0)))

        floor = repeat(-(-block * BLOCK // stride), above_earlier, jnp.zeros(BLOCK, jnp.int32))
        beaten = dominance_matrix(own(points))

        def raise_ranks(carry: tuple[Array, Array]) -> tuple[Array, Array]:
            raised = jnp.maximum(floor, fold(jnp.max, jnp.where(beaten, carry[0] + 1, 0)))
            return raised, jnp.any(raised != carry[0])

        settled, _ = lax.while_loop(lambda carry: carry[1], raise_ranks, (floor, jnp.bool_(True)))
        return with_window(ranks, settled, block * BLOCK)

    return repeat(-(-length // BLOCK), rank_block, jnp.full(length + padding, -1, jnp.int32))[:length]


def by_chains(points: Num[Array, "objectives points"]) -> Int[Array, " points"]:
    """Return the ranks from the longest chains inside all blocks at once, by max-plus squaring; then one pass of fixed
    length.
    """
    length = points.shape[1]
    padding = -length % _CHAIN_BLOCK
    distinct = jnp.pad(jnp.cumsum(~_repeats(points), dtype=jnp.int32), (0, padding), constant_values=length + 1)
    points = jnp.pad(points, [(0, 0), (0, padding)], constant_values=lowest(points.dtype))

    def lengthen(_: Array, chains: Array) -> Array:
        """Return as [block, i, j] the points on the longest chain that goes down from j to i, or zero."""
        lower = chains[:, :, None, :]
        upper = chains.swapaxes(1, 2)[:, None]
        return fold(jnp.max, jnp.where(jnp.minimum(lower, upper) > 0, lower + upper - 1, 0))

    beaten = jax.vmap(dominance_matrix, 1)(points.reshape(len(points), -1, _CHAIN_BLOCK))
    chains = repeat(
        _CHAIN_BLOCK.bit_length() - 1, lengthen, 2 * beaten.astype(jnp.uint8) + jnp.eye(_CHAIN_BLOCK, dtype=jnp.uint8)
    )

    def rank_block(block: Array, ranks: Array) -> Array:
        first = block * _CHAIN_BLOCK
        above = at_least(points[1:, None], window(points, first, _CHAIN_BLOCK)[1:, :, None])
        above &= distinct < window(distinct, first, _CHAIN_BLOCK)[:, None]
        floor = fold(jnp.max, jnp.where(above, ranks + 1, 0))
        depths = chains[block].astype(jnp.int32)
        return with_window(ranks, fold(jnp.max, jnp.where(depths > 0, floor + depths - 1, 0)), first)

    return repeat(len(chains), rank_block, jnp.full(length + padding, -1, jnp.int32))[:length]


def by_leaders(points: Num[Array, "objectives points"], sampled: int = _SAMPLED, leading: int = _LEADERS) -> Array:
    """Return ranks that are exact for the `leading` most promising points, and estimates for the others.

    A point's depth below a sample, with its place in the order to break ties, never falls along a chain of dominance.
    So whatever dominates a leader is a leader too, and the leaders hold as many of the first ranks as fit. Any other
    point is ranked only against the leaders and the sample.
    """
    length = points.shape[1]
    distinct = jnp.cumsum(~_repeats(points), dtype=jnp.int32)

    def depths_below(members: Array) -> Array:
        member_points = take(points, (slice(None), members))
        above = at_least(member_points[1:, None], points[1:, :, None]) & (take(distinct, members) < distinct[:, None])
        return fold(jnp.max, jnp.where(above, ranks_of_sorted(member_points) + 1, 0))

    rough = depths_below(span(sampled) * (length // sampled))
    order = sort_order(rough[None])
    leaders = lax.sort(order[:leading])
    return jnp.maximum(depths_below(leaders), rough)


def _repeats(points: Array) -> Array:
    return jnp.all(points == jnp.roll(points, 1, axis=1), axis=0) & (span(points.shape[1]) > 0)
