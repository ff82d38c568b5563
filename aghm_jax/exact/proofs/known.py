"""The best selections known, and a quick test of whether a point could add to them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from aghm_jax.model.geometry.points import non_dominated, spread
from aghm_jax.model.linear.instance import Instance, exact_totals

_SIEVE_BITS = 19  # a finer grid passes fewer dominated points, and leaves the cache


class Finds(NamedTuple):
    """Feasible selections, which are built only if they prove worth keeping."""

    points: np.ndarray
    costs: np.ndarray  # of equal points, the cheapest is kept
    build: Callable[[np.ndarray], np.ndarray]  # indices to selections, packed in bytes


class Known(NamedTuple):
    points: np.ndarray
    costs: np.ndarray
    packed: np.ndarray

    def only(self, rows: np.ndarray) -> "Known":
        return Known(self.points[rows], self.costs[rows], self.packed[rows])

    def selections(self, count: int) -> np.ndarray:
        return np.unpackbits(self.packed, 1, count).view(bool)

    def joined(self, finds: Sequence[Finds], most: int | None = None) -> "Known":
        """Return the best of these and the finds. Of more than `most`, so many are kept that are evenly spread."""
        parts = [Finds(self.points, self.costs, self.packed.__getitem__), *finds]
        points = np.concatenate([part.points for part in parts])
        costs = np.concatenate([part.costs for part in parts])
        kept = np.sort(best_of(points, costs))
        if most is not None and len(kept) > most:
            kept = kept[spread(points[kept], most)]
        edges = np.cumsum([0, *(len(part.costs) for part in parts)])
        cuts = np.searchsorted(kept, edges)
        packed = [
            part.build(kept[first:last] - edge)
            for part, edge, first, last in zip(parts, edges, cuts, cuts[1:], strict=False)
            if last > first
        ]
        return Known(points[kept], costs[kept], np.concatenate([self.packed[:0], *packed]))


def finds_of(selections: np.ndarray, instance: Instance, least_cost: bool = True) -> Finds:
    """Return these feasible selections as finds."""
    totals = exact_totals(selections, np.column_stack([instance.profits, instance.weights[:, 0]]))
    return Finds(totals[:, :-1], totals[:, -1] * least_cost, lambda rows: np.packbits(selections[rows], 1))


def best_of(points: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Return the indices of the non-dominated points; of equal ones, the first of the cheapest."""
    order = np.argsort(costs, kind="stable")
    return order[non_dominated(points[order])]


class Sieve:
    """A grid over all objectives but the last. Each cell holds the best last objective of the points beyond it."""

    def __init__(self, points: np.ndarray) -> None:
        axes = points.shape[1] - 1
        most = min(int(2 ** (_SIEVE_BITS / max(axes, 1))), 32 * len(points))
        self._low = points[:, :-1].min(0) - 1 if len(points) else np.zeros(axes, int)
        offsets = points[:, :-1] - self._low
        reach = offsets.max(0, initial=0)
        self._widths = reach // max(most - 1, 1) + 1
        self._sides = (reach // self._widths + 2).tolist()
        table = np.full(self._sides, np.iinfo(np.int64).min)
        # A point vouches for the last cell that lies wholly at or below it.
        cells = (offsets + 1) // self._widths - 1
        inside = (cells >= 0).all(1)
        np.maximum.at(table.reshape(-1), cells[inside] @ (np.array(table.strides, int) // 8), points[inside, -1])
        for axis in range(axes):
            flipped = np.flip(table, axis)
            np.maximum.accumulate(flipped, axis, out=flipped)
        self._table = table.reshape(-1)

    def passes(self, columns: Sequence[np.ndarray]) -> np.ndarray:
        """Return a mask that is false only for points that a known one dominates."""
        place: np.ndarray | None = None
        for values, low, width, side in zip(columns, self._low, self._widths, self._sides, strict=False):
            cell = values - low
            if width > 1:
                cell //= width
            if len(self._sides) > 1:
                np.minimum(np.maximum(cell, 0, out=cell), side - 1, out=cell)
            place = cell if place is None else place * side + cell
        return columns[-1] >= (self._table[0] if place is None else self._table.take(place, mode="clip"))
