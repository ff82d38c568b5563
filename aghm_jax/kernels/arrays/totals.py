"""Exact products of selections and integer values, on every platform."""

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Int


def totals(selections: Bool[Array, "rows items"], values: Int[Array, "columns items"]) -> Int[Array, "columns rows"]:
    """No float takes part: accelerators round float products, and even float32 is exact only to 2^24."""
    return lax.platform_dependent(selections, values, cpu=by_masking, default=by_bytes)


def by_masking(selections: Array, values: Array) -> Array:
    """A product vectorises; `where` on booleans branches."""
    return jnp.sum(selections.astype(values.dtype) * values[:, None], axis=-1, dtype=values.dtype)


def by_bytes(selections: Array, values: Array) -> Array:
    """Signed digits in base 256, multiplied into int32: exact, and what an accelerator's matrix units take."""
    kind, digits = values.dtype, []
    for _ in range(kind.itemsize):
        digits.append(values.astype(jnp.int8))
        values = values - digits[-1].astype(kind) >> 8
    sums = jnp.matmul(jnp.stack(digits), selections.T.astype(jnp.int8), preferred_element_type=jnp.int32)
    return jnp.sum(sums.astype(kind) << 8 * jnp.arange(kind.itemsize, dtype=kind)[:, None, None], axis=0, dtype=kind)
