"""The candidates for an overview: of the plans in each cell of a grid over the front, the one that is furthest out."""

import numpy as np

from aghm_jax.exact.proofs.known import Finds, Known, best_of
from aghm_jax.model.linear.instance import Instance

_SLOT_BITS = 21  # of the grid's hash table; with fewer, more cells share a slot and lose plans


class Pool:
    """The plans that an overview chooses from: the best in each cell of a grid over the front."""

    def __init__(self, instance: Instance, known: Known, size: int) -> None:
        self.instance = instance
        self.known = known
        self._size = size
        self._axes = max(known.points.shape[1] - 1, 1)
        self._side = (1.5 * size) ** (1 / self._axes)
        self._heights = np.zeros(1 << _SLOT_BITS, np.float32)
        self._mixers = np.random.RandomState(0).randint(0, 2**63, 16, np.int64) | 1  # of a cell's hash
        self.regrid()

    def regrid(self) -> None:
        """Drop what is dominated, and fit the grid to the rest."""
        self.known = self.known.only(best_of(self.known.points, self.known.costs))
        points = self.known.points
        self._low = points.min(0)
        self._ranges = np.maximum(np.ptp(points, axis=0), self.instance.spans * 1e-6)
        while len(self.known.points) > self._size:
            for _ in range(3):
                self._heights.fill(-np.inf)
                self._side *= (0.8 * self._size / len(self._leading(self.known.points))) ** (1 / self._axes)
            self._heights.fill(-np.inf)
            self.known = self.known.only(self._leading(self.known.points))
        self._heights.fill(-np.inf)
        self._leading(self.known.points)

    def unit(self, points: np.ndarray) -> np.ndarray:
        return ((points - self._low) / self._ranges).astype(np.float32)

    def add(self, finds: Finds) -> int:
        """Add finds to the pool, and return how many were worth a place."""
        fresh = self._leading(finds.points)
        known = self.known
        if len(fresh):
            parts = zip(known, (finds.points[fresh], finds.costs[fresh], finds.build(fresh)), strict=True)
            self.known = Known._make(map(np.concatenate, parts))
        # With many objectives, finding the dominated costs more than carrying them for a while.
        if len(self.known.points) > self._size * 3 // 2:
            self.regrid()
        elif self._axes <= 2:
            self.known = self.known.only(best_of(self.known.points, self.known.costs))
        return len(fresh)

    def _leading(self, points: np.ndarray) -> np.ndarray:
        """Record the points, and return the indices of those that are a cell's new best, or the best in a goal."""
        if not len(points):
            return np.zeros(0, int)
        unit = self.unit(points).T
        heights = unit.mean(0)
        keys = np.zeros(len(points), np.int64)
        for column, mixer in zip(unit[1:], self._mixers, strict=False):
            keys += np.floor((column - heights) * self._side).astype(np.int64) * mixer
        slots = keys >> 64 - _SLOT_BITS
        higher = np.flatnonzero(heights > self._heights[slots])
        np.maximum.at(self._heights, slots[higher], heights[higher])
        higher = higher[heights[higher] == self._heights[slots[higher]]]
        ends = points.argmax(0)[points.max(0) >= self.known.points.max(0)]
        return np.union1d(higher[np.unique(slots[higher], return_index=True)[1]], ends)
