"""A lossy hash table of points. A point once compared with the archive is covered for good, and can be skipped."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, UInt32

from aghm_jax.search.kernels.arrays.folds import fold, span

_MULTIPLIERS = np.random.RandomState(0).randint(0, 2**32, (2, 32), np.uint32) | 1


def blank(objectives: int) -> UInt32[Array, " slots"]:
    return jnp.zeros(1 << (16 if objectives <= 2 else 19), jnp.uint32)


def hash_of(points: Array, variant: int) -> Array:
    """Return a 32-bit hash of each point. Each `variant` is another hash function."""
    total = jnp.uint32(1)
    for index, values in enumerate(points):
        raw = (
            lax.platform_dependent(values, tpu=_halves, default=_bits) if values.dtype.itemsize == 8 else _bits(values)
        )
        word = raw.astype(jnp.uint32)
        if values.dtype != jnp.int32:  # round floats and large integers differ only in their high bits
            word ^= (raw >> 15).astype(jnp.uint32) * _MULTIPLIERS[variant, -1] + (raw >> 31 >> 1).astype(jnp.uint32)
        total = total + word * _MULTIPLIERS[variant, index]
    return total


def _bits(values: Array) -> Array:
    return lax.bitcast_convert_type(values, jnp.dtype(f"uint{8 * values.dtype.itemsize}"))


def _halves(values: Array) -> Array:
    """Return the bits of 64-bit values on a TPU.

    It keeps a float64 as two float32s, and refuses to give the bits of the whole (JAX issue 30629).
    """
    if jnp.issubdtype(values.dtype, jnp.integer):
        return values.astype(jnp.uint64)
    high = values.astype(jnp.float32)
    low = (values - high.astype(values.dtype)).astype(jnp.float32)
    return _bits(high).astype(jnp.uint64) << 32 | _bits(low).astype(jnp.uint64)


def token_of(points: Array) -> Array:
    """Return what a remembered point's slot holds."""
    return hash_of(points, 1)


def remember(memory: UInt32[Array, " slots"], points: Array, valid: Bool[Array, " points"]) -> Array:
    """Return the table with the valid points written over whatever was in their slots."""
    slots = slots_of(memory, points)
    index = span(len(valid))
    # One writer a slot: setting duplicate indices is not deterministic on a GPU.
    first = valid & ~fold(jnp.any, (slots == slots[:, None]) & (index < index[:, None]))
    return memory.at[jnp.where(first, slots, len(memory) + index)].set(
        token_of(points), mode="drop", unique_indices=True
    )


def slots_of(memory: Array, points: Array) -> Array:
    return (hash_of(points, 0) >> 33 - len(memory).bit_length()).astype(jnp.int32)
