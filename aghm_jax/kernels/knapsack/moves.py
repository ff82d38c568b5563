"""The cheapest moves away from a selection, as the LP relaxation prices them.

A move flips one item, with whatever the rules then force. Side 0 frees capacity and side 1 uses it.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Int, UInt32

from aghm_jax.kernels.arrays.bits import WORD, SetBits, pack
from aghm_jax.kernels.arrays.folds import count, span, take
from aghm_jax.kernels.arrays.totals import totals
from aghm_jax.kernels.knapsack.bundle_tables import RANKS
from aghm_jax.kernels.knapsack.data import Guide, Items, LinkMatrices
from aghm_jax.kernels.knapsack.links import move_of, move_totals


class Moves(NamedTuple):
    """Ranks from `counts` on change nothing."""

    items: Int[Array, "2 ranks"]
    counts: Int[Array, "2"]
    profits: Int[Array, "objectives 2 ranks"]
    weights: Int[Array, "constraints 2 ranks"]
    flips: UInt32[Array, "2 ranks words"] | None  # with links only
    clashes: UInt32[Array, "2 2 ranks"] | None  # [side of the others, side, rank]: a bit per move that it excludes


def plain_moves(packed: Bool[Array, " width"], direction: Array, items: Items, guide: Guide) -> Moves:
    """Packed items from the lowest reduced profit, and unpacked ones from the highest."""
    width, ranks = len(packed), span(RANKS + 1)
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


def linked_moves(
    packed: Bool[Array, " width"], direction: Array, items: Items, guide: Guide, links: LinkMatrices
) -> Moves:
    """Up to 32 moves a side, so that one word says which moves cannot be made together."""
    width = len(packed)
    reduced, weights = reduced_profits(direction, items, guide), items.weights[:, :-1].astype(jnp.float32)
    bulk = jnp.sum(weights / jnp.maximum(items.capacities, 1).astype(jnp.float32)[:, None], 0)
    gain, growth = move_totals(packed, jnp.stack([_whole(reduced), _whole(bulk)]), links)
    adding = jnp.where(growth == 0, span(width) % 2 == 1, growth > 0)
    best, moved = lax.top_k(jnp.where(jnp.stack([~adding, adding]) & items.free, gain, -jnp.inf), WORD)
    moved = jnp.where(best > -jnp.inf, moved, width)

    must_be_in, must_be_out = move_of(packed, moved.ravel(), links)
    added, dropped = must_be_in & ~packed, must_be_out & packed
    flips, cares = pack(added | dropped), pack(must_be_in | must_be_out)
    disturbs = jnp.any(flips[:, None] & cares != 0, axis=-1)
    clashes = pack((disturbs | disturbs.T) & ~jnp.eye(2 * WORD, dtype=bool)).T

    def by_side(array: Array) -> Array:
        return array.reshape(len(array), 2, WORD)

    def change(values: Array) -> Array:
        return by_side(totals(added, values[:, :-1]) - totals(dropped, values[:, :-1]))

    return Moves(
        items=moved,
        counts=count(moved < width, 1),
        profits=change(items.profits),
        weights=change(items.weights),
        flips=flips.reshape(2, WORD, -1),
        clashes=by_side(clashes),
    )


def reduced_profits(direction: Array, items: Items, guide: Guide) -> Array:
    """Less the price of the weights only: moves account for the rules themselves."""
    profits, weights = items.profits[:, :-1].astype(jnp.float32), items.weights[:, :-1].astype(jnp.float32)
    return jnp.sum(guide.directions[:, direction, None] * profits, 0) - jnp.sum(
        guide.prices[direction, :, None] * weights, 0
    )


def _whole(values: Array) -> Array:
    """Rescaled to whole numbers whose sums are exact in float32, in any order."""
    return jnp.round(values / jnp.maximum(jnp.abs(values).max(), 1e-30) * (2**23 // len(values)))
