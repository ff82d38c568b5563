"""The set of non-dominated selections, in fixed shapes.

Members are appended and marked dead when beaten. Loops run only over the slots in use, so spare capacity is free,
and no result depends on it.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Int, Num, UInt32

from aghm_jax.search.kernels.arrays.bits import SetBits, pack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import count, fold, lowest, running_sums, span, take, window, with_window
from aghm_jax.search.kernels.arrays.xla import Value, by_platform, repeat, repeat_wide
from aghm_jax.search.kernels.pareto import memory as memories
from aghm_jax.search.kernels.pareto.dominance import at_least, undominated

BLOCK = 512  # slots compared at once; capacities are multiples of it
_WIDE_BLOCK = 1 << 15
CHUNK = 64  # candidates inserted at once
_WIDE_CHUNK = 1024  # the same on an accelerator, where each trip waits for the host
COUNTERS = 2
WINNERS = 256  # candidates that one job of the widening search offers


class Archive(NamedTuple):
    points: Num[Array, "objectives capacity"]
    words: UInt32[Array, "capacity words"]  # the selections, packed
    alive: Bool[Array, " capacity"]
    progress: Int[Array, "counters capacity"]  # the local search's own counters; zero for a new member
    memory: UInt32[Array, " slots"] | None  # of points already compared
    used: Int[Array, ""]  # slots taken, by the living and the dead
    accepted: Int[Array, ""]  # members ever admitted
    dropped: Int[Array, ""]  # non-dominated candidates turned away for lack of room


class Candidates(NamedTuple):
    """Points whose selections are built only if they get as far as insertion."""

    points: Num[Array, "objectives candidates"]
    valid: Bool[Array, " candidates"]
    build: Callable[[Array], Array]  # indices to packed selections


def empty(capacity: int, objectives: int, words: int, dtype: jnp.dtype, remembers: bool) -> Archive:
    """Return an archive with `capacity` free slots. If it `remembers`, it also keeps a table of the points seen."""
    return Archive(
        points=jnp.full((objectives, capacity), lowest(dtype)),
        words=jnp.zeros((capacity, words), jnp.uint32),
        alive=jnp.zeros(capacity, bool),
        progress=jnp.zeros((COUNTERS, capacity), jnp.int32),
        memory=memories.blank(objectives) if remembers else None,
        used=jnp.int32(0),
        accepted=jnp.int32(0),
        dropped=jnp.int32(0),
    )


def blocks_in_use(archive: Archive, length: int = BLOCK) -> Array:
    return -(-archive.used // length)


def over_blocks(archive: Archive, visit: Callable[[Array, int, Value], Value], carry: Value) -> Value:
    """Visit each block in use, and return the carry.

    `visit` takes a block's first slot and its length, and must change nothing for one that is not in use.
    """
    capacity = len(archive.alive)

    def by(length: int, carry: Value) -> Value:
        trips = blocks_in_use(archive, length)
        return repeat(trips, lambda block, carry: visit(block * length, length, carry), carry)

    def widely(carry: Value) -> Value:
        """Visit the blocks in few trips, since on an accelerator each waits for the host."""
        return visit(jnp.int32(0), capacity, carry) if capacity <= _WIDE_BLOCK else by(_WIDE_BLOCK, carry)

    return by_platform(carry, cpu=partial(by, BLOCK), default=widely)


def size(archive: Archive) -> Array:
    return fold(count, archive.alive)


def covers(archive: Archive, points: Num[Array, "objectives points"], strictly: bool = False) -> Bool[Array, " points"]:
    """Return whether a member is at least as good. The dead may count, since a living member beats each of them."""

    def compare(first: Array, length: int, covered: Array) -> Array:
        members = window(archive.points, first, length)[:, None]
        others = points[:, :, None]
        matched = at_least(members, others)
        matched = matched & ~at_least(others, members) if strictly else matched
        return covered | (count(matched, 1) > 0 if length <= BLOCK else fold(jnp.any, matched))

    return over_blocks(archive, compare, jnp.zeros(points.shape[1], bool))


def sample(draws: Draws, archive: Archive, wanted: int) -> tuple[Int[Array, " wanted"], Bool[Array, " wanted"]]:
    """Return the slots of distinct members, each equally likely, and which draws are real: there may be too few
    members.
    """
    living = SetBits.of(archive.alive)
    # One from each of `wanted` stretches of the members, taken as a ring.
    length, longer = jnp.divmod(jnp.maximum(living.total, wanted), wanted)
    stretch = span(wanted)
    lengths = jnp.where(stretch < longer, length + 1, length)
    ranks = stretch * length + jnp.minimum(stretch, longer) + draws.branch(0).below(lengths, wanted)
    return living.find(
        (ranks + draws.branch(1).below(living.total)) % jnp.maximum(living.total, 1)
    ), stretch < living.total


def append(archive: Archive, points: Array, words: Array, keep: Array) -> Archive:
    """Store the kept points, which must be neither covered nor dominated among themselves. It buries nothing."""
    capacity = len(archive.alive)
    slots = archive.used + running_sums(keep.astype(jnp.int32)) - 1
    stored = keep & (slots < capacity)
    slots = jnp.where(stored, slots, capacity + span(len(keep)))
    return archive._replace(
        points=archive.points.at[:, slots].set(points, mode="drop", unique_indices=True),
        words=archive.words.at[slots].set(words, mode="drop", unique_indices=True),
        alive=archive.alive.at[slots].set(True, mode="drop", unique_indices=True),
        used=archive.used + count(stored),
        accepted=archive.accepted + count(stored),
        dropped=archive.dropped + count(keep & ~stored),
    )


def _buried(archive: Archive, since: Array, at_once: int) -> Archive:
    """Return the archive without the members that those from slot `since` on beat.

    Only a later member can beat an earlier one.
    """
    capacity = len(archive.alive)

    def bury_by(chunk: Array, alive: Array) -> Array:
        slots = since + chunk * at_once + span(at_once)
        rivals = take(archive.points, (slice(None), jnp.minimum(slots, capacity - 1)))
        slots = jnp.where(slots < archive.used, slots, 0)

        def bury(first: Array, length: int, alive: Array) -> Array:
            beaten = at_least(rivals[:, None], window(archive.points, first, length)[:, :, None])
            beaten &= slots > (first + span(length))[:, None]
            return with_window(alive, window(alive, first, length) & (count(beaten, 1) == 0), first)

        return over_blocks(archive, bury, alive)

    return archive._replace(alive=repeat_wide(-((since - archive.used) // at_once), bury_by, archive.alive))


def insert(archive: Archive, candidates: Candidates, at_once: int = CHUNK) -> Archive:
    """Return the archive with the valid candidates that nothing covers, and without the members that they beat."""
    waiting = SetBits.of(candidates.valid)

    def insert_chunk(chunk: Array, archive: Archive) -> Archive:
        ranks = chunk * at_once + span(at_once)
        chosen = jnp.minimum(waiting.find(ranks), len(candidates.valid) - 1)
        points = take(candidates.points, (slice(None), chosen))
        keep = undominated(points, (ranks < waiting.total) & ~covers(archive, points))
        if archive.memory is not None:
            archive = archive._replace(memory=memories.remember(archive.memory, points, ranks < waiting.total))
        return append(archive, points, candidates.build(chosen), keep)

    # Most candidates are covered, so one burial after all chunks does a fraction of the work.
    return _buried(repeat_wide(-(-waiting.total // at_once), insert_chunk, archive), archive.used, at_once)


def absorb(archive: Archive, population: Bool[Array, "population items"], points: Array) -> Archive:
    """Return the archive with a population's new points, and without the members that they beat.

    It is `insert` after a quick test that rules most members out.
    """
    candidates = Candidates(points, ~covers(archive, points), lambda chosen: pack(take(population, chosen)))
    if len(population) <= _WIDE_CHUNK:
        return insert(archive, candidates)
    return by_platform(
        archive,
        cpu=lambda archive: insert(archive, candidates),
        default=lambda archive: insert(archive, candidates, _WIDE_CHUNK),
    )


def chunk_for(candidates: int) -> int:
    """Return how many of so many candidates to insert at once. Only an accelerator's population is that large."""
    return CHUNK if candidates <= _WIDE_CHUNK else _WIDE_CHUNK


