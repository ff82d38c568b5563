"""A knapsack as padded arrays, prepared once on the host."""

from typing import NamedTuple

import numpy as np
from jax import Array
from jaxtyping import Bool, Float, Int, UInt32

from aghm_jax.kernels.arrays.bits import pack_on_host
from aghm_jax.model.instance import Instance, exact_totals
from aghm_jax.model.points import non_dominated
from aghm_jax.model.relaxations import Relaxations

_LARGEST_INT32_TOTAL = 2**29  # leaves room for differences of totals and the staircase's margins


class Items(NamedTuple):
    """Padding is items that are not free. Index `width`, one past the end, is "no item"."""

    number: Int[Array, ""]  # before padding
    free: Bool[Array, " width"]
    profits: Int[Array, "objectives width+1"]
    weights: Int[Array, "constraints width+1"]
    capacities: Int[Array, " constraints"]
    ratios: Float[Array, "objectives width"]  # the paper's c_ij / w_ij
    removal_place: Int[Array, " width"]  # in the order of repair: least gamma first


class LinkMatrices(NamedTuple):
    """See `Links`."""

    brings: Bool[Array, "width width"]
    rivals: Bool[Array, "width width"]
    bars: Bool[Array, "width width"]
    supports: Bool[Array, "width width"]  # `brings` transposed, since reading down its columns is 30 times slower


class Guide(NamedTuple):
    """What the LP relaxations say, one column or row per direction."""

    directions: Float[Array, "objectives directions"]
    bounds: Float[Array, " directions"]
    prices: Float[Array, "directions constraints"]
    orders: Int[Array, "directions width"]  # free items by falling reduced profit, then the rest
    start_words: UInt32[Array, "directions words"]
    start_points: Int[Array, "objectives directions"]
    start_undominated: Bool[Array, " directions"]


def padded_width(items: int) -> int:
    """One of a few sizes, so that similar problems share a compilation: 64, 128, 256, 512, 768, 1024, 1536, ..."""
    width = max(64, 1 << (items - 1).bit_length())
    return width * 3 // 4 if width > 512 and items <= width * 3 // 4 else width


def integer_type(instance: Instance) -> type[np.signedinteger]:
    largest = max(np.abs(instance.profits).sum(0).max(), instance.weights.sum(0).max())
    return np.int32 if largest <= _LARGEST_INT32_TOTAL else np.int64


def items_of(instance: Instance) -> Items:
    count, kind = len(instance.free), integer_type(instance)
    width = padded_width(count)
    profits, weights = (_padded(values, width + 1).astype(kind) for values in (instance.profits, instance.weights))
    ratios = _padded(_ratios(instance), width)
    order = np.argsort(ratios.max(1), kind="stable")
    arrays = (
        np.int32(count),
        _padded(instance.free, width),
        profits.T.copy(),
        weights.T.copy(),
        np.minimum(instance.capacities, instance.weights.sum(0)).astype(kind),
        ratios.T.astype(np.float32),
        np.argsort(order).astype(np.int32),
    )
    return Items._make(arrays)


def links_of(instance: Instance) -> LinkMatrices | None:
    if instance.links is None:
        return None
    padding = (0, padded_width(len(instance.free)) - len(instance.free))
    links = instance.links
    matrices = links.brings, links.rivals, links.bars, links.brings.T
    return LinkMatrices._make(np.ascontiguousarray(np.pad(matrix, padding)) for matrix in matrices)


def guide_of(instance: Instance, relaxations: Relaxations) -> Guide:
    width = padded_width(len(instance.free))
    reduced = np.where(instance.free, relaxations.reduced, -np.inf)
    reduced = np.pad(reduced, [(0, 0), (0, width - len(instance.free))], constant_values=-np.inf)
    points = exact_totals(relaxations.starts, instance.profits)
    arrays = (
        relaxations.directions.T.astype(np.float32),
        relaxations.bounds.astype(np.float32),
        relaxations.prices.astype(np.float32),
        np.argsort(-reduced, axis=1).astype(np.int32),
        pack_on_host(relaxations.starts, width),
        points.T.astype(integer_type(instance)),
        non_dominated(points),
    )
    return Guide._make(arrays)


def _ratios(instance: Instance) -> np.ndarray:
    objectives, constraints = instance.profits.shape[1], instance.weights.shape[1]
    costs = instance.weights if constraints in (1, objectives) else instance.shares.sum(1, keepdims=True)
    costs = costs / max(costs.max(), 1e-300)
    # Objectives in different units are brought within a factor of ten; like ones stay as the paper has them.
    gains = instance.profits * 10 ** np.floor(np.log10(instance.spans.max() / instance.spans)) / instance.spans.max()
    return gains / np.maximum(costs, 1e-20)


def _padded(values: np.ndarray, length: int) -> np.ndarray:
    return np.pad(values, [(0, length - len(values))] + [(0, 0)] * (values.ndim - 1))
