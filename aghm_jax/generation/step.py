"""AGHM: the first population, and one generation."""

import jax.numpy as jnp
from jax import Array
from jaxtyping import UInt32

from aghm_jax.generation import widening_search
from aghm_jax.generation.breeding import (
    assign_fitness,
    cross_neighbours,
    draw_parents,
    flip_bits,
    join_elites,
    rank_and_crowd,
    recombine,
)
from aghm_jax.generation.improvement import search_locally, take_stock, update_archive
from aghm_jax.generation.metering import first_meter
from aghm_jax.generation.model import Model
from aghm_jax.generation.room import empty_archive
from aghm_jax.generation.state import ALONE, Layout, Parameters, State
from aghm_jax.kernels.arrays.bits import unpack
from aghm_jax.kernels.arrays.draws import Draws, mix
from aghm_jax.kernels.arrays.folds import take
from aghm_jax.kernels.pareto import archive as archives


def init(key: UInt32[Array, "2"], model: Model, parameters: Parameters, capacity: int) -> State:
    seed = Draws(mix(key + jnp.uint32(0x9E3779B9)))
    widening = parameters.search == "bundles"
    starts = model.starts if widening or not model.repairs_all else None
    if starts is None:
        population = model.repair(model.first_population(seed.branch(0), parameters.population))
        points = model.evaluate(population)
        archive = archives.absorb(empty_archive(capacity, points, model, widening), population, points)
    else:
        chosen = seed.branch(0).below(len(starts.words), parameters.population)
        population, points = unpack(take(starts.words, chosen)), take(starts.points, (slice(None), chosen))
        archive = empty_archive(capacity, points, model, widening)
        archive = archives.append(archive, starts.points, starts.words, starts.undominated)
    return State(
        seed=seed.branch(1).seed,
        generation=jnp.int32(0),
        population=population,
        points=points,
        archive=archive,
        effort=widening_search.first_effort(model.reach),
        idle=jnp.int32(0),
        converged=jnp.bool_(False),
        meter=first_meter() if widening and parameters.genetic and model.reach.metered else None,
    )


def step(state: State, model: Model, parameters: Parameters, layout: Layout = ALONE) -> State:
    """The paper's nine steps."""
    draws, before = Draws(state.seed).branch(state.generation), state
    state = state._replace(archive=archives.tidy(state.archive))
    if parameters.genetic:
        chance, size, items = draws.branch(0).branch, parameters.population, model.item_count
        if model.reach.mates_nearby and parameters.search == "bundles":
            children = cross_neighbours(chance(0), state, parameters.crossover_rate, size)  # 1 to 5
        else:
            pool = join_elites(chance(0), state, parameters.elites)  # 1
            ranking = rank_and_crowd(pool)  # 2
            merit = assign_fitness(pool, ranking)  # 3
            parents = draw_parents(chance(1), ranking, merit, size)  # 4
            children = recombine(chance(2), pool, parents, items, parameters.crossover_rate, size)  # 5
        children = flip_bits(chance(3), children, items, parameters.mutation_rate)  # 6
        children = model.repair(children)  # 7
        children = model.polished(chance(4), state.archive, children) if parameters.search == "bundles" else children
        state = state._replace(population=children, points=model.evaluate(children))
    state, found = search_locally(draws.branch(1), state, model, parameters, layout)  # 8
    state = update_archive(before, state, found, parameters, layout)  # 9
    return take_stock(before, state, model, parameters, layout)