def with_best(archive: Archive, population: Bool[Array, "population items"], points: Array) -> Archive:
    """Return the archive of one objective, with the population's best member if that is better.

    It does what `absorb` does, with no loop: the one living member is in the last slot used, and a better one takes
    that slot.
    """
    best = points[0].argmax()
    slot = jnp.maximum(archive.used - 1, 0)
    is_better = (points[0, best] > archive.points[0, slot]) | (archive.used == 0)
    is_taken = (span(len(archive.alive)) == slot) & is_better
    return archive._replace(
        points=jnp.where(is_taken, points[0, best], archive.points),
        words=jnp.where(is_taken[:, None], pack(population[best]), archive.words),
        alive=archive.alive | is_taken,
        used=slot + 1,
        accepted=archive.accepted + is_better.astype(jnp.int32),
    )


def tidy(archive: Archive, is_due: Array | bool = False) -> Archive:
    """Move the living to the first slots, in order and in place, if many slots are dead or it `is_due`."""
    wanted = (archive.used > size(archive) * 9 // 8 + BLOCK // 2) | is_due
    return by_platform(
        archive, wanted, cpu=partial(_compacted, length=BLOCK), default=partial(_compacted, length=len(archive.alive))
    )


def _compacted(archive: Archive, wanted: Array, length: int) -> Archive:
    """Return the archive with its living members moved to the first slots, if that is `wanted`."""
    old_blocks = jnp.where(wanted, blocks_in_use(archive, length), 0)

    def move(block: Array, archive: Archive) -> Archive:
        # Under `vmap` a lane may make trips that it did not ask for. In those, every slot moves to itself.
        idle = block >= old_blocks
        living = SetBits.of(window(archive.alive, block * length, length) | idle)
        source = block * length + living.find(span(length))
        kept = span(length) < living.total
        target = jnp.where(idle, block * length, archive.used)

        def shift(array: Array, blank: Array | int) -> Array:
            moved = jnp.where(kept, take(array, (..., source)), blank)
            array = with_window(array, jnp.full_like(moved, blank), block * length)
            return with_window(array, moved, target)

        return archive._replace(
            points=shift(archive.points, lowest(archive.points.dtype)),
            words=with_window(archive.words, take(archive.words, source), target, 0),
            alive=shift(archive.alive, False),
            progress=shift(archive.progress, 0),
            used=archive.used + jnp.where(idle, 0, living.total),
        )

    return repeat(old_blocks, move, archive._replace(used=jnp.where(wanted, 0, archive.used)))
