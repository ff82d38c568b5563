"""The bundle neighbourhood: drop-add with sets of moves in the place of items.

A job scores one tile of (drop bundle, add bundle) pairs as an outer sum and returns a fixed number of winners.
There are two families of tiles:

- Wide: 256 x 256 pairs. Each drop bundle gets the best add bundle that fits. That takes no lookup, so it vectorises,
  and it finds the points that fill the capacity.
- Close: 64 x 64 pairs, each looked up in the sieve. It finds the points that are good for other reasons.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Int, UInt32

from aghm_jax.arrays.bits import WORD, single_bits, unpack
from aghm_jax.arrays.folds import count, fold, span, take
from aghm_jax.arrays.totals import totals
from aghm_jax.knapsack.bundle_tables import BUNDLE_SIZE, BUNDLES, SIDE_LENGTHS, tile_order
from aghm_jax.knapsack.data import Guide, Items, LinkMatrices
from aghm_jax.knapsack.moves import Moves, linked_moves, plain_moves
from aghm_jax.pareto.archive import Candidates
from aghm_jax.pareto.dominance import at_least
from aghm_jax.pareto.sieve import Sieve

WINNERS = 256
_CLOSE_SIDE = 64


class Job(NamedTuple):
    point: Int[Array, " objectives"]
    slack: Int[Array, " constraints"]
    direction: Array
    moves: Moves
    tile: Int[Array, ""]


class Tile(NamedTuple):
    """The bundles of both sides, and what they change."""

    ranks: Int[Array, "2 members bundles"]
    profits: Int[Array, "objectives 2 bundles"]
    allowed: Bool[Array, "bundles bundles"]  # [drop, add]: within every capacity and rule


class Winners(NamedTuple):
    points: Int[Array, "objectives winners"]
    valid: Bool[Array, " winners"]
    blocks: Int[Array, "2 2"]  # per side: the table, and the tile's first bundle in it
    pairs: Int[Array, "2 winners"]


def expand(
    parents: UInt32[Array, "jobs words"],
    family: Array,
    tiles: Int[Array, " jobs"],
    sieve: Sieve,
    items: Items,
    links: LinkMatrices | None,
    guide: Guide,
    table: Array,
) -> Candidates:
    packed = unpack(parents)
    points = totals(packed, items.profit_digits)
    slack = items.capacities - totals(packed, items.weight_digits)

    def prepare(packed: Array, point: Array, slack: Array, tile: Array) -> Job:
        nearest = _nearest_direction(point, guide)
        moves = plain_moves(packed, nearest, items, guide) if links is None else linked_moves(packed, nearest, items, guide, links)
        return Job(point, slack, guide.directions[:, nearest], moves, tile)

    jobs = jax.vmap(prepare)(packed, points, slack, tiles)
    wide, close = functools.partial(_wide, table=table), functools.partial(_close, table=table, sieve=sieve)
    winners = lax.cond(family == 0, jax.vmap(wide), jax.vmap(close), jobs)

    def build(chosen: Array) -> Array:
        job, winner = jnp.divmod(chosen, WINNERS)
        blocks, pairs = take(winners.blocks, job), take(winners.pairs, (job, slice(None), winner))
        ranks = take(table, (blocks[..., 0], slice(None), blocks[..., 1] + pairs)).astype(jnp.int32)
        where = job[:, None, None], span(2)[:, None], ranks
        moves = jobs.moves
        flips = single_bits(take(moves.items, where), parents.shape[1]) if links is None else take(moves.flips, where)
        return take(parents, job) ^ jnp.sum(flips, axis=(1, 2), dtype=jnp.uint32)

    return Candidates(jnp.moveaxis(winners.points, 1, 0).reshape(points.shape[1], -1), winners.valid.ravel(), build)


def _nearest_direction(point: Array, guide: Guide) -> Array:
    """The direction in which the point comes closest to the LP bound."""
    return jnp.argmin(guide.bounds - _weighted(guide.directions, point))


def _weighted(direction: Array, points: Array) -> Array:
    return sum(weight * values.astype(jnp.float32) for weight, values in zip(direction, points, strict=True))


def _blocks(job: Job, side: int) -> Array:
    tables = count(jnp.array(SIDE_LENGTHS, jnp.int32) < job.moves.counts[:, None], 1)
    position = take(jnp.asarray(tile_order()), job.tile)
    # If one block holds all of a side's bundles, every tile advances the other side.
    short = job.moves.counts < side.bit_length()
    position = jnp.where(short, 0, jnp.where(short[::-1], job.tile % (BUNDLES // side), position))
    return jnp.stack([tables, position * side], axis=1)


def _tile(job: Job, blocks: Array, side: int, table: Array) -> Tile:
    zero = jnp.int32(0)
    ranks = jnp.concatenate([lax.dynamic_slice(table, (at[0], zero, at[1]), (1, BUNDLE_SIZE, side)) for at in blocks])
    ranks = ranks.astype(jnp.int32)

    def of_members(values: Array) -> Array:
        flat = values.reshape(len(values), -1)
        return take(flat, (slice(None), ranks + values.shape[-1] * span(2)[:, None, None]))

    def bundle_totals(values: Array) -> Array:
        # The barrier keeps XLA from redoing these sums for every pair.
        return lax.optimization_barrier(jnp.sum(of_members(values), axis=2, dtype=values.dtype))

    weights = bundle_totals(job.moves.weights)
    allowed = at_least((job.slack[:, None] - weights[:, 0])[:, :, None], weights[:, 1, None])
    if job.moves.clashes is not None:
        bits = jnp.where(ranks < WORD, jnp.uint32(1) << ranks.astype(jnp.uint32), 0)
        own = jnp.sum(bits, axis=1, dtype=jnp.uint32)
        excluded = jnp.bitwise_or.reduce(of_members(job.moves.clashes), axis=2)
        own, excluded = lax.optimization_barrier((own, excluded))
        allowed &= (own[0] & excluded[0, 0] == 0)[:, None] & (own[1] & excluded[1, 1] == 0)
        allowed &= excluded[1, 0, :, None] & own[1] == 0
    return Tile(ranks, bundle_totals(job.moves.profits), allowed)


def _winners(job: Job, tile: Tile, blocks: Array, drops: Array, adds: Array, valid: Array) -> Winners:
    points = job.point[:, None] + take(tile.profits, (slice(None), 0, drops)) + take(tile.profits, (slice(None), 1, adds))
    return Winners(points, valid, blocks, jnp.stack([drops, adds]))


def _wide(job: Job, table: Array) -> Winners:
    blocks = _blocks(job, WINNERS)
    tile = _tile(job, blocks, WINNERS, table)
    gains = _weighted(job.direction, tile.profits[:, 1])
    keys = lax.optimization_barrier(_keys(gains - gains.min() + 1e-30, span(WINNERS)))
    best = fold(jnp.max, jnp.where(tile.allowed, keys, 0))
    return _winners(job, tile, blocks, span(WINNERS), best & 255, best > 0)


def _close(job: Job, table: Array, sieve: Sieve) -> Winners:
    blocks = _blocks(job, _CLOSE_SIDE)
    tile = _tile(job, blocks, _CLOSE_SIDE, table)
    points = (job.point[:, None] + tile.profits[:, 0])[:, :, None] + tile.profits[:, 1, None]
    keys = jnp.where(tile.allowed, _keys(sieve.margin(points), span(_CLOSE_SIDE)), 0)
    best = keys.reshape(WINNERS, -1).max(1)
    return _winners(job, tile, blocks, span(WINNERS) // (WINNERS // _CLOSE_SIDE), best & 255, best > 255)


def _keys(scores: Array, columns: Array) -> Array:
    """Floats that are not negative order as their bits do. With the column in the low byte, `max` is an argmax."""
    return lax.bitcast_convert_type(scores, jnp.int32) & ~255 | columns
