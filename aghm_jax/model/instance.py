"""A knapsack as the solver sees it: integers, every objective maximised, settled items taken out."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

_BLOCK_CELLS = 1 << 20


@dataclass(frozen=True)
class Links:
    """Groups and prerequisites among the free items."""

    brings: np.ndarray  # [i, j]: packing i takes j, directly or not; each item brings itself
    rivals: np.ndarray  # [i, j]: i and j share a group
    bars: np.ndarray  # [i, j]: i and j bring rivals, so they cannot both be packed
    groups: tuple[np.ndarray, ...]
    needs: np.ndarray  # (item, prerequisite) pairs as stated


@dataclass(frozen=True)
class Instance:
    """Items that are not `free` have no profit or weight here, and stay unpacked during the search."""

    profits: np.ndarray  # (items, objectives)
    weights: np.ndarray  # (items, constraints), with at least one constraint
    capacities: np.ndarray  # what the forced items leave
    free: np.ndarray
    forced: np.ndarray
    base: np.ndarray  # the forced items' profits
    links: Links | None

    def feasible(self, selections: np.ndarray) -> np.ndarray:
        fits: Any = (exact_totals(selections, self.weights) <= self.capacities).all(1)
        fits &= ~selections[:, ~self.free].any(1)
        if self.links is not None:
            for group in self.links.groups:
                fits &= selections[:, group].sum(1) <= 1
            for item, prerequisite in self.links.needs:
                fits &= selections[:, item] <= selections[:, prerequisite]
        return fits

    @property
    def spans(self) -> np.ndarray:
        """A positive scale for each objective, so that directions treat them alike whatever their units."""
        return np.maximum(np.abs(self.profits).sum(0), 1).astype(float)

    @property
    def shares(self) -> np.ndarray:
        """Weights as shares of their capacities."""
        return self.weights / np.maximum(self.capacities, 1)

    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr((self.profits.shape, self.weights.shape)).encode())
        links = () if self.links is None else (self.links.brings, self.links.rivals)
        for array in (self.profits, self.weights, self.capacities, self.free, self.forced, self.base, *links):
            digest.update(array.tobytes())
        return digest.hexdigest()


def exact_totals(selections: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`selections @ values` in int64: by the fastest type that cannot round, a block at a time."""
    largest = np.abs(values).sum(0, dtype=float).max(initial=0)
    kind = np.float32 if largest < 2**24 else np.float64 if largest < 2**53 else np.int64
    values = values.astype(kind)
    totals = np.empty((len(selections), values.shape[1]), np.int64)
    rows = max(1, _BLOCK_CELLS // len(values))
    for first in range(0, len(selections), rows):
        totals[first : first + rows] = selections[first : first + rows].astype(kind) @ values
    return totals
