"""The default local search: expand every archive member, tile by tile, and widen while that finds points."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from aghm_jax.arrays.bits import SetBits
from aghm_jax.arrays.draws import Draws, mix
from aghm_jax.arrays.folds import fold, highest, span, take
from aghm_jax.generation.model import Model, Reach
from aghm_jax.generation.state import Effort
from aghm_jax.pareto import sieve as sieves
from aghm_jax.pareto.archive import Archive

JOBS_PER_STEP = 512
_ENOUGH_CANDIDATES = 2048  # a step ends once this many have met the exact test, which bounds its time
_WORTHWHILE_GAIN = 1 / 1000  # of the archive's size
_LEAST_CHILD_JOBS = 8


class Share(NamedTuple):
    """Which part of the archive this island expands."""

    island: Array
    islands: int


def most_admissions(batch: int) -> int:
    return _ENOUGH_CANDIDATES + 256 * batch


def first_effort(reach: Reach) -> Effort:
    return Effort(jnp.array(reach.first, jnp.int32), jnp.full(2, jnp.inf, jnp.float32), jnp.int32(0), jnp.int32(0))


def owed(archive: Archive, effort: Effort, share: Share | None) -> Array:
    """[family, slot]: the member has tiles left to try."""
    members = archive.alive
    if share is not None:
        members &= (mix(sieves.hash_of(archive.points, 0)) % share.islands).astype(jnp.int32) == share.island
    return members & (archive.progress < effort.depths[:, None])


def search(
    draws: Draws,
    archive: Archive,
    memory: Array,
    effort: Effort,
    children: Array | None,
    model: Model,
    batch: int,
    share: Share | None,
) -> tuple[Archive, Array]:
    """Run the most urgent jobs, `batch` at a time. The packed `children` fill the places left over."""
    family, members, tiles, job_count = _urgent_jobs(draws.branch(0), archive, effort, share)
    parents = take(archive.words, members)
    is_member = span(JOBS_PER_STEP) < job_count
    wanted = job_count
    if children is not None:
        wanted = jnp.minimum(job_count + _LEAST_CHILD_JOBS, JOBS_PER_STEP)
        parents = jnp.where(is_member[:, None], parents, take(children, span(JOBS_PER_STEP) % len(children)))
        tiles = jnp.where(is_member, tiles, 0)

    def run_batch(carry: tuple[Archive, sieves.Sieve, Array, Array]) -> tuple[Archive, sieves.Sieve, Array, Array]:
        archive, sieve, done, tested = carry
        these, their_tiles = (lax.dynamic_slice_in_dim(array, done, batch) for array in (parents, tiles))
        candidates = model.expand(draws.branch(1 + done), these, family, their_tiles, sieve)
        archive, sieve, passed = sieves.offer(archive, sieve, candidates)
        return archive, sieve, done + batch, tested + passed

    start = archive, sieves.Sieve(sieves.staircase_of(archive), memory), jnp.int32(0), jnp.int32(0)
    archive, sieve, done, _ = lax.while_loop(
        lambda carry: (carry[2] < wanted) & (carry[3] < _ENOUGH_CANDIDATES), run_batch, start
    )
    finished = is_member & (span(JOBS_PER_STEP) < done)
    return archive._replace(progress=archive.progress.at[family, members].add(finished.astype(jnp.int32))), sieve.memory


def _urgent_jobs(draws: Draws, archive: Archive, effort: Effort, share: Share | None) -> tuple[Array, ...]:
    """The least explored members of one family. When they are few, each gets several tiles."""
    levels = jnp.where(owed(archive, effort, share), archive.progress, highest(jnp.int32))
    least = fold(jnp.min, levels)
    family = (least[1] < least[0]).astype(jnp.int32)
    urgent = SetBits.of((levels[family] // 2 <= least[family]) & (levels[family] < highest(jnp.int32)))
    further, rank = jnp.divmod(span(JOBS_PER_STEP), jnp.maximum(urgent.total, 1))
    members = urgent.find(rank)
    tiles = take(archive.progress, (family, members)) + further
    real = SetBits.of((tiles < effort.depths[family]) & (urgent.total > 0))
    order = real.find(span(JOBS_PER_STEP))
    return family, take(members, order), jnp.minimum(take(tiles, order), effort.depths[family]), real.total


def review(effort: Effort, settled: Array, size: Array, accepted: Array, reach: Reach, persist: Array) -> tuple[Effort, Array]:
    """Once nothing is owed, double the depth of the family that has paid best. Also say if none is worth it."""
    gains = jnp.where(span(2) == effort.widened, (accepted - effort.mark).astype(jnp.float32), effort.gains)
    depths, members = effort.depths.astype(jnp.float32), size.astype(jnp.float32)
    promising = (gains > _WORTHWHILE_GAIN * members) | (depths * members < reach.least_jobs) | persist
    last = jnp.array(reach.last, jnp.int32)
    unfinished = promising & (effort.depths < last)
    family = jnp.argmax(jnp.where(unfinished, (gains + 0.5) / (depths + 1), -1)).astype(jnp.int32)
    deeper = jnp.where(span(2) == family, jnp.minimum(2 * effort.depths + 1, last), effort.depths)
    widen = settled & unfinished.any()
    widened = Effort(deeper, gains, family, accepted)
    return Effort._make(jnp.where(widen, new, old) for new, old in zip(widened, effort, strict=True)), settled & ~widen
