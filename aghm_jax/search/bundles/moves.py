"""The cheapest moves away from a selection, as the LP relaxation prices them.

A move flips one item, with whatever the rules then force, and whatever they then allow for free.
Side 0 frees capacity and side 1 uses it.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Int, UInt32

from aghm_jax.search.bundles.guide import Guide
from aghm_jax.search.bundles.tables import RANKS
from aghm_jax.search.kernels.arrays.bits import WORD, SetBits, pack, unpack
from aghm_jax.search.kernels.arrays.folds import count, span, take
from aghm_jax.search.kernels.arrays.totals import totals
from aghm_jax.search.kernels.knapsack.data import Items, Linkage
from aghm_jax.search.kernels.knapsack.sparse_rows import MENDING_ROUNDS, NO_KEY, SparseRows, keys_of, variable_of


class Moves(NamedTuple):
    """The cheapest moves from one selection, by side (drop or add) and by rank. Ranks from `counts` on are padding."""

    items: Int[Array, "2 ranks"]
    counts: Int[Array, "2"]
    profits: Int[Array, "objectives 2 ranks"]
    weights: Int[Array, "constraints 2 ranks"]
    flips: UInt32[Array, "2 ranks words"] | None  # with links only
    clashes: UInt32[Array, "2 2 ranks"] | None  # [side of the others, side, rank]: a bit per move that it excludes
    sound: Bool[Array, ""] | None = None  # the selection itself keeps the short rows


def plain_moves(packed: Bool[Array, " width"], direction: Array, items: Items, guide: Guide) -> Moves:
    """Return the moves: packed items from the lowest reduced profit, and unpacked ones from the highest."""
    width = len(packed)
    ranks = span(RANKS + 1)
    order = guide.orders[direction]
    held = pack(take(packed, order))
    sides = jax.vmap(SetBits.of_words)(jnp.stack([held, ~held & pack(span(width) < count(items.free))]))
    lengths = sides.running[:, -1]
    counts = jnp.minimum(lengths, RANKS)
    places = jax.vmap(SetBits.find)(sides, jnp.stack([lengths[0] - 1 - ranks, ranks]))
    moved = jnp.where(ranks < counts[:, None], take(order, places), width)
    signs = jnp.array([[-1], [1]], items.profits.dtype)
    profits, weights = (signs * take(values, (slice(None), moved)) for values in (items.profits, items.weights))
    return Moves(moved, counts, profits, weights, None, None)


def linked_moves(packed: Bool[Array, " width"], direction: Array, items: Items, guide: Guide, links: Linkage) -> Moves:
    """Return up to 32 moves a side, so that one word says which moves cannot be made together.

    Each keeps the short rows by itself, and so does every set of them without a clash.
    """
    width = len(packed)
    sparse = links.sparse
    parent = packed[:, None]
    signs = jnp.where(packed, -1, 1).astype(jnp.float32)
    worths = signs[:, None] * jnp.stack([reduced_profits(direction, items, guide), links.bulk], axis=1)
    keys = jnp.where(items.free, keys_of(worths[:, 0]), NO_KEY)[:, None]
    slacks = sparse.slacks(parent)
    moved = _most_promising(parent, worths, keys, slacks, items, sparse)

    asked = span(width)[:, None] == moved
    after, left = sparse.mended(parent ^ asked, jnp.where(asked, NO_KEY, keys), MENDING_ROUNDS)
    if (eager := links.eager(parent)) is not None:
        # What is loose already would join every move, and make them all clash.
        followed = after ^ (eager & ~sparse.loose(parent, slacks) & (after == parent) & sparse.loose(after, left))
        still = sparse.slacks(followed)
        kept = still.min(0) >= 0
        after = jnp.where(kept, followed, after)
        left = jnp.where(kept, still, left)
    flipped = (after ^ parent).T
    flips = pack(flipped)
    repeats = jnp.all(flips[:, None] == flips, axis=-1) & (span(2 * WORD) < span(2 * WORD)[:, None])
    usable = (moved < width) & jnp.all(left >= 0, axis=0) & ~repeats.any(1)
    # Moves that share a variable clash, and so do those that load a row which might not hold them all.
    rises = jnp.where(usable, jnp.maximum(slacks - left, 0), 0)
    tight = rises.astype(jnp.float32).sum(1, keepdims=True) * 1.001 > slacks.astype(jnp.float32)
    touched = jnp.concatenate([flips, pack(((rises > 0) & tight).T)], axis=1)

    sides = jax.vmap(SetBits.of)(usable.reshape(2, WORD))
    order = (jax.vmap(SetBits.find, (0, None))(sides, span(WORD)) + WORD * span(2)[:, None]).ravel()
    real = (span(WORD) < sides.running).ravel()
    flips, touched = (jnp.where(real[:, None], take(words, order), 0) for words in (flips, touched))
    clashes = pack(jnp.any(touched[:, None] & touched != 0, axis=-1) & ~jnp.eye(2 * WORD, dtype=bool)).T

    def by_side(array: Array) -> Array:
        return array.reshape(len(array), 2, WORD)

    values = jnp.concatenate([items.profits, items.weights])[:, :-1]
    changes = by_side(totals(unpack(flips), jnp.where(packed, -values, values)))
    profits, weights = jnp.split(changes, [len(items.profits)])
    moved = jnp.where(real, take(moved, order), width).reshape(2, WORD)
    sound = jnp.all(slacks >= 0)
    return Moves(moved, sides.running[:, 0], profits, weights, flips.reshape(2, WORD, -1), by_side(clashes), sound)


def _most_promising(
    parent: Array, worths: Array, keys: Array, slacks: Array, items: Items, sparse: SparseRows
) -> Array:
    """Return the items to flip, side by side. A flip's gain and growth include those of its first menders."""
    width = len(parent)
    menders = sparse.menders(parent, keys)
    prices = jnp.where(menders == NO_KEY, -jnp.inf, take(worths, variable_of(menders[:, 0], width)))
    gain, growth = (worths + sparse.breaks(parent, slacks, prices)).T
    adding = jnp.where(growth == 0, span(width) % 2 == 1, growth > 0)
    best, moved = lax.top_k(jnp.where(jnp.stack([~adding, adding]) & items.free, gain, -jnp.inf), WORD)
    return jnp.where(best > -jnp.inf, moved, width).ravel()


def reduced_profits(direction: Array, items: Items, guide: Guide) -> Array:
    """Return the profits in a direction, less the price of the weights only: moves account for the rules themselves."""
    profits = items.profits[:, :-1].astype(jnp.float32)
    weights = items.weights[:, :-1].astype(jnp.float32)
    return jnp.sum(guide.directions[:, direction, None] * profits, 0) - jnp.sum(
        guide.prices[direction, :, None] * weights, 0
    )
