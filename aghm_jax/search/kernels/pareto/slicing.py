"""The paper's Algorithm 2: keep a few members that spread over a set."""

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Int, Num

from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import count, fold, span
from aghm_jax.search.kernels.arrays.xla import repeat


def slice_ends(size: Array, slices: int) -> Int[Array, " slices"]:
    """Return the last position of each slice, counted from 1: eight members in three slices end at 3, 5 and 8."""
    cut = jnp.int32(1)
    ends = []
    for remaining in range(slices, 0, -1):
        cut += (size - cut) // remaining
        ends.append(cut)
    return jnp.where(size > slices, jnp.stack(ends), span(slices) + 1)


def one_per_slice(
    draws: Draws, points: Num[Array, "objectives points"], members: Bool[Array, " points"], slices: int
) -> tuple[Int[Array, " slices"], Bool[Array, " slices"]]:
    """Return a member drawn from each slice, and whether the slice has one."""
    size = count(members)
    ends = slice_ends(size, slices)
    starts = jnp.append(jnp.int32(0), ends[:-1])
    positions = starts + draws.branch(0).below(ends - starts, slices)
    along = points[0].astype(jnp.float32)
    if len(points) > 2:
        direction = draws.branch(1).uniform(len(points)) - 0.5
        along = jnp.sum(direction[:, None] * points.astype(jnp.float32), axis=0)
    raw = lax.bitcast_convert_type(along, jnp.uint32)
    keys = jnp.where(members, jnp.where(along < 0, ~raw, raw | jnp.uint32(1 << 31)), ~jnp.uint32(0))

    # A few order statistics, bit by bit, cost far less than a sort.
    def next_bit(bit: Array, found: Array) -> Array:
        trial = found | jnp.uint32(1 << 31) >> bit.astype(jnp.uint32)
        return jnp.where(fold(count, keys < trial[:, None]) <= positions, trial, found)

    found = repeat(32, next_bit, jnp.zeros(slices, jnp.uint32))
    return fold(jnp.max, jnp.where(keys == found[:, None], span(len(keys)), 0)), positions < size
