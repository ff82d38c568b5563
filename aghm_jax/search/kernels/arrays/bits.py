"""Bit vectors packed into 32-bit words, and finding their set bits."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Int, UInt32

from aghm_jax.search.kernels.arrays.folds import count_up_to, running_sums, span, take

WORD = 32
_PLACES = np.arange(WORD, dtype=np.uint32)


def pack(bits: Bool[Array, "*batch length"]) -> UInt32[Array, "*batch words"]:
    bits = jnp.pad(bits, [(0, 0)] * (bits.ndim - 1) + [(0, -bits.shape[-1] % WORD)])
    return jnp.sum(bits.reshape(*bits.shape[:-1], -1, WORD).astype(jnp.uint32) << _PLACES, axis=-1, dtype=jnp.uint32)


def unpack(words: UInt32[Array, "*batch words"]) -> Bool[Array, "*batch length"]:
    return (words[..., None] >> _PLACES & 1).astype(bool).reshape(*words.shape[:-1], words.shape[-1] * WORD)


def pack_on_host(bits: np.ndarray, width: int) -> np.ndarray:
    packed = np.zeros((len(bits), width // 8), np.uint8)
    packed[:, : -(-bits.shape[1] // 8)] = np.packbits(bits, axis=1, bitorder="little")
    return packed.view("<u4")


def unpack_on_host(words: np.ndarray, length: int) -> np.ndarray:
    return np.unpackbits(np.ascontiguousarray(words, "<u4").view(np.uint8), 1, length, "little").view(bool)


def single_bits(positions: Int[Array, "*batch"], words: int) -> UInt32[Array, "*batch words"]:
    """Return a packed vector with one bit set for each position; none for a position past the end."""
    bit = jnp.uint32(1) << (positions % WORD).astype(jnp.uint32)
    return jnp.where(positions[..., None] // WORD == span(words), bit[..., None], 0)


class SetBits(NamedTuple):
    """Finds the k-th set bit of a mask, at a fraction of the cost of `jnp.nonzero`."""

    words: UInt32[Array, " words"]
    running: Int[Array, " words"]

    @classmethod
    def of(cls, mask: Bool[Array, " length"]) -> "SetBits":
        return cls.of_words(pack(mask))

    @classmethod
    def of_words(cls, words: UInt32[Array, " words"]) -> "SetBits":
        return cls(words, running_sums(lax.population_count(words).astype(jnp.int32)))

    @property
    def total(self) -> Array:
        return self.running[-1]

    def find(self, ranks: Int[Array, " wanted"]) -> Int[Array, " wanted"]:
        """Return the positions of the set bits of these ranks.

        Ranks from `total` on give an arbitrary position in the words.
        """
        word = jnp.minimum(count_up_to(self.running, ranks), len(self.words) - 1)
        bits = take(self.words, word)
        later = take(self.running, word) - ranks
        place = jnp.zeros_like(bits)
        for step in (16, 8, 4, 2, 1):
            reached = lax.population_count(bits >> place + step).astype(jnp.int32) >= later
            place += reached.astype(jnp.uint32) * step
        return word * WORD + place.astype(jnp.int32)
