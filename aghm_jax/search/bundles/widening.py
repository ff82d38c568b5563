"""Which archive members get which tiles next, and when the search widens."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int, UInt32

from aghm_jax.search.generation.islands import Share, share_of
from aghm_jax.search.generation.state import Layout
from aghm_jax.search.kernels.arrays.bits import WORD, SetBits
from aghm_jax.search.kernels.arrays.draws import Draws, mix
from aghm_jax.search.kernels.arrays.folds import fold, highest, span, take, window
from aghm_jax.search.kernels.arrays.xla import over_lanes
from aghm_jax.search.kernels.pareto.archive import WINNERS, Archive, Candidates
from aghm_jax.search.kernels.pareto.memory import hash_of
from aghm_jax.search.kernels.pareto.sieve import Staircase, margin, offer, staircase_of

JOBS_PER_STEP = 512
_ENOUGH_CANDIDATES = 2048  # a step ends once this many have met the exact test, which bounds its time
_WORTHWHILE_GAIN = 1 / 1000  # of the archive's size


class Effort(NamedTuple):
    """How far the search goes. Pairs have a number for each of the two families of tiles."""

    last: tuple[int, int]  # the most tiles for each member
    least_jobs: tuple[int, int]  # no family is given up before about this many
    step_jobs: int  # the most in one generation, so that costly jobs do not keep the clock waiting
    patience: int  # generations without a new point, after which a run that cannot widen ends
    tile_sizes: tuple[int, int]  # the neighbours that a tile scores
    child_jobs: tuple[int, int] = (8, 96)  # children expanded in a generation while members have tiles left, and after
    tiles_per_job: int = 1


class Widening(NamedTuple):
    """How wide the search has grown, for each family of tiles."""

    depths: Int[Array, "2"]  # tiles owed to every member
    gains: Float[Array, "2"]  # points that the family's last widening brought
    widened: Int[Array, ""]  # the family widened last
    mark: Int[Array, ""]  # the archive's count of admissions at that time


class Jobs(NamedTuple):
    """A batch of plans, each with the tile of its neighbourhood that is to be scored."""

    parents: UInt32[Array, "jobs words"]
    family: Int[Array, ""]
    tiles: Int[Array, " jobs"]
    margin: Callable[[Array], Array]  # zero for points known to be covered, and larger for the more promising


class Children(NamedTuple):
    words: Array
    points: Any


def most_admissions(batch: int) -> int:
    return _ENOUGH_CANDIDATES + WINNERS * batch


def first_widening() -> Widening:
    return Widening(jnp.array([1, 0], jnp.int32), jnp.full(2, jnp.inf, jnp.float32), jnp.int32(0), jnp.int32(0))


def owed(archive: Archive, widening: Widening, share: Share | None) -> Array:
    """Return a [family, slot] mask of the members that have tiles left to try."""
    members = archive.alive
    if share is not None:
        members &= (mix(hash_of(archive.points, 0)) % share.islands).astype(jnp.int32) == share.island
    return members & (archive.progress < widening.depths[:, None])


def search(
    draws: Draws,
    archive: Archive,
    widening: Widening,
    children: Children | None,
    expand: Callable[[Draws, Jobs], Candidates],
    effort: Effort,
    layout: Layout,
    most: Array,
) -> tuple[Archive, Array]:
    """Return the archive after the most urgent jobs, and the number of neighbours scored, which is at most `most`.

    Jobs run a batch at a time. Children are archived too, and expanded in the places that are left over.
    """
    batch = max(layout.batch // effort.tiles_per_job, 1)
    family, members, tiles, job_count = _urgent_jobs(archive, widening, share_of(layout.axes))
    per_job = jnp.array(effort.tile_sizes, jnp.float32)[family] * effort.tiles_per_job
    affordable = most / per_job  # jobs, and a part of one more
    parents = take(archive.words, members)
    is_member = span(JOBS_PER_STEP) < job_count
    wanted = job_count
    if children is not None:
        wanted = jnp.minimum(job_count + jnp.where(job_count > 0, *effort.child_jobs), JOBS_PER_STEP)
        in_turn = take(children.words, span(JOBS_PER_STEP) % len(children.words))
        parents = jnp.where(is_member[:, None], parents, in_turn)
        tiles = jnp.where(is_member, tiles, 0)
    wanted = jnp.minimum(wanted, max(effort.step_jobs, 1))

    def going(carry: tuple[Archive, Staircase, Array, Array]) -> Array:
        _, _, done, tested = carry
        return (done < wanted) & (done.astype(jnp.float32) <= affordable) & (tested < _ENOUGH_CANDIDATES)

    def run_batch(carry: tuple[Archive, Staircase, Array, Array]) -> tuple[Archive, Staircase, Array, Array]:
        archive, staircase, done, tested = carry
        promise = partial(margin, archive, staircase)
        jobs = Jobs(window(parents, done, batch, 0), family, window(tiles, done, batch), promise)
        candidates = expand(draws.branch(done), jobs)
        ends = (span(len(candidates.valid)) + 1).astype(jnp.float32) * (batch / len(candidates.valid))
        candidates = candidates._replace(valid=candidates.valid & (done.astype(jnp.float32) + ends <= affordable))
        if children is not None:
            candidates = _joined(candidates, children, done == 0)
        live = going(carry)
        archive, staircase, passed = offer(archive, staircase, candidates._replace(valid=candidates.valid & live))
        return archive, staircase, done + jnp.where(live, jnp.int32(batch), 0), tested + passed

    start = archive, staircase_of(archive), jnp.int32(0), jnp.int32(0)
    archive, _, done, _ = lax.while_loop(lambda carry: over_lanes(going(carry)), run_batch, start)
    scored = jnp.minimum(done.astype(jnp.float32) * per_job, most)
    finished = is_member & ((span(JOBS_PER_STEP) + 1).astype(jnp.float32) * per_job <= scored)
    archive = archive._replace(progress=archive.progress.at[family, members].add(finished.astype(jnp.int32)))
    return archive, scored


def _joined(neighbours: Candidates, children: Children, valid: Array) -> Candidates:
    """Return the neighbours and the children as one batch.

    One insertion serves both, which halves its time to compile.
    """
    split = len(neighbours.valid)
    padding = -len(children.words) % WORD

    def build(chosen: Array) -> Array:
        child = take(children.words, jnp.clip(chosen - split, 0, len(children.words) - 1))
        return jnp.where((chosen < split)[:, None], neighbours.build(jnp.minimum(chosen, split - 1)), child)

    return Candidates(
        jnp.concatenate([neighbours.points, jnp.pad(children.points, [(0, 0), (0, padding)])], axis=1),
        jnp.concatenate([neighbours.valid, valid & (span(len(children.words) + padding) < len(children.words))]),
        build,
    )


def _urgent_jobs(archive: Archive, widening: Widening, share: Share | None) -> tuple[Array, ...]:
    """Return the least explored members of one family. When they are few, each gets several tiles."""
    levels = jnp.where(owed(archive, widening, share), archive.progress, highest(jnp.int32))
    least = fold(jnp.min, levels)
    family = (least[1] < least[0]).astype(jnp.int32)
    urgent = SetBits.of((levels[family] // 2 <= least[family]) & (levels[family] < highest(jnp.int32)))
    further, rank = jnp.divmod(span(JOBS_PER_STEP), jnp.maximum(urgent.total, 1))
    members = urgent.find(rank)
    tiles = take(archive.progress, (family, members)) + further
    real = SetBits.of((tiles < widening.depths[family]) & (urgent.total > 0))
    order = real.find(span(JOBS_PER_STEP))
    return family, take(members, order), take(tiles, order), real.total


def review(
    widening: Widening, settled: Array, size: Array, accepted: Array, effort: Effort, persist: Array
) -> tuple[Widening, Array]:
    """Double the depth of the family that has paid best, once nothing is owed. Also return whether none is worth it."""
    # On a small front one barren doubling is weak evidence, so a little of the previous gain carries over.
    gain = (accepted - widening.mark).astype(jnp.float32) + jnp.minimum(widening.gains, 4) / 10
    gains = jnp.where(span(2) == widening.widened, gain, widening.gains)
    depths = widening.depths.astype(jnp.float32)
    members = size.astype(jnp.float32)
    promising = (
        (gains > _WORTHWHILE_GAIN * members) | (depths * members < jnp.array(effort.least_jobs, jnp.float32)) | persist
    )
    last = jnp.array(effort.last, jnp.int32)
    unfinished = promising & (widening.depths < last)
    family = jnp.argmax(jnp.where(unfinished, (gains + 0.5) / (depths + 1), -1)).astype(jnp.int32)
    deeper = jnp.where(span(2) == family, jnp.minimum(2 * widening.depths + 1, last), widening.depths)
    widen = settled & unfinished.any()
    widened = Widening(deeper, gains, family, accepted)
    return Widening._make(
        jnp.where(widen, new, old) for new, old in zip(widened, widening, strict=True)
    ), settled & ~widen
