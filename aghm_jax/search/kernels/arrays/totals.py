"""Exact products of selections and integer values, on every platform."""

from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Int

from aghm_jax.search.kernels.arrays.folds import fold
from aghm_jax.search.kernels.arrays.xla import by_platform

_MOST_OPERANDS = 8


def full_precision() -> AbstractContextManager[Any]:
    """Return a context in which float products are traced at full precision. Accelerators round them by default."""
    return jax.default_matmul_precision("highest")


def totals(selections: Bool[Array, "rows items"], values: Int[Array, "columns items"]) -> Int[Array, "columns rows"]:
    """Return each selection's total of each column of values.

    It uses integers only: accelerators round float products, and even float32 is exact only up to 2^24.
    """
    return by_platform(selections, values, cpu=by_masking, default=by_bytes)


def by_masking(selections: Array, values: Array) -> Array:
    """Return the totals as a CPU finds them fastest: each value is multiplied by its bit, and the terms are added.

    Multiplying vectorises, whereas `where` on booleans branches. XLA writes the terms of a long sum to memory unless it
    reduces several arrays together, so a single column is split into two halves.
    """
    kind = values.dtype
    half = values.shape[1] // 2
    if len(values) > _MOST_OPERANDS or (len(values) == 1 and values.shape[1] % 2):
        return fold(partial(jnp.sum, dtype=kind), selections.astype(kind) * values[:, None])
    pairs = [(selections, column) for column in values]
    if len(values) == 1:
        pairs = [(selections[:, part], values[0, part]) for part in (slice(half), slice(half, None))]
    terms = [bits.astype(kind) * column for bits, column in pairs]
    sums = lax.reduce(
        terms, [np.zeros((), kind)] * len(terms), lambda ones, others: list(map(lax.add, ones, others)), [1]
    )
    return jnp.stack(sums) if len(values) > 1 else (sums[0] + sums[1])[None]


def by_bytes(selections: Array, values: Array) -> Array:
    """Return the totals as an accelerator finds them fastest: by a product of int8 matrices.

    Each value is split into signed digits in base 256. The digits' totals are exact in int32, and are shifted back
    together.
    """
    kind = values.dtype
    digits = []
    for _ in range(kind.itemsize):
        digits.append(values.astype(jnp.int8))
        values = values - digits[-1].astype(kind) >> 8
    sums = jnp.matmul(jnp.stack(digits), selections.T.astype(jnp.int8), preferred_element_type=jnp.int32)
    return jnp.sum(sums.astype(kind) << 8 * jnp.arange(kind.itemsize, dtype=kind)[:, None, None], axis=0, dtype=kind)
