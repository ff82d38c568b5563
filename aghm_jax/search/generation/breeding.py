"""The paper's steps 1 to 3: the mating pool, and how fit its members are."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int, Num

from aghm_jax.search.generation.state import Parameters, State
from aghm_jax.search.kernels.arrays.bits import unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import take
from aghm_jax.search.kernels.arrays.ordering import sort_order
from aghm_jax.search.kernels.genetic.selection import fitness
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.crowding import crowding_of_sorted
from aghm_jax.search.kernels.pareto.ranks import ranks_of_sorted


class MatingPool(NamedTuple):
    selections: Bool[Array, "members width"]
    points: Num[Array, "objectives members"]
    filled: Bool[Array, " members"]  # the archive may have too few elites


def parent_count(parameters: Parameters) -> int:
    """Return how many parents a generation needs, if each pair has two children."""
    return 2 * -(-parameters.brood // 2)


def join_elites(draws: Draws, state: State, elites: int) -> MatingPool:
    """Return the population with up to `elites` archive members."""
    size, width = state.population.shape
    if not elites:
        return MatingPool(state.population, state.points, jnp.ones(size, bool))
    members, real = archives.sample(draws, state.archive, elites)
    # An unfilled place goes below everything, where it changes no one's rank.
    points = jnp.where(real, take(state.archive.points, (slice(None), members)), state.points.min(1, keepdims=True) - 1)
    return MatingPool(
        jnp.concatenate([state.population, unpack(take(state.archive.words, members))[:, :width]]),
        jnp.concatenate([state.points, points], axis=1),
        jnp.pad(real, (size, 0), constant_values=True),
    )


def fitness_in_order(
    points: Num[Array, "objectives members"],
) -> tuple[Int[Array, " members"], Float[Array, " members"]]:
    """Return the members in descending lexicographic order, and the fitness of each from its rank and crowding."""
    members = sort_order(points)[::-1]
    points = take(points, (slice(None), members))
    ranks = ranks_of_sorted(points)
    return members, fitness(ranks, crowding_of_sorted(points, ranks))


def ranked_fitness(pool: MatingPool) -> tuple[Int[Array, " members"], Float[Array, " members"]]:
    """Return the pool's members in some order, and the fitness of each. An unfilled place has none."""
    members, merit = fitness_in_order(pool.points)
    return members, jnp.where(take(pool.filled, members), merit, 0)


def with_children(state: State, children: Array, points: Array | None) -> tuple[Array, Array]:
    """Return the population and then the children, and the points of both."""
    assert points is not None
    return jnp.concatenate([state.population, children]), jnp.concatenate([state.points, points], axis=1)
