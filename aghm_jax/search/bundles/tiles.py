"""The bundle neighbourhood: drop-add with sets of moves in the place of items.

A job scores one tile of (drop bundle, add bundle) pairs as an outer sum and returns a fixed number of winners.
There are two families of tiles:

- Wide: 256 x 256 pairs. Each drop bundle gets the best add bundle that fits. That takes no lookup, so it vectorises,
  and it finds the points that fill the capacity.
- Close: 64 x 64 pairs, each looked up in the sieve. It finds the points that are good for other reasons.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Int, UInt32

from aghm_jax.search.bundles.guide import Guide
from aghm_jax.search.bundles.kicks import kick
from aghm_jax.search.bundles.moves import Moves, linked_moves, plain_moves, reduced_profits
from aghm_jax.search.bundles.tables import BUNDLES, NEAR_RANKS, SIDE_LENGTHS, tile_order
from aghm_jax.search.kernels.arrays.bits import WORD, pack, single_bits, unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import count, fold_first, span, take, window
from aghm_jax.search.kernels.arrays.totals import totals
from aghm_jax.search.kernels.arrays.xla import stored
from aghm_jax.search.kernels.knapsack.data import Items, Linkage
from aghm_jax.search.kernels.pareto.archive import WINNERS, Candidates
from aghm_jax.search.kernels.pareto.dominance import at_least

LINKED_TILES = 4  # for each job: under short rows, finding the moves costs many times what a tile does
_CLOSE_SIDE = 64
TILE_SIZES = (WINNERS**2, _CLOSE_SIDE**2)  # pairs of bundles in a wide tile, and in a close one
_MENDED_CELLS = 1 << 26


class TileJob(NamedTuple):
    point: Int[Array, " objectives"]
    slack: Int[Array, " constraints"]
    direction: Array
    moves: Moves
    tile: Int[Array, ""]


class Tile(NamedTuple):
    profits: Int[Array, "objectives 2 bundles"]  # what each side's bundles change
    allowed: Bool[Array, "bundles bundles"]  # [add, drop]: within every capacity and rule


class Winners(NamedTuple):
    points: Int[Array, "objectives winners"]
    keys: Int[Array, " winners"]  # see `_keys`; positive in the high bits if there is a winner


def expand(
    draws: Draws,
    parents: UInt32[Array, "jobs words"],
    family: Array,
    tiles: Int[Array, " jobs"],
    margin: Callable[[Array], Array],
    items: Items,
    links: Linkage | None,
    guide: Guide,
    table: Array,
) -> Candidates:
    """Return the most promising neighbours in each parent's tile of swaps."""
    if links is not None:
        parents, tiles = _with_kicks(draws, parents, tiles, items, links, guide)
    packed = unpack(parents)
    sums = totals(packed, jnp.concatenate([items.profits, items.weights])[:, :-1]).T
    points, loads = jnp.split(sums, [len(items.profits)], axis=1)

    def prepare(packed: Array, point: Array, load: Array, tile: Array) -> TileJob:
        nearest = _nearest_direction(point, guide)
        moves = (
            plain_moves(packed, nearest, items, guide)
            if links is None
            else linked_moves(packed, nearest, items, guide, links)
        )
        return TileJob(point, items.capacities - load, guide.directions[:, nearest], moves, tile)

    if links is None:
        jobs = jax.vmap(prepare)(packed, points, loads, tiles)
    else:
        at_once = _jobs_at_once(len(tiles), links)
        jobs = lax.map(lambda job: prepare(*job), (packed, points, loads, tiles), batch_size=at_once)
        parents, jobs = jax.tree.map(lambda leaf: jnp.repeat(leaf, LINKED_TILES, axis=0), (parents, jobs))
        jobs = jobs._replace(tile=jobs.tile * LINKED_TILES + span(len(parents)) % LINKED_TILES)
    side = jnp.where(family == 0, jnp.int32(WINNERS), _CLOSE_SIDE)
    firsts = jax.vmap(_first_bundles, (0, None))(jobs, side)
    tile_of = functools.partial(_tile, table=table)
    scorers = functools.partial(_wide, tile_of), functools.partial(_close, tile_of, margin)
    winners = lax.cond(
        family == 0, *(jax.vmap(score, out_axes=Winners._make((1, 0))) for score in scorers), jobs, firsts
    )

    def build(chosen: Array) -> Array:
        job, winner = jnp.divmod(chosen, WINNERS)
        pair = jnp.stack([winner * side // WINNERS, take(winners.keys.ravel(), chosen) & 255], axis=1)
        masks, further = take(table, (slice(None), take(firsts, job) + pair))
        flips = jax.vmap(functools.partial(_flips, words=parents.shape[1]), (None, 0, 0, 0))(
            jobs.moves, job, masks, further
        )
        return take(parents, job) ^ flips

    return Candidates(winners.points.reshape(len(items.profits), -1), winners.keys.ravel() > 255, build)


def _jobs_at_once(jobs: int, links: Linkage) -> int | None:
    """Return how many jobs to mend at once within the memory allowed, or None for one at a time.

    A CPU's small batch is best taken singly, so that it stays in the cache.
    """
    fitting = _MENDED_CELLS // (2 * WORD * links.sparse.size)
    return None if jobs <= _CLOSE_SIDE // LINKED_TILES or fitting < 2 else min(jobs, 1 << fitting.bit_length() - 1)


def _with_kicks(
    draws: Draws, parents: Array, tiles: Array, items: Items, links: Linkage, guide: Guide
) -> tuple[Array, Array]:
    """Return the jobs' parents and tiles.

    Under rules, every other job goes to the first tiles of a kicked copy of the parent.
    """

    def worth(point: Array) -> tuple[Array, Array]:
        nearest = _nearest_direction(point, guide)
        return reduced_profits(nearest, items, guide), _weighted(
            guide.directions[:, nearest], items.profits[:, :-1]
        ) > 0

    packed = unpack(parents)
    turn = tiles % 2 == 1
    copies = kick(packed, *jax.vmap(worth)(totals(packed, items.profits[:, :-1]).T), draws, items, links)
    return jnp.where(turn[:, None], pack(copies), parents), jnp.where(turn, 0, tiles // 2)


def _nearest_direction(point: Array, guide: Guide) -> Array:
    """Return the direction in which the point comes closest to the LP bound."""
    return jnp.argmin(guide.bounds - _weighted(guide.directions, point))


def _weighted(direction: Array, points: Array) -> Array:
    terms = (weight * values.astype(jnp.float32) for weight, values in zip(direction, points, strict=True))
    return functools.reduce(jnp.add, terms)


def _first_bundles(job: TileJob, side: Array) -> Array:
    """Return where in the table each side's bundles start."""
    tables = count(jnp.array(SIDE_LENGTHS, jnp.int32) < job.moves.counts[:, None], 1)
    position = take(jnp.asarray(tile_order()), job.tile)
    # If one block holds all of a side's bundles, every tile advances the other side.
    short = side >> jnp.minimum(job.moves.counts, 30) > 0
    position = jnp.where(short, 0, jnp.where(short[::-1], job.tile % (BUNDLES // side), position))
    return tables * BUNDLES + position * side


def _tile(job: TileJob, firsts: Array, side: int, table: Array) -> Tile:
    """Return the profits of a tile's swaps, each a drop bundle with an add bundle, and which of them are allowed."""
    masks, further = jax.vmap(lambda first: window(table, first, side), out_axes=1)(firsts)
    members = unpack(masks[..., None])

    def of_members(values: Array) -> Array:
        return jnp.where(members, values[:, :, None, :NEAR_RANKS], 0)

    changes = jnp.concatenate([job.moves.profits, job.moves.weights])
    sums = near = jnp.sum(of_members(changes), axis=-1, dtype=changes.dtype)
    if job.moves.clashes is None:
        sums = stored(lambda: near + take(changes, (slice(None), span(2)[:, None], further.astype(jnp.int32))))
    profits, weights = jnp.split(sums, [len(job.point)])
    allowed = at_least((job.slack[:, None] - weights[:, 0])[:, None], weights[:, 1, :, None])
    if job.moves.clashes is not None:
        excluded = jnp.bitwise_or.reduce(of_members(job.moves.clashes), axis=-1)
        allowed &= (masks[0] & excluded[0, 0] == 0) & (masks[1] & excluded[1, 1] == 0)[:, None]
        allowed &= (excluded[1, 0] & masks[1, :, None] == 0) & job.moves.sound
    return Tile(profits, allowed)


def _flips(moves: Moves, job: Array, masks: Array, further: Array, words: int) -> Array:
    """Return the packed bits that a pair of bundles flips. Its moves never overlap, so a sum joins them."""
    members = unpack(masks[:, None])
    if moves.flips is not None:
        return jnp.sum(jnp.where(members[..., None], take(moves.flips, job), 0), axis=(0, 1), dtype=jnp.uint32)
    near = jnp.where(members, take(moves.items, job)[:, :NEAR_RANKS], words * WORD)
    bits = single_bits(jnp.append(near, take(moves.items, (job, span(2), further.astype(jnp.int32)))), words)
    return jnp.sum(bits, axis=0, dtype=jnp.uint32)


def _winners(job: TileJob, tile: Tile, keys: Array) -> Winners:
    drops = jnp.repeat(tile.profits[:, 0], WINNERS // len(tile.allowed), axis=1)
    return Winners(job.point[:, None] + drops + take(tile.profits[:, 1], (slice(None), keys & 255)), keys)


def _wide(tile_of: Callable[..., Tile], job: TileJob, firsts: Array) -> Winners:
    tile = tile_of(job, firsts, WINNERS)
    gains = _weighted(job.direction, tile.profits[:, 1])
    keys = _keys(gains - gains.min() + 1e-30, span(WINNERS))
    return _winners(job, tile, fold_first(jnp.max, jnp.where(tile.allowed, keys[:, None], 0)))


def _close(tile_of: Callable[..., Tile], margin: Callable[[Array], Array], job: TileJob, firsts: Array) -> Winners:
    tile = tile_of(job, firsts, _CLOSE_SIDE)
    points = (job.point[:, None] + tile.profits[:, 0])[:, None] + tile.profits[:, 1, :, None]
    keys = jnp.where(tile.allowed, _keys(margin(points), span(_CLOSE_SIDE)[:, None]), 0)
    return _winners(
        job, tile, lax.optimization_barrier(keys).reshape(WINNERS // _CLOSE_SIDE, -1, _CLOSE_SIDE).max(1).T.ravel()
    )


def _keys(scores: Array, columns: Array) -> Array:
    """Return keys whose `max` is an argmax.

    Floats that are not negative order as their bits do, and the column is in the low byte.
    """
    return lax.bitcast_convert_type(scores, jnp.int32) & ~255 | columns
