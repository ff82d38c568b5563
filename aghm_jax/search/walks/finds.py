"""Make a generation's walks, score what they bring back exactly, and archive it."""

from collections.abc import Sequence
from functools import partial
from typing import Protocol

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Num

from aghm_jax.search.generation.model import Model
from aghm_jax.search.kernels.arrays.bits import SetBits, pack, unpack
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.arrays.totals import totals
from aghm_jax.search.kernels.arrays.xla import over_lanes
from aghm_jax.search.kernels.measures.arrays import MeasureArrays
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive, Candidates
from aghm_jax.search.kernels.pareto.sieve import Staircase, margin, staircase_of
from aghm_jax.search.walks.choices import decided_in, selections_of
from aghm_jax.search.walks.preparation import Walking
from aghm_jax.search.walks.scores import scorer_of
from aghm_jax.search.walks.tabu import Lookout, Walkers, WalkResults, walk
from aghm_jax.search.walks.totals import tally_of, values_of

_PASSED = 8192  # neighbours that a generation can bring back, unless that leaves a walker fewer than the next number
_FEWEST_PLACES = 4
_SCORED_AT_ONCE = 256


class Walkable(Model, Protocol):
    """What the walks ask of a model."""

    @property
    def measures(self) -> MeasureArrays | None: ...

    def scored(self, selections: Bool[Array, "size width"], broken: Array | None) -> Num[Array, "objectives size"]:
        """Return the points. One with `broken` linear rows is below all others, and the lower the more so."""


def most_admissions(objectives: int, walkers: int) -> int:
    """Return the most archive slots that one generation of walks can take."""
    return 1 if objectives == 1 else walkers + max(_PASSED, _FEWEST_PLACES * walkers)


def walked(
    archive: Archive, walkers: Walkers, walking: Walking, model: Walkable, at_once: int | None
) -> tuple[Archive, Array, Array]:
    """Return the archive with the walks' finds; and each walker's best, as a selection and as a point."""
    size = len(walkers.seeds)
    if len(archive.points) > 1:
        staircase = staircase_of(archive)
        places = min(max(_PASSED // size, _FEWEST_PLACES), walking.steps)
        lookout = Lookout(partial(_novelty, archive, staircase), places)
        finds = _in_batches(walkers, walking, model, lookout, at_once)
        children = selections_of(unpack(finds.best), walking.landscape)
        return _archived(archive, staircase, finds, walking, model), children, _judged(children, walking, model)

    if not walking.estimates:
        children = selections_of(unpack(_in_batches(walkers, walking, model, None, at_once).best), walking.landscape)
        points = _judged(children, walking, model)
        return archives.with_best(archive, children, points), children, points

    # The best by an estimate need not be the best, so each step's is scored.
    record = archive.points[0, archive.used - 1].astype(jnp.float32)
    lookout = Lookout(lambda goals: jnp.maximum(goals[0] - record, 1e-30), walking.steps)
    finds = _in_batches(walkers, walking, model, lookout, at_once)
    assert finds.passed is not None
    words = jnp.concatenate([finds.best[:, None], finds.passed], axis=1)
    seen = selections_of(unpack(words.reshape(-1, words.shape[-1])), walking.landscape)
    points = _judged(seen, walking, model)
    best = span(size) * words.shape[1] + points.reshape(size, -1).argmax(1).astype(jnp.int32)
    children = take(seen, best)
    points = take(points, (slice(None), best))
    return archives.with_best(archive, children, points), children, points


def _in_batches(
    walkers: Walkers, walking: Walking, model: Walkable, lookout: Lookout | None, at_once: int | None
) -> WalkResults:
    """Walk in batches of about `at_once`, or all together. The finds are the same either way."""

    def walk_batch(batch: Walkers) -> WalkResults:
        scorer = scorer_of(walking.landscape, model.measures, batch.choices.held)
        return walk(batch, walking.landscape, scorer, walking.steps, lookout)

    size = len(walkers.seeds)
    if at_once is None or size < 2 * at_once:
        return walk_batch(walkers)
    batches = size // at_once
    members = span(batches * -(-size // batches)).reshape(batches, -1) % size
    finds = lax.map(lambda batch: walk_batch(jax.tree.map(lambda leaf: take(leaf, batch), walkers)), members)
    return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:size], finds)


def _judged(selections: Array, walking: Walking, model: Walkable) -> Array:
    """Return the exact points of selections that follow from decisions. One that breaks a row is below all others."""
    broken = jnp.zeros(len(selections), jnp.float32)
    if len(walking.rows):
        excesses = totals(selections, walking.rows) - walking.bounds[:, None]
        broken += jnp.sum(jnp.maximum(excesses, 0).astype(jnp.float32) * walking.row_scales[:, None], axis=0)
    if (breaches := walking.landscape.breaches) is not None:  # small whole numbers, which floats hold exactly
        held = decided_in(selections, walking.landscape).astype(jnp.float32)
        broken += values_of(breaches, tally_of(breaches, held))[0]
    return model.scored(selections, broken)


def _novelty(archive: Archive, staircase: Staircase, goals: Sequence[Array]) -> Array:
    """Return how far each of the walks' points rises above the front; zero if it is known to be covered."""
    points = jnp.stack(jnp.broadcast_arrays(*goals)).astype(archive.points.dtype)
    return margin(archive, staircase, points)


def _archived(archive: Archive, staircase: Staircase, finds: WalkResults, walking: Walking, model: Walkable) -> Archive:
    """Return the archive with the walks' finds, which are scored exactly, a batch at a time."""
    assert finds.passed is not None and finds.is_passed is not None
    words = jnp.concatenate([finds.best, finds.passed.reshape(-1, finds.best.shape[1])])
    waiting = SetBits.of(jnp.concatenate([jnp.ones(len(finds.best), bool), finds.is_passed.ravel()]))
    at_once = max(_SCORED_AT_ONCE, len(finds.best))

    def score(carry: tuple[Archive, Array]) -> tuple[Archive, Array]:
        archive, done = carry
        ranks = done + span(at_once)
        chosen = jnp.minimum(waiting.find(ranks), len(words) - 1)
        selections = selections_of(unpack(take(words, chosen)), walking.landscape)
        points = _judged(selections, walking, model)
        is_fresh = (ranks < waiting.total) & (margin(archive, staircase, points) > 0)
        candidates = Candidates(points, is_fresh, lambda rows: pack(take(selections, rows)))
        return archives.insert(archive, candidates, archives.chunk_for(at_once)), done + at_once

    return lax.while_loop(lambda carry: over_lanes(carry[1] < waiting.total), score, (archive, jnp.int32(0)))[0]
