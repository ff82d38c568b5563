"""The paper's local search (BLM, its Algorithm 1) and the reinsertion of its result."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from aghm_jax.search.generation.model import Model
from aghm_jax.search.generation.state import Parameters
from aghm_jax.search.kernels.arrays.bits import SetBits, unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import count, running_sums, span, take
from aghm_jax.search.kernels.arrays.ordering import sort_order
from aghm_jax.search.kernels.arrays.xla import over_lanes, repeat
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive
from aghm_jax.search.kernels.pareto.sieve import Staircase, offer, staircase_of
from aghm_jax.search.kernels.pareto.slicing import one_per_slice
from aghm_jax.search.swaps.neighbourhoods import neighbourhood_of

_SIDE = 32  # a parent's swaps are scored in tiles of this many drops by twice as many adds
_MOST_SWAPS = 2**31 - 2**20  # in one generation, so that their count fits 32 bits


class Spent(NamedTuple):
    swaps: Any  # that were scored
    failures: Any  # of those, for which a function gave no value


NOTHING = Spent(np.int32(0), np.int32(0))


def local_capacity(objectives: int, population: int) -> int:
    return (4096 if objectives <= 2 else 32768) + -(-population // archives.BLOCK) * archives.BLOCK


def search(
    draws: Draws, found: Archive, model: Model, parameters: Parameters, due: Array, most: Array
) -> tuple[Archive, Spent]:
    """Return `found` with the swaps of its members that nothing beats, and what that cost.

    `found` is the paper's P_BL, and its unexplored members are the paper's P. No more than `most` swaps are scored.
    """
    neighbourhood = neighbourhood_of(model)
    most = jnp.minimum(most, _MOST_SWAPS).astype(jnp.int32)

    def unexplored(found: Archive) -> Array:
        return found.alive & (found.progress[0] == 0)

    def explore(carry: tuple[Archive, Array, Spent]) -> tuple[Archive, Array, Spent]:
        found, turn, spent = carry
        found = archives.tidy(found)
        kept, real = one_per_slice(draws.branch(turn), found.points, unexplored(found), parameters.swap_paths)
        real &= going(carry)
        parents = take(found.words, kept)
        found = found._replace(progress=found.progress.at[0, kept].max(real.astype(jnp.int32)))
        drops, adds = (jax.vmap(SetBits.of)(side & real[:, None]) for side in neighbourhood.sides(parents))
        rows = -(-drops.running.max() // _SIDE)
        columns = -(-adds.running.max() // (2 * _SIDE))

        def offer_tile(tile: Array, carry: tuple[Archive, Staircase, Spent]) -> tuple[Archive, Staircase, Spent]:
            found, staircase, spent = carry
            dropped, drop_count = _block(drops, tile // columns, _SIDE)
            added, add_count = _block(adds, tile % columns, 2 * _SIDE)
            affordable = jnp.where(tile < rows * columns, most - spent.swaps, 0)
            valid = _first_swaps(drop_count, add_count, affordable)
            candidates = neighbourhood.score(parents, dropped, added, valid)
            found, staircase, _ = offer(found, staircase, candidates)
            failed = model.failed(candidates.points)
            failures = spent.failures if failed is None else spent.failures + count(failed & valid.ravel())
            swaps = jnp.minimum(jnp.sum(drop_count * add_count, dtype=jnp.int32), affordable)
            return found, staircase, Spent(spent.swaps + swaps, failures)

        found, _, spent = repeat(rows * columns, offer_tile, (found, staircase_of(found), spent))
        return found, turn + 1, spent

    def going(carry: tuple[Archive, Array, Spent]) -> Array:
        found, turn, spent = carry
        return due & (turn < parameters.swap_rounds) & unexplored(found).any() & (spent.swaps < most)

    start = found, jnp.int32(0), NOTHING
    found, _, spent = lax.while_loop(lambda carry: over_lanes(going(carry)), explore, start)
    return found, spent


def _block(side: SetBits, index: Array, length: int) -> tuple[Array, Array]:
    """Return each parent's items in one block of a side, and how many of those are real."""
    items = jax.vmap(SetBits.find, (0, None))(side, index * length + span(length))
    return items, jnp.clip(side.running[:, -1] - index * length, 0, length)


def _first_swaps(drop_count: Array, add_count: Array, most: Array) -> Array:
    """Return a [parent, drop, add] mask of a tile's real swaps, or of the first `most` of them."""
    sizes = drop_count * add_count
    earlier = (running_sums(sizes) - sizes)[:, None] + span(_SIDE) * add_count[:, None]
    in_row = jnp.where(span(_SIDE) < drop_count[:, None], jnp.minimum(add_count[:, None], most - earlier), 0)
    return span(2 * _SIDE) < in_row[:, :, None]


def reinsert(draws: Draws, children: Array, points: Array, leading: Array, found: Archive) -> tuple[Array, Array]:
    """Return the children and their points with finds among them.

    Members of `found` take the places of the `leading` children first, then of others, at random.
    """
    size, width = children.shape
    order = sort_order(jnp.stack([(~leading).astype(jnp.int32), draws.branch(0).below(1 << 20, size)]))
    turn = jnp.zeros(size, jnp.int32).at[order].set(span(size), unique_indices=True)
    members, real = archives.sample(draws.branch(1), found, size)
    member = take(members, turn)
    replaced = take(real, turn)
    children = jnp.where(replaced[:, None], unpack(take(found.words, member))[:, :width], children)
    return children, jnp.where(replaced, take(found.points, (slice(None), member)), points)
