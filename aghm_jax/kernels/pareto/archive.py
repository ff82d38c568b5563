"""The set of non-dominated selections, in fixed shapes.

Members are appended and marked dead when beaten. Loops run only over the slots in use, so spare capacity is free,
and no result depends on it.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Int, Num, UInt32

from aghm_jax.kernels.arrays.bits import SetBits, pack
from aghm_jax.kernels.arrays.draws import Draws
from aghm_jax.kernels.arrays.folds import count, fold, lowest, repeat, running_sums, span, take, window, with_window
from aghm_jax.kernels.pareto import memory as memories
from aghm_jax.kernels.pareto.dominance import at_least, undominated

BLOCK = 512  # slots compared at once; capacities are multiples of it
CHUNK = 64  # candidates inserted at once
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


def block_of(array: Array, block: Array) -> Array:
    return window(array, block * BLOCK, BLOCK)


def blocks_in_use(archive: Archive) -> Array:
    return -(-archive.used // BLOCK)


def size(archive: Archive) -> Array:
    return fold(count, archive.alive)


def covers(archive: Archive, points: Num[Array, "objectives points"], strictly: bool = False) -> Bool[Array, " points"]:
    """Whether a member is at least as good. The dead may count, since a living member beats each of them."""

    def compare(block: Array, covered: Array) -> Array:
        members, others = block_of(archive.points, block)[:, None], points[:, :, None]
        matched = at_least(members, others)
        return covered | jnp.any(matched & ~at_least(others, members) if strictly else matched, axis=1)

    return repeat(blocks_in_use(archive), compare, jnp.zeros(points.shape[1], bool))


def sample(draws: Draws, archive: Archive, wanted: int) -> tuple[Int[Array, " wanted"], Bool[Array, " wanted"]]:
    """Slots of distinct members, each equally likely, and which draws are real: there may be too few members."""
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
    """Store the kept points, which must be neither covered nor dominated among themselves."""
    capacity = len(archive.alive)
    slots = archive.used + running_sums(keep.astype(jnp.int32)) - 1
    stored = keep & (slots < capacity)
    slots = jnp.where(stored, slots, capacity + span(len(keep)))
    rivals = jnp.where(stored, points, lowest(points.dtype))

    def bury(block: Array, alive: Array) -> Array:
        beaten = jnp.any(at_least(rivals[:, None], block_of(archive.points, block)[:, :, None]), axis=1)
        return with_window(alive, block_of(alive, block) & ~beaten, block * BLOCK)

    alive = repeat(jnp.where(stored.any(), blocks_in_use(archive), 0), bury, archive.alive)
    return archive._replace(
        points=archive.points.at[:, slots].set(points, mode="drop", unique_indices=True),
        words=archive.words.at[slots].set(words, mode="drop", unique_indices=True),
        alive=alive.at[slots].set(True, mode="drop", unique_indices=True),
        used=archive.used + count(stored),
        accepted=archive.accepted + count(stored),
        dropped=archive.dropped + count(keep & ~stored),
    )


def insert(archive: Archive, candidates: Candidates) -> Archive:
    """Admit the valid candidates that nothing covers, and bury the members that they beat."""
    waiting = SetBits.of(candidates.valid)

    def insert_chunk(chunk: Array, archive: Archive) -> Archive:
        ranks = chunk * CHUNK + span(CHUNK)
        chosen = jnp.minimum(waiting.find(ranks), len(candidates.valid) - 1)
        points = take(candidates.points, (slice(None), chosen))
        keep = undominated(points, (ranks < waiting.total) & ~covers(archive, points))
        if archive.memory is not None:
            archive = archive._replace(memory=memories.remember(archive.memory, points, ranks < waiting.total))
        return append(archive, points, candidates.build(chosen), keep)

    return repeat(-(-waiting.total // CHUNK), insert_chunk, archive)


def absorb(archive: Archive, population: Bool[Array, "population items"], points: Array) -> Archive:
    """`insert` for a population, of which few members are usually new."""
    fresh = ~covers(archive, points)
    return insert(archive, Candidates(points, fresh, lambda chosen: pack(take(population, chosen))))


def tidy(archive: Archive) -> Archive:
    """If many slots are dead, move the living to the first ones, in order and in place."""
    wanted = archive.used > size(archive) * 9 // 8 + BLOCK // 2
    old_blocks = jnp.where(wanted, blocks_in_use(archive), 0)

    def move(block: Array, archive: Archive) -> Archive:
        living = SetBits.of(block_of(archive.alive, block))
        source, kept = block * BLOCK + living.find(span(BLOCK)), span(BLOCK) < living.total

        def shift(array: Array, blank: Array | int) -> Array:
            moved = jnp.where(kept, take(array, (..., source)), blank)
            array = with_window(array, jnp.full_like(moved, blank), block * BLOCK)
            return with_window(array, moved, archive.used)

        return archive._replace(
            points=shift(archive.points, lowest(archive.points.dtype)),
            words=with_window(archive.words, take(archive.words, source), archive.used, 0),
            alive=shift(archive.alive, False),
            progress=shift(archive.progress, 0),
            used=archive.used + living.total,
        )

    return repeat(old_blocks, move, archive._replace(used=jnp.where(wanted, 0, archive.used)))
