"""Bit-flip mutation."""

import chex
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool

from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import running_sums, span
from aghm_jax.search.kernels.arrays.xla import over_lanes

_FLIPS_PER_ROUND = 4


def mutate(draws: Draws, population: Bool[Array, "population items"], rate: Array) -> Bool[Array, "population items"]:
    """Flip each bit with probability `rate`, by drawing the geometric gaps between flips."""
    chex.assert_type(population, bool)
    chex.assert_rank([population, rate], [2, 0])
    size, width = population.shape
    bits = size * width
    per_round = min(_FLIPS_PER_ROUND * size, max(4096, size // 2))
    longest = min(bits + 1, (2**31 - 1 - bits) // per_round)

    def flip(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        population, done, turn = carry
        skips = jnp.log1p(-draws.branch(turn).uniform(per_round)) / jnp.log1p(-rate)
        # A gap too long for int32 sums is cut short and flips nothing, which a memoryless law allows.
        flips = (skips < longest) & (rate > 0)
        ends = done + running_sums(jnp.where(flips, skips.astype(jnp.int32) + 1, longest))
        places = jnp.where(flips & (ends <= bits), ends - 1, bits + span(per_round))
        cells = jnp.divmod(places, width)
        flipped = ~population.at[cells].get(mode="clip")
        return (
            population.at[cells].set(flipped, mode="drop", unique_indices=True),
            jnp.minimum(ends[-1], bits),
            turn + 1,
        )

    start = population, jnp.int32(0), jnp.int32(0)
    return lax.while_loop(lambda carry: over_lanes((carry[1] < bits) & (rate > 0)), flip, start)[0]
