"""The genetic half of a generation: the paper's steps 1 to 6."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int, Num

from aghm_jax.generation.state import State
from aghm_jax.kernels.arrays.bits import unpack
from aghm_jax.kernels.arrays.draws import Draws
from aghm_jax.kernels.arrays.folds import take
from aghm_jax.kernels.arrays.ordering import sort_order
from aghm_jax.kernels.genetic.crossover import crossover, cut_points
from aghm_jax.kernels.genetic.mutation import mutate
from aghm_jax.kernels.genetic.selection import fitness, roulette
from aghm_jax.kernels.pareto import archive as archives
from aghm_jax.kernels.pareto.crowding import crowding_of_sorted
from aghm_jax.kernels.pareto.ranks import ranks_of_sorted


class Pool(NamedTuple):
    selections: Bool[Array, "members width"]
    points: Num[Array, "objectives members"]
    filled: Bool[Array, " members"]  # the archive may have too few elites


class Ranking(NamedTuple):
    """The pool in descending lexicographic order."""

    members: Int[Array, " members"]
    ranks: Int[Array, " members"]
    crowding: Float[Array, " members"]


def join_elites(draws: Draws, state: State, elites: int) -> Pool:
    """The population with up to `elites` archive members."""
    size, width = state.population.shape
    if not elites:
        return Pool(state.population, state.points, jnp.ones(size, bool))
    members, real = archives.sample(draws, state.archive, elites)
    # An unfilled place goes below everything, where it changes no one's rank.
    points = jnp.where(real, take(state.archive.points, (slice(None), members)), state.points.min(1, keepdims=True) - 1)
    return Pool(
        jnp.concatenate([state.population, unpack(take(state.archive.words, members))[:, :width]]),
        jnp.concatenate([state.points, points], axis=1),
        jnp.pad(real, (size, 0), constant_values=True),
    )


def rank_and_crowd(pool: Pool) -> Ranking:
    members = sort_order(pool.points)[::-1]
    points = take(pool.points, (slice(None), members))
    ranks = ranks_of_sorted(points)
    return Ranking(members, ranks, crowding_of_sorted(points, ranks))


def assign_fitness(pool: Pool, ranking: Ranking) -> Float[Array, " members"]:
    return jnp.where(take(pool.filled, ranking.members), fitness(ranking.ranks, ranking.crowding), 0)


def draw_parents(draws: Draws, ranking: Ranking, merit: Array, children: int) -> Int[Array, "pairs 2"]:
    pairs = -(-children // 2)
    return take(ranking.members, roulette(draws, merit, 2 * pairs)).reshape(pairs, 2)


def recombine(draws: Draws, pool: Pool, parents: Array, items: Array, rate: Array, children: int) -> Array:
    return crossover(pool.selections, parents, *cut_points(draws, len(parents), items, rate))[:children]


def flip_bits(draws: Draws, children: Array, items: Array, rate: Array) -> Array:
    return mutate(draws, children, jnp.where(rate < 0, 1 / items.astype(jnp.float32), rate))
