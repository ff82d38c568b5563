"""How an explorer moves away from a member."""

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool

from aghm_jax.search.kernels.arrays.bits import pack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import span, take

Members = Bool[Array, "members width"]

_SWAPS = 0.2  # of the nudges; the others flip one bit
_SUITORS = 32  # among which a donor's nearest is sought


def nudged(draws: Draws, members: Members) -> Members:
    """Return each member with one bit flipped, or else with one that is set and one that is not."""
    size, width = members.shape
    keys = (draws.branch(0).bits(size, width) >> 1).astype(jnp.int32)
    is_swap = draws.branch(1).uniform(size, 1) < _SWAPS
    one = jnp.where(members | ~is_swap, keys, -1)
    other = jnp.where(~members & is_swap, keys, -1)
    return members ^ ((keys == one.max(1, keepdims=True)) | (keys == other.max(1, keepdims=True)))


def grafted(draws: Draws, members: Members, population: Members) -> Members:
    """Return each member with the few bits that set a random donor apart from its nearest in the population.

    Both have survived, so those bits tend to pay together, and often do so elsewhere on the front too.
    """
    size = len(members)
    words = pack(population)
    donors = draws.branch(0).below(len(words), size)
    suitors = draws.branch(1).below(len(words), size, _SUITORS)
    distances = lax.population_count(take(words, donors)[:, None] ^ take(words, suitors)).sum(2, dtype=jnp.uint32)
    nearest = take(suitors, (span(size), (distances - 1).argmin(1)))  # a twin's distance wraps round to the greatest
    donor = take(population, donors)
    return jnp.where(donor != take(population, nearest), donor, members)
