"""The genetic half of a generation."""

import jax.numpy as jnp
from jax import Array

from aghm_jax.arrays.bits import unpack
from aghm_jax.arrays.draws import Draws
from aghm_jax.arrays.folds import take
from aghm_jax.arrays.ordering import sort_order
from aghm_jax.generation.model import Model
from aghm_jax.generation.state import Settings, State
from aghm_jax.genetic.crossover import crossover, cut_points
from aghm_jax.genetic.mutation import mutate
from aghm_jax.genetic.selection import fitness, roulette
from aghm_jax.pareto import archive as archives
from aghm_jax.pareto.crowding import crowding_of_sorted
from aghm_jax.pareto.ranks import ranks_of_sorted


def breed(draws: Draws, state: State, model: Model, settings: Settings) -> Array:
    """Steps 1 to 6 of a generation: the children, not yet repaired."""
    pool, points, real = join_elites(draws.branch(0), state, settings.elites)
    order = sort_order(points)[::-1]
    points = take(points, (slice(None), order))
    ranks = ranks_of_sorted(points)
    merit = jnp.where(take(real, order), fitness(ranks, crowding_of_sorted(points, ranks)), 0)
    pairs = -(-settings.population // 2)
    parents = take(order, roulette(draws.branch(1), merit, 2 * pairs)).reshape(pairs, 2)
    cuts = cut_points(draws.branch(2), pairs, model.item_count, settings.crossover_rate)
    children = crossover(pool, parents, *cuts)[: settings.population]
    rate = jnp.where(settings.mutation_rate < 0, 1 / model.item_count.astype(jnp.float32), settings.mutation_rate)
    return mutate(draws.branch(3), children, rate)


def join_elites(draws: Draws, state: State, elites: int) -> tuple[Array, Array, Array]:
    """The population with up to `elites` archive members: selections, points, and which places are filled."""
    size, width = state.population.shape
    if not elites:
        return state.population, state.points, jnp.ones(size, bool)
    members, real = archives.sample(draws, state.archive, elites)
    # An unfilled place goes below everything, where it changes no one's rank.
    points = jnp.where(real, take(state.archive.points, (slice(None), members)), state.points.min(1, keepdims=True) - 1)
    return (
        jnp.concatenate([state.population, unpack(take(state.archive.words, members))[:, :width]]),
        jnp.concatenate([state.points, points], axis=1),
        jnp.pad(real, (size, 0), constant_values=True),
    )
