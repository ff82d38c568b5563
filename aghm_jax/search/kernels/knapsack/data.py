"""A knapsack as padded arrays, prepared once on the host."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float, Int

from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.rows import Row, Rows
from aghm_jax.search.kernels.knapsack.sparse_rows import SparseRows

_LARGEST_INT32_TOTAL = 2**29  # leaves room for differences of totals and the staircase's margins
_IMPLIED_ROWS_PER_ITEM = 8
_FARTHEST_IMPLIED = 64


class Items(NamedTuple):
    """The items' numbers on the device. Padding items are not free. Index `width`, one past the end, is "no item"."""

    number: Int[Array, ""]  # before padding
    free: Bool[Array, " width"]
    profits: Int[Array, "objectives width+1"]
    weights: Int[Array, "constraints width+1"]
    capacities: Int[Array, " constraints"]
    ratios: Float[Array, "objectives width"]  # the paper's c_ij / w_ij
    removal_place: Int[Array, " width"]  # in the order of repair: least gamma first
    forced: Bool[Array, " width"]  # in every plan, and left out of the search's selections


class Linkage(NamedTuple):
    """The short rows, and what moves need to know besides."""

    sparse: SparseRows
    bulk: Float[Array, " width"]  # each item's share of the ceilings
    kickable: Bool[Array, " width"]
    leanings: Int[Array, " width"] | None  # 1 where adding can only gain, and -1 where dropping can; None if nowhere

    def eager(self, selections: Array) -> Array | None:
        """Return the flips that gain at no cost once the short rows allow them, as [variable, selection]."""
        return None if self.leanings is None else self.leanings[:, None] == jnp.where(selections, -1, 1)


class Guard(NamedTuple):
    """What tells feasible selections from others, in a problem where dropping items cannot mend everything."""

    sparse: SparseRows  # every row
    ceilings: Int[Array, " constraints"]  # the capacities, but out of reach where a drop could hurt
    scales: Float[Array, " rows"]  # of a row's violation
    worst: Int[Array, " objectives"]


def padded_width(items: int) -> int:
    """Return the width for so many items: one of a few sizes, so that similar problems share a compilation: 64, 128,
    256, 512, 768, 1024, 1536, ...
    """
    width = max(64, 1 << (items - 1).bit_length())
    return width * 3 // 4 if width > 512 and items <= width * 3 // 4 else width


def integer_type(instance: Instance) -> type[np.signedinteger]:
    rows = instance.rows
    largest = max(np.abs(instance.profits).sum(0).max(), rows.sums(np.abs(rows.factors)).max())
    return np.int32 if largest <= _LARGEST_INT32_TOTAL else np.int64


def items_of(instance: Instance) -> Items:
    """Return an instance's items as padded arrays, with the order in which repair drops them."""
    count = len(instance.free)
    kind = integer_type(instance)
    width = padded_width(count)
    profits, weights = (_padded(values, width + 1).astype(kind) for values in (instance.profits, instance.weights))
    ratios = _padded(_ratios(instance), width)
    order = np.argsort(ratios.max(1), kind="stable")
    arrays = (
        np.int32(count),
        _padded(instance.free, width),
        profits.T.copy(),
        weights.T.copy(),
        np.minimum(instance.capacities, np.maximum(instance.weights, 0).sum(0)).astype(kind),
        ratios.T.astype(np.float32),
        np.argsort(order).astype(np.int32),
        _padded(instance.forced, width),
    )
    return Items._make(arrays)


def linkage_of(instance: Instance, leaning: bool) -> Linkage | None:
    """Return an instance's short rows as the moves read them, or None if it has none."""
    if not len(instance.short):
        return None
    width = padded_width(len(instance.free))
    links = instance.links
    # Indirect prerequisites are stated too, the nearest first, so that a move finds them in one round.
    direct = set(links.needs)
    most = _IMPLIED_ROWS_PER_ITEM * len(instance.free)
    implied = sorted(
        (distance, item, needed)
        for item, brought in enumerate(links.brings)
        for distance, needed in enumerate(brought[1:_FARTHEST_IMPLIED])
        if (item, needed) not in direct
    )[:most]
    rows = instance.short + Rows.of([Row(pair, (1, -1), 0) for _, *pair in implied])
    own_choice = instance.free.copy()
    own_choice[[entry.variable for entry in instance.derived]] = False  # their rows leave them none
    gains = np.column_stack([instance.profits, -instance.weights])
    leanings = np.subtract((gains >= 0).all(1), (gains <= 0).all(1), dtype=np.int8) * own_choice
    return Linkage._make(
        (
            SparseRows.of(rows, width, integer_type(instance)),
            _padded(instance.shares.sum(1), width).astype(np.float32),
            _padded(own_choice, width),
            _padded(leanings, width) if leaning and leanings.any() else None,
        )
    )


def guard_of(instance: Instance) -> Guard | None:
    """Return an instance's guard, or None if dropping items can mend any selection."""
    if instance.only_packs:
        return None
    kind = integer_type(instance)
    rows = instance.rows
    weights = instance.weights
    sparse = SparseRows.of(rows, padded_width(len(instance.free)), kind)
    most = np.maximum(weights, 0).sum(0)
    sizes = np.ones(len(sparse.bounds))
    sizes[: len(rows)] = rows.largest
    ceilings = np.where((weights >= 0).all(0), np.clip(instance.capacities, 0, most), most)
    return Guard._make((sparse, ceilings.astype(kind), (1 / sizes).astype(np.float32), instance.worst.astype(kind)))


def _ratios(instance: Instance) -> np.ndarray:
    objectives = instance.profits.shape[1]
    constraints = instance.weights.shape[1]
    paired = constraints in (1, objectives) and instance.weights.min() >= 0
    costs = instance.weights if paired else instance.shares.sum(1, keepdims=True)
    costs = costs / max(costs.max(), 1e-300)
    # Objectives in different units are brought within a factor of ten; like ones stay as the paper has them.
    gains = instance.profits * 10 ** np.floor(np.log10(instance.spans.max() / instance.spans)) / instance.spans.max()
    return gains / np.maximum(costs, 1e-20)


def _padded(values: np.ndarray, length: int) -> np.ndarray:
    return np.pad(values, [(0, length - len(values))] + [(0, 0)] * (values.ndim - 1))
