"""Random numbers for kernels, from the two words of one key.

Each call of `jax.random` costs a tenth of a second to compile and a loop to run. A counter hash fuses into its user.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import UInt32

from aghm_jax.model.errors import InputError


class Draws(NamedTuple):
    """A stream of random numbers. The same stream always gives the same ones: `branch` it for each use."""

    seed: UInt32[Array, "2"]

    def branch(self, label: int | Array) -> "Draws":
        return Draws(self._hash(2 * jnp.asarray(label).astype(jnp.uint32) + jnp.arange(2, dtype=jnp.uint32)))

    def fork(self, label: int) -> "Draws":
        """Return a new stream for a label that is known when tracing.

        It is cheaper than `branch`. That matters because XLA works a stream out again in every kernel that uses it.
        """
        offsets = np.random.SeedSequence(label).generate_state(2)
        return Draws(self.seed * jnp.uint32(0x2545F491) + offsets)

    def bits(self, *shape: int) -> Array:
        return self._hash(~jnp.arange(math.prod(shape), dtype=jnp.uint32).reshape(shape))

    def uniform(self, *shape: int) -> Array:
        """Return floats in [0, 1)."""
        return (self.bits(*shape) >> 8).astype(jnp.float32) * 2.0**-24

    def below(self, bound: Array | int, *shape: int) -> Array:
        """Return integers in [0, bound), or zero for a bound of zero."""
        return (self.bits(*shape) % jnp.maximum(bound, 1).astype(jnp.uint32)).astype(jnp.int32)

    def _hash(self, counter: Array) -> Array:
        return mix(mix(counter + self.seed[0]) ^ self.seed[1])


def mix(word: Array) -> Array:
    """Return a hash of a uint32 in which each input bit affects every output bit.

    No two words have the same hash. The constants are those of MurmurHash3.
    """
    word = (word ^ word >> 16) * jnp.uint32(0x85EBCA6B)
    word = (word ^ word >> 13) * jnp.uint32(0xC2B2AE35)
    return word ^ word >> 16


def words_of(key: Array) -> UInt32[Array, "2"]:
    """Return two words of one key of `jax.random`, typed or raw."""
    key = jnp.asarray(key)
    words = jax.random.key_data(key) if jnp.issubdtype(key.dtype, jax.dtypes.prng_key) else key
    if words.ndim != 1 or len(words) < 2 or words.dtype != jnp.uint32:
        raise InputError(f"key must be one key of jax.random, not {key.dtype} of shape {key.shape}.")
    return words[-2:]
