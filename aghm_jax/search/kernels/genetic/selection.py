"""Fitness, the roulette wheel and tournaments."""

import chex
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float, Int

from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import count_up_to, running_sums, take


def fitness(ranks: Int[Array, " members"], crowding: Float[Array, " members"]) -> Float[Array, " members"]:
    """Return each member's fitness, which is positive.

    A better rank is always fitter; within a rank, the less crowded.
    """
    chex.assert_equal_shape([ranks, crowding])
    return 1 / (ranks.astype(jnp.float32) + 1 + 0.5 / (1 + crowding))


def roulette(draws: Draws, fitness: Float[Array, " members"], spins: int) -> Int[Array, " spins"]:
    """Return an index for each spin, drawn with a chance in proportion to its fitness."""
    chex.assert_rank(fitness, 1)
    # Integer sums are the same in any order, so a seed gives one result however it is batched.
    widths = (fitness / fitness.max() * (2**30 // len(fitness))).astype(jnp.int32)
    edges = running_sums(jnp.where(fitness > 0, jnp.maximum(widths, 1), 0))
    pointers = jnp.minimum((draws.uniform(spins) * edges[-1].astype(jnp.float32)).astype(jnp.int32), edges[-1] - 1)
    return count_up_to(edges, pointers)


def tournament(draws: Draws, fitness: Float[Array, " members"], count: int) -> Int[Array, " count"]:
    """Return `count` winners, each the fitter of two random members."""
    chex.assert_rank(fitness, 1)
    one, other = draws.below(len(fitness), 2, count)
    return jnp.where(take(fitness, one) >= take(fitness, other), one, other)
