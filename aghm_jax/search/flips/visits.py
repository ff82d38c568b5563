"""A lossy table of the vectors that have been evaluated."""

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, UInt32

from aghm_jax.search.kernels.arrays.bits import pack
from aghm_jax.search.kernels.arrays.draws import mix
from aghm_jax.search.kernels.arrays.folds import span, take

_VISITED_BITS = 17  # the table forgets a vector when another takes its slot


def no_visits() -> UInt32[Array, " slots"]:
    return jnp.zeros(1 << _VISITED_BITS, jnp.uint32)


def _hashes(members: Array) -> Array:
    words = pack(members)
    return mix(jnp.sum(mix(words + mix(jnp.arange(words.shape[1], dtype=jnp.uint32))), axis=1, dtype=jnp.uint32)) | 1


def _slots(hashes: Array) -> Array:
    return (hashes >> 32 - _VISITED_BITS).astype(jnp.int32)


def are_repeats(visited: Array, members: Array) -> Bool[Array, " members"]:
    """Return which members have been evaluated before, or stand earlier in the batch too."""
    hashes = _hashes(members)
    index = span(len(members))
    slots = _slots(hashes)
    small = slots >> max(_VISITED_BITS - (16 * len(members)).bit_length(), 0)
    firsts = jnp.full(min(32 * len(members), len(visited)), len(members), jnp.int32).at[small].min(index)
    first = take(firsts, small)
    return (take(visited, slots) == hashes) | ((first < index) & (take(hashes, first) == hashes))


def with_visits(visited: Array, members: Array) -> Array:
    hashes = _hashes(members)
    # Clearing and then taking the greatest gives one result in any order; setting would not, on a GPU.
    return visited.at[_slots(hashes)].min(jnp.uint32(0)).at[_slots(hashes)].max(hashes)
