"""Exact products of selections and integer values, on every platform."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Int, Int8


def split_digits(values: np.ndarray) -> np.ndarray:
    """(items, columns) integers as (items, columns, bytes) signed digits in base 256."""
    digits = np.empty((*values.shape, values.itemsize), np.int8)
    for place in range(values.itemsize):
        digits[..., place] = values.astype(np.int8)
        values = values - digits[..., place] >> 8
    return digits


def totals(selections: Bool[Array, "rows items"], digits: Int8[Array, "items columns bytes"]) -> Int[Array, "rows columns"]:
    """Bytes multiplied into int32 never round, and take the matrix units of accelerators and CPUs alike."""
    items, columns, places = digits.shape
    kind = jnp.dtype(f"int{8 * places}")
    partial = lax.dot(selections.astype(jnp.int8), digits.reshape(items, -1), preferred_element_type=jnp.int32)
    shifted = partial.reshape(-1, columns, places).astype(kind) << 8 * jnp.arange(places, dtype=kind)
    return jnp.sum(shifted, axis=-1, dtype=kind)
