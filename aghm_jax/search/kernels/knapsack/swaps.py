"""The paper's drop-add neighbourhood, scored by difference (its Algorithm 4)."""

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Int, UInt32

from aghm_jax.search.kernels.arrays.bits import pack, single_bits, unpack
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.arrays.totals import totals
from aghm_jax.search.kernels.knapsack.data import Items, Linkage
from aghm_jax.search.kernels.knapsack.sparse_rows import SparseRows
from aghm_jax.search.kernels.pareto.archive import Candidates
from aghm_jax.search.kernels.pareto.dominance import at_least


def item_dominance(items: Items) -> UInt32[Array, "2 width words"]:
    """Return for each item, the items that it beats and those that beat it, in every profit and weight.

    Ties go by index.
    """
    merits = jnp.concatenate([items.profits, -items.weights])[:, :-1]
    rows = merits[:, :, None]
    columns = merits[:, None, :]
    index = span(len(items.free))

    def beats(these: Array, those: Array, wins_ties: Array) -> Array:
        return pack(at_least(these, those) & (wins_ties | ~at_least(those, these)))

    return jnp.stack([beats(rows, columns, index[:, None] < index), beats(columns, rows, index < index[:, None])])


def worth_swapping(parents: Array, items: Items, dominance: Array | None) -> tuple[Array, Array]:
    """Return the items to drop and to add.

    One that is plainly a worse choice than another gives only dominated neighbours.
    """
    packed = unpack(parents)
    spare = ~packed & items.free
    if dominance is None:
        return packed, spare
    better_to_drop = jnp.any(dominance[0] & parents[:, None] != 0, axis=-1)
    better_to_add = jnp.any(dominance[1] & pack(spare)[:, None] != 0, axis=-1)
    return packed & ~better_to_drop, spare & ~better_to_add


def score_swaps(
    parents: UInt32[Array, "parents words"],
    drops: Int[Array, "parents side"],
    adds: Int[Array, "parents side"],
    valid: Bool[Array, "parents side side"],
    items: Items,
    links: Linkage | None,
) -> Candidates:
    """Return the point after each parent's every drop and add, worked out by difference.

    A swap stays `valid` only if it keeps the limits and the short rows.
    """
    packed = unpack(parents)

    def outer_sum(values: Array) -> Array:
        left = totals(packed, values[:, :-1])[:, :, None] - take(values, (slice(None), drops))
        return left[..., None] + take(values, (slice(None), adds))[:, :, None]

    valid &= at_least(items.capacities, outer_sum(items.weights))
    if links is not None:
        valid &= jax.vmap(_keeps_rows, (0, 0, 0, None))(packed, drops, adds, links.sparse)

    def build(chosen: Array) -> Array:
        parent, row, column = jnp.unravel_index(chosen, valid.shape)
        flips = single_bits(jnp.stack([take(drops, (parent, row)), take(adds, (parent, column))]), parents.shape[1])
        return take(parents, parent) ^ flips[0] ^ flips[1]

    points = outer_sum(items.profits)
    return Candidates(points.reshape(len(points), -1), valid.ravel(), build)


def _keeps_rows(packed: Array, drops: Array, adds: Array, sparse: SparseRows) -> Bool[Array, "drops adds"]:
    singles = span(len(packed))[:, None] == jnp.concatenate([drops, adds])
    held, dropped, added = jnp.split(sparse.loads(jnp.column_stack([packed, singles])).T, [1, 1 + len(drops)])
    return jnp.all(added <= (sparse.bounds - held + dropped)[:, None], axis=-1)
