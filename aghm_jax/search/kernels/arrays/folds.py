"""Reductions, running sums and maxima, and unchecked indexing."""

import functools
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax

from aghm_jax.search.kernels.arrays.xla import by_platform, repeat

FUSED_LENGTH = 32
_SHORT_AXIS = 160
_MOST_COMPARISONS = 1 << 17  # up to here, comparing every pair beats bisection
_MOST_WIDE_COMPARISONS = 1 << 27  # the same on an accelerator, where each halving is several launches


def fold(reduce: Callable[..., Array], values: Array) -> Array:
    """Apply `reduce` along the last axis, without storing `values`.

    XLA's CPU backend fuses a reduction with its producer only up to 32 elements; in two stages it is 5 times faster.
    """
    *leading, length = values.shape
    if length > FUSED_LENGTH and length % FUSED_LENGTH == 0:
        values = lax.optimization_barrier(
            reduce(values.reshape(*leading, length // FUSED_LENGTH, FUSED_LENGTH), axis=-1)
        )
    return reduce(values, axis=-1)


def fold_first(reduce: Callable[..., Array], values: Array) -> Array:
    """Apply `reduce` along the first axis, whose length is a multiple of 32. Every XLA vectorises this form."""
    return reduce(lax.optimization_barrier(reduce(values.reshape(-1, FUSED_LENGTH, *values.shape[1:]), axis=1)), axis=0)


def suffix_max(table: Array, axis: int) -> Array:
    """Return the greatest value at or after each position along `axis`."""

    def serial(table: Array) -> Array:
        def lower(step: Array, table: Array) -> Array:
            position = table.shape[axis] - 2 - step
            pair = [window(table, position + offset, 1, axis) for offset in (0, 1)]
            return with_window(table, jnp.maximum(*pair), position, axis)

        return repeat(table.shape[axis] - 1, lower, table)

    return by_platform(table, cpu=serial, default=lambda table: lax.cummax(table, axis, reverse=True))


def running_sums(values: Array) -> Array:
    """Return the running sums along the last axis.

    A short axis is summed under a triangular mask, which is one quick kernel where `cumsum` is several slow ones.
    """
    length = values.shape[-1]
    if length > _SHORT_AXIS:
        return lax.cumsum(values, values.ndim - 1)
    included = span(length) <= span(length)[:, None]
    return fold(functools.partial(jnp.sum, dtype=values.dtype), jnp.where(included, values[..., None, :], 0))


def lowest(dtype: jnp.dtype) -> Array:
    return jnp.array(jnp.iinfo(dtype).min if jnp.issubdtype(dtype, jnp.integer) else -jnp.inf, dtype)


def highest(dtype: jnp.dtype) -> Array:
    return jnp.array(jnp.iinfo(dtype).max if jnp.issubdtype(dtype, jnp.integer) else jnp.inf, dtype)


def count(mask: Array, axis: int | None = None) -> Array:
    """Return how many are set, as int32 whether or not 64-bit types are on, so that loop carries keep their type."""
    return jnp.sum(mask, axis=axis, dtype=jnp.int32)


def count_up_to(ascending: Array, values: Array) -> Array:
    """Return for each value, how many of `ascending` do not exceed it."""

    def within(most: int) -> Array:
        if len(ascending) * len(values) <= most:
            return fold(count, ascending <= values[:, None])
        return jnp.searchsorted(ascending, values, side="right").astype(jnp.int32)

    return by_platform(cpu=lambda: within(_MOST_COMPARISONS), default=lambda: within(_MOST_WIDE_COMPARISONS))


def span(length: int) -> Array:
    return jnp.arange(length, dtype=jnp.int32)


def window(array: Array, first: Array, length: int, axis: int = -1) -> Array:
    return lax.dynamic_slice_in_dim(array, first, length, axis, allow_negative_indices=False)


def with_window(array: Array, values: Array, first: Array, axis: int = -1) -> Array:
    return lax.dynamic_update_slice_in_dim(array, values, first, axis % array.ndim, allow_negative_indices=False)


def with_one_in_each_row(array: Array, columns: Array, values: Array) -> Array:
    """Return the matrix with one entry of each row set. Inside a loop, only those entries are written."""
    entries = array.at[span(len(array)), columns]
    return entries.set(
        values, mode="promise_in_bounds", unique_indices=True, indices_are_sorted=True, wrap_negative_indices=False
    )


def take(values: Array, indices: Array | tuple) -> Array:
    """Return `values[indices]` without the wrap-around and bounds checks, for indices known to be in range."""
    return jnp.asarray(values).at[indices].get(mode="promise_in_bounds", wrap_negative_indices=False)
