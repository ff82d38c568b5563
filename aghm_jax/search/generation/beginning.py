"""The state before the first generation."""

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, UInt32

from aghm_jax.search.generation import budget
from aghm_jax.search.generation.local_search import Algorithm
from aghm_jax.search.generation.state import State
from aghm_jax.search.kernels.arrays.bits import WORD, unpack
from aghm_jax.search.kernels.arrays.draws import Draws, mix
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive


def init(
    key: UInt32[Array, "2"], algorithm: Algorithm, capacity: int, given: Bool[Array, "members width"] | None = None
) -> State:
    """Return the first state, with an archive of `capacity` slots. Any `given` members come first in its population."""
    model, (search, *_), parameters = algorithm
    is_drawn = given is not None or parameters.random_start
    archive = None
    if (known := search.starts(_stream(key).branch(0), model, parameters.population, is_drawn)) is not None:
        starts, members = known
        archive = _empty_archive(capacity, starts.points, algorithm)
        archive = archives.append(archive, starts.points, starts.words, starts.undominated)
        if not is_drawn:
            population = unpack(take(starts.words, members))
            points = take(starts.points, (slice(None), members))
            return _first_state(key, population, points, archive, algorithm, is_evaluated=False)
    population = first_members(key, algorithm, given)
    return begin(key, population, model.evaluate(population), algorithm, capacity, archive)


def first_members(key: Array, algorithm: Algorithm, given: Array | None = None) -> Array:
    """Return a first population that owes nothing to the LP, repaired. Past the budget, it repeats its first member."""
    model, _, parameters = algorithm
    draws = _stream(key).branch(0)
    size = parameters.population
    if parameters.random_start:
        population = draws.uniform(size, model.width) < 0.5
    else:
        population = model.first_population(draws, size)
    if given is not None:
        population = jnp.concatenate([given, population[len(given) :]])
    return model.repair(jnp.where((span(size) < parameters.budget)[:, None], population, population[0]))


def begin(
    key: Array, population: Array, points: Array, algorithm: Algorithm, capacity: int, archive: Archive | None = None
) -> State:
    """Return the first state of an evaluated population, which joins the `archive` or an empty one."""
    if archive is None:
        archive = _empty_archive(capacity, points, algorithm)
    archive = archives.absorb(archive, population, points)
    state = _first_state(key, population, points, archive, algorithm, is_evaluated=True)
    return budget.with_failures(state, algorithm.model, points, span(len(population)) < state.evaluations)


def _stream(key: Array) -> Draws:
    return Draws(mix(key + jnp.uint32(0x9E3779B9)))


def _empty_archive(capacity: int, points: Array, algorithm: Algorithm) -> Archive:
    goals = len(points)
    words = -(-algorithm.model.width // WORD)
    return archives.empty(capacity, goals, words, points.dtype, algorithm.search.remembers(goals))


def _first_state(
    key: Array, population: Array, points: Array, archive: Archive, algorithm: Algorithm, is_evaluated: bool
) -> State:
    return State(
        seed=_stream(key).branch(1).seed,
        generation=jnp.int32(0),
        population=population,
        points=points,
        archive=archive,
        search=algorithm.search.init(population, is_evaluated),
        idle=jnp.int32(0),
        converged=jnp.bool_(False),
        evaluations=jnp.minimum(jnp.int32(len(population)), algorithm.parameters.budget),
        neighbours=jnp.float32(0),
        failures=jnp.int32(0),
        fault=jnp.int32(0),
    )
