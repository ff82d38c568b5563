"""Reductions and running maxima."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax

FUSED_LENGTH = 32


def fold(reduce: Callable[..., Array], values: Array) -> Array:
    """`reduce` along the last axis, without storing `values`.

    XLA's CPU backend fuses a reduction with its producer only up to 32 elements; in two stages it is 5 times faster.
    """
    *leading, length = values.shape
    if length > FUSED_LENGTH and length % FUSED_LENGTH == 0:
        values = lax.optimization_barrier(reduce(values.reshape(*leading, -1, FUSED_LENGTH), axis=-1))
    return reduce(values, axis=-1)


def suffix_max(table: Array, axis: int) -> Array:
    """The greatest value at or after each position along `axis`."""

    def serial(table: Array) -> Array:
        def lower(step: Array, table: Array) -> Array:
            position = table.shape[axis] - 2 - step
            pair = [lax.dynamic_slice_in_dim(table, position + offset, 1, axis) for offset in (0, 1)]
            return lax.dynamic_update_slice_in_dim(table, jnp.maximum(*pair), position, axis)

        return lax.fori_loop(0, table.shape[axis] - 1, lower, table)

    return lax.platform_dependent(table, cpu=serial, default=lambda table: lax.cummax(table, axis, reverse=True))


def lowest(dtype: jnp.dtype) -> Array:
    return jnp.array(jnp.iinfo(dtype).min if jnp.issubdtype(dtype, jnp.integer) else -jnp.inf, dtype)


def highest(dtype: jnp.dtype) -> Array:
    return jnp.array(jnp.iinfo(dtype).max if jnp.issubdtype(dtype, jnp.integer) else jnp.inf, dtype)


def count(mask: Array, axis: int | None = None) -> Array:
    """int32 whether or not 64-bit types are on, so that loop carries keep their type."""
    return jnp.sum(mask, axis=axis, dtype=jnp.int32)


def span(length: int) -> Array:
    return jnp.arange(length, dtype=jnp.int32)


def take(values: Array, indices: Array | tuple) -> Array:
    """Indexing without the wrap-around and bounds checks, for indices known to be in range."""
    return values.at[indices].get(mode="promise_in_bounds", wrap_negative_indices=False)
