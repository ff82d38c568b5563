"""The LP that pushes a target outwards as far as it can go, and the checked bound that its duals give.

The duals only suggest prices. Each bound is the Lagrangian value at those prices, with a margin for rounding, so
nothing rests on the solver's tolerances.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.bounds.highs import Programme
from aghm_jax.exact.bounds.relaxation import SAFETY
from aghm_jax.model.linear.rows import Rows


class TargetBound(NamedTuple):
    """Within the variables' bounds, every feasible selection has `direction @ totals <= ceiling`."""

    values: np.ndarray | None  # None if the LP has no solution
    advance: float
    direction: np.ndarray
    ceiling: float
    reduced: np.ndarray  # what each variable adds to the ceiling
    work: float
    prices: np.ndarray  # of the rows


class TargetLp:
    """One LP that is solved for many targets. Each solve starts from the last basis, so threads cannot share it."""

    def __init__(
        self, rows: Rows, free: np.ndarray, values: np.ndarray, rates: np.ndarray, must_stop: Callable[[], object]
    ) -> None:
        """A push of 1 raises the floor under each column of `values` by its rate."""
        self._rows = rows + Rows.of_columns(-values, -np.minimum(values, 0).sum(0))
        self._floors = np.arange(len(rows), len(self._rows))
        self._must_stop = must_stop
        sums = np.bincount(self._rows.owners, np.abs(self._rows.factors), len(self._rows))
        self._sizes = 2 * sums + np.abs(self._rows.bounds) + 1
        self._programme = Programme(self._rows.scaled(), np.zeros(len(free)), free)
        self._programme.push_along(self._floors, rates / self._rows.largest[self._floors])

    def solve(self, target: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> TargetBound:
        """Return the bound from pushing a target as far as it goes. A target of minus infinity sets no floor."""
        rows = self._rows
        floors = self._floors
        self._programme.confine(lower, upper)
        values, advance, duals, pivots = self._programme.pushed(
            floors, -target / rows.largest[floors], lambda _: self._must_stop()
        )
        prices = duals / rows.largest
        reduced = -np.bincount(rows.variables, prices[rows.owners] * rows.factors, len(lower))
        first_floor = floors[0]
        ceiling = prices[:first_floor] @ rows.bounds[:first_floor] + np.maximum(reduced * lower, reduced * upper).sum()
        return TargetBound(
            values,
            advance,
            prices[first_floor:],
            ceiling + SAFETY * (prices @ self._sizes),
            reduced,
            self._programme.work(pivots),
            prices[:first_floor],
        )
