"""A knapsack as the solver sees it: 0/1 variables, integers, every objective maximised, what is settled taken out."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from aghm_jax.model.linear.links import WHOLE_LISTS_UP_TO, Derived, Links, mask_of
from aghm_jax.model.linear.rows import BLOCK_CELLS, Rows


@dataclass(frozen=True)
class Instance:
    """A problem in integers, over 0/1 variables, with every objective maximised.

    Variables that are not `free` have no profit or weight here, and stay at zero until the finish.
    """

    profits: np.ndarray  # (variables, objectives)
    weights: np.ndarray  # (variables, long rows), of any sign; there is at least one row
    capacities: np.ndarray  # what the forced variables leave
    free: np.ndarray
    forced: np.ndarray
    base: np.ndarray  # the forced variables' profits
    short: Rows
    derived: Sequence[Derived] = ()  # each after its members
    defines: np.ndarray | None = None  # for each short row, the derived variable that it defines, or -1

    @classmethod
    def of_rows(cls, rows: Rows, free: np.ndarray) -> "Instance":
        """Return an instance with nothing to gain: only whether the rows can hold is in question."""
        nothing = np.zeros((len(free), 1), np.int64)
        zero = np.zeros(1, np.int64)
        return cls(nothing, nothing, zero, free, np.zeros(len(free), bool), zero, rows)

    def restated(self, profits: np.ndarray, floors: np.ndarray | None = None) -> "Instance":
        """Return the instance with other objectives, and with today's held at or above `floors`."""
        held = np.zeros(len(self.base), bool) if floors is None else floors > self.worst
        return replace(
            self,
            profits=profits,
            base=np.zeros(profits.shape[1], np.int64),
            weights=np.column_stack([self.weights, -self.profits[:, held]]),
            capacities=self.capacities if floors is None else np.append(self.capacities, -floors[held]),
        )

    def feasible(self, selections: np.ndarray) -> np.ndarray:
        fits: Any = (exact_totals(selections, self.weights) <= self.capacities).all(1)
        return fits & ~selections[:, ~self.free].any(1) & self.short.hold(selections)

    @cached_property
    def rows(self) -> Rows:
        """The long rows, then the short ones."""
        return Rows.of_columns(self.weights, self.capacities) + self.short

    @cached_property
    def defining(self) -> np.ndarray:
        """For each of `rows`, the free derived variable that it defines, or -1."""
        defines = np.full(len(self.short), -1) if self.defines is None else self.defines
        return np.append(np.full(len(self.capacities), -1), np.where(self.free[defines], defines, -1))

    @cached_property
    def binding(self) -> np.ndarray:
        """Mask of the `rows` that an LP needs. A derived variable that all gains pull one way needs no row that
        pushes it the same way, and those can be most of the rows."""
        rows = self.rows
        is_defined = rows.variables == self.defining[rows.owners]
        elsewhere = mask_of(len(self.free), rows.variables[~is_defined])
        rising, falling = ((sign * self.profits >= 0).all(1) & ~elsewhere for sign in (1, -1))
        return (
            rows.sums(
                is_defined & np.where(rows.factors < 0, rising[rows.variables], (falling & ~rising)[rows.variables])
            )
            == 0
        )

    @cached_property
    def links(self) -> Links:
        return Links.of(self.short, len(self.free))

    @property
    def only_packs(self) -> bool:
        """Whether dropping items can mend any selection."""
        return bool(self.weights.min() >= 0 and self.capacities.min() >= 0 and self.links.rows.all())

    @property
    def is_plain(self) -> bool:
        """One ceiling and no other row, so that a sort solves the LP."""
        return len(self.capacities) == 1 and not len(self.short) and self.only_packs

    @property
    def worst(self) -> np.ndarray:
        """No selection is lower in any objective."""
        return np.minimum(self.profits, 0).sum(0)

    @property
    def spans(self) -> np.ndarray:
        """A positive scale for each objective, so that directions treat them alike whatever their units."""
        return np.maximum(np.abs(self.profits).sum(0), 1).astype(float)

    @property
    def shares(self) -> np.ndarray:
        """Weights as shares of their capacities. A row that some item eases does not count."""
        return self.weights * (self.weights >= 0).all(0) / np.maximum(self.capacities, 1)

    def fingerprint(self) -> str:
        count = len(self.free)
        links = self.links
        digest = hashlib.sha256(repr((self.profits.shape, self.weights.shape)).encode())
        for array in (self.profits, self.weights, self.capacities, self.free, self.forced, self.base):
            digest.update(array.tobytes())
        if len(self.short) and links.rows.all() and count <= WHOLE_LISTS_UP_TO:
            # Checkpoints of format 1 know such links by two square matrices.
            for members in (*links.brings, *(list(links.rivals(item)) for item in range(count))):
                digest.update(mask_of(count, members).tobytes())
        elif len(self.short):
            for array in (self.short.starts, self.short.variables, self.short.factors, self.short.bounds):
                digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()


def exact_totals(selections: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return `selections @ values` in int64: by the fastest type that cannot round, a block at a time."""
    largest = np.abs(values).sum(0, dtype=float).max(initial=0)
    kind = np.float32 if largest < 2**24 else np.float64 if largest < 2**53 else np.int64
    values = values.astype(kind)
    totals = np.empty((len(selections), values.shape[1]), np.int64)
    rows = max(1, BLOCK_CELLS // len(values))
    for first in range(0, len(selections), rows):
        totals[first : first + rows] = selections[first : first + rows].astype(kind) @ values
    return totals
