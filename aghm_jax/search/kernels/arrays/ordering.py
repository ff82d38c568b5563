"""Stable sorting by several keys."""

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Int, Num

from aghm_jax.search.kernels.arrays.folds import span, take


def sort_order(keys: Num[Array, "keys length"]) -> Int[Array, " length"]:
    """Return the indices that sort ascending by the first key, then the second, and so on. Stable."""
    if keys.dtype.itemsize < 8:
        return _by_digits(keys)
    # A TPU only imitates 64 bits, and cannot give such a number's bits (JAX issue 30629).
    return lax.platform_dependent(keys, tpu=lambda lane: jnp.lexsort(lane[::-1]).astype(jnp.int32), default=_by_digits)


def _by_digits(keys: Num[Array, "keys length"]) -> Int[Array, " length"]:
    """Return the order by a radix sort.

    Each digit is packed into one word with its position, because XLA sorts one array 6 times faster than several.
    """
    length = keys.shape[1]
    position_bits = max(1, (length - 1).bit_length())
    digit_bits = 32 - position_bits
    unsigned = _as_unsigned(keys)
    unsigned -= unsigned.min(1, keepdims=True)
    used_bits = (8 * unsigned.dtype.itemsize - lax.clz(unsigned.max(1))).astype(jnp.int32)

    def sort_digit(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        order, key, shift = carry
        digit = (take(unsigned[key], order) >> shift.astype(unsigned.dtype)).astype(jnp.uint32)
        moved = lax.sort(digit << position_bits | jnp.arange(length, dtype=jnp.uint32), is_stable=False)
        order = take(order, (moved & (1 << position_bits) - 1).astype(jnp.int32))
        more = shift + digit_bits < used_bits[key]
        return order, jnp.where(more, key, key - 1), jnp.where(more, shift + digit_bits, 0)

    start = span(length), jnp.int32(len(keys) - 1), jnp.int32(0)
    return lax.while_loop(lambda carry: carry[1] >= 0, sort_digit, start)[0]


def _as_unsigned(values: Array) -> Array:
    bits = 8 * values.dtype.itemsize
    kind = jnp.dtype(f"uint{bits}")
    sign = jnp.array(1 << bits - 1, kind)
    if jnp.issubdtype(values.dtype, jnp.integer):
        return lax.bitcast_convert_type(values, kind) ^ sign
    raw = lax.bitcast_convert_type(jnp.abs(values), kind)
    return jnp.where(values < 0, sign - raw, sign + raw)
