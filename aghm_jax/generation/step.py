"""AGHM: the first population, and one generation."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import UInt32

from aghm_jax.arrays.bits import WORD, pack, unpack
from aghm_jax.arrays.draws import Draws, mix
from aghm_jax.arrays.folds import span, take
from aghm_jax.generation import swap_search, widening_search
from aghm_jax.generation.breeding import breed
from aghm_jax.generation.model import Model
from aghm_jax.generation.state import Settings, State
from aghm_jax.generation.widening_search import Children, Share
from aghm_jax.pareto import archive as archives
from aghm_jax.pareto.archive import Archive, Candidates

BATCH = 32  # jobs of the bundle search scored at once, unless the caller knows its platform wants more
_PATIENCE = {"swaps": 100, None: 200}  # generations without a new point that end a run


def headroom(objectives: int, settings: Settings, batch: int = BATCH) -> int:
    """The most archive slots that one step can take."""
    searched = {
        "bundles": widening_search.most_admissions(batch),
        "swaps": swap_search.local_capacity(objectives, settings.population),
        None: 0,
    }
    return settings.population + searched[settings.search]


def first_capacity(objectives: int, settings: Settings, spare: int, wanted: int | None = None) -> int:
    """Archive slots: a power of two, so that few sizes are ever compiled."""
    usual = 4096 if settings.search is None else 16384 if objectives <= 2 else 112_500
    return 1 << (max(usual + spare if wanted is None else wanted, archives.BLOCK) - 1).bit_length()


def init(key: UInt32[Array, "2"], model: Model, settings: Settings, capacity: int) -> State:
    seed = Draws(mix(key + jnp.uint32(0x9E3779B9)))
    widening = settings.search == "bundles"
    starts = model.starts if widening else None
    if starts is None:
        population = model.repair(model.first_population(seed.branch(0), settings.population))
        points = model.evaluate(population)
        archive = archives.absorb(_empty_archive(capacity, points, model, widening), population, points)
    else:
        chosen = seed.branch(0).below(len(starts.words), settings.population)
        population, points = unpack(take(starts.words, chosen)), take(starts.points, (slice(None), chosen))
        archive = _empty_archive(capacity, points, model, widening)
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
    )


def step(state: State, model: Model, settings: Settings, batch: int = BATCH) -> State:
    return take_stock(state, evolve(state, model, settings, batch, None), model, settings, None)


def evolve(state: State, model: Model, settings: Settings, batch: int, share: Share | None) -> State:
    draws = Draws(state.seed).branch(state.generation)
    children, points, archive = state.population, state.points, archives.tidy(state.archive)
    if settings.genetic:
        children = model.repair(breed(draws.branch(0), state._replace(archive=archive), model, settings))
        points = model.evaluate(children)
    if settings.search == "swaps":
        due = (state.generation + 1) % settings.swap_period == 0
        children, points, archive = _improve_by_swaps(draws.branch(1), children, points, archive, model, settings, due)
    if settings.search == "bundles":
        starts = Children(pack(children), points) if settings.genetic else None
        archive = widening_search.search(draws.branch(1), archive, state.effort, starts, model, batch, share)
    else:
        archive = archives.absorb(archive, children, points)
    return state._replace(generation=state.generation + 1, population=children, points=points, archive=archive)


def take_stock(
    before: State,
    state: State,
    model: Model,
    settings: Settings,
    share: Share | None,
    agree: Callable[[Array], Array] = lambda value: value,
) -> State:
    """Widen the search or call it converged. Islands `agree` on the greatest of their values."""
    archive, effort = state.archive, state.effort
    idle = jnp.where(agree(archive.accepted - before.archive.accepted) > 0, 0, state.idle + 1)
    exhausted = ~jnp.asarray(settings.persist)
    if settings.search == "bundles":
        settled = agree(widening_search.owed(archive, effort, share).any().astype(jnp.int32)) == 0
        size, accepted = agree(archives.size(archive)), agree(archive.accepted)
        effort, exhausted = widening_search.review(effort, settled, size, accepted, model.reach, settings.persist)
    return state._replace(
        effort=effort, idle=idle, converged=exhausted & (idle >= _PATIENCE.get(settings.search, model.reach.patience))
    )


def adopt(state: State, model: Model, selections: Array, first: Array, total: Array) -> State:
    """Repair and archive `selections`: numbers `first` on, of `total` given. Some also join the population."""
    selections = model.repair(selections)
    points = model.evaluate(selections)
    size = len(state.population)
    stride = jnp.maximum(total.astype(jnp.float32) / size, 1)
    source = (span(size).astype(jnp.float32) * stride).astype(jnp.int32) - first
    taken = (source >= 0) & (source < jnp.minimum(len(selections), total - first))
    source = jnp.clip(source, 0, len(selections) - 1)
    return state._replace(
        population=jnp.where(taken[:, None], take(selections, source), state.population),
        points=jnp.where(taken, take(points, (slice(None), source)), state.points),
        archive=archives.absorb(state.archive, selections, points),
    )


def _improve_by_swaps(
    draws: Draws, children: Array, points: Array, archive: Archive, model: Model, settings: Settings, due: Array
) -> tuple[Array, Array, Archive]:
    def improve() -> tuple[Array, Array, Archive]:
        found = archives.absorb(blank, children, points)
        leading = ~archives.covers(found, points, strictly=True)
        found = swap_search.search(draws.branch(0), found, model, settings, due)
        return *swap_search.reinsert(draws.branch(1), children, points, leading, found), found

    blank = _empty_archive(swap_search.local_capacity(len(points), len(children)), points, model, True)
    children, points, found = lax.cond(due, improve, lambda: (children, points, blank))
    archive = archive._replace(dropped=archive.dropped + found.dropped)
    return (
        children,
        points,
        archives.insert(archive, Candidates(found.points, found.alive, lambda at: take(found.words, at))),
    )


def _empty_archive(capacity: int, points: Array, model: Model, remembers: bool) -> Archive:
    return archives.empty(capacity, len(points), -(-model.width // WORD), points.dtype, remembers)
