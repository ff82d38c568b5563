"""Glover's (1998) diversification generator."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Int

from aghm_jax.search.kernels.arrays.folds import span, take


def diversify(seed: Bool[Array, " items"], numbers: Int[Array, " vectors"]) -> Bool[Array, "vectors items"]:
    """Return the generator's vectors with these numbers, each below len(numbers).

    For each step and each offset within it, every step-th bit is flipped; each vector is followed by its complement.
    """
    steps, offsets = np.tril_indices(int(len(numbers) ** 0.5) + 2)
    step = take(jnp.asarray(steps + 1, jnp.int32), numbers // 2)
    offset = take(jnp.asarray(offsets, jnp.int32), numbers // 2)
    return seed ^ (span(len(seed)) % step[:, None] == offset[:, None]) ^ (numbers % 2 == 1)[:, None]
