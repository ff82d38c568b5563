"""Integer programmes over rows, stated so that a floating-point solver can decide them.

A row with large factors is split into digits joined by whole carries, as in long addition. Every number that the
solver sees is then small, and a unit is far above its tolerances. Each answer is checked again in integers.
"""

import math
import threading
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from aghm_jax.exact.highs import Programme
from aghm_jax.model.rows import Row, Rows

LARGEST_FACTOR = 1 << 15
_DIGIT_BITS = 10
_ROOT_PIVOTS = 600  # the first ones come with rounds of cuts, and cost more
UNBOUNDED = np.iinfo(np.int64).max


class Answer(NamedTuple):
    status: Literal["optimal", "infeasible", "unfinished"]
    selection: np.ndarray | None  # keeps every row
    work: float  # about the seconds taken, but the same in every run


class Milp:
    """Any thread may call `solve`: each gets a solver of its own."""

    def __init__(self, rows: Rows, free: np.ndarray, must_stop: Callable[[], object] = lambda: None) -> None:
        self._rows, self._count, self._must_stop = rows, len(free), must_stop
        self._greatest = rows.sums(np.maximum(rows.factors, 0))
        self._least = rows.sums(np.minimum(rows.factors, 0))
        self._divisors = np.ones(len(rows), np.int64)
        digits: list[Row] = []
        places: list[tuple[int, int, bool]] = []  # of each digit's row: its whole row, its shift, whether it is the top
        self._carries: list[int] = []  # their greatest sizes
        for row in range(len(rows)):
            variables, factors = (array.tolist() for array in rows[row])
            self._divisors[row] = divisor = math.gcd(*factors) or 1
            split = self._split(variables, [factor // divisor for factor in factors])
            digits += split
            places += [(row, place * _DIGIT_BITS, place == len(split) - 1) for place in range(len(split))]
        self._digits, self._places = Rows.of(digits), np.array(places, np.int64).reshape(-1, 3).T
        self._upper = np.append(free, self._carries)
        self._local = threading.local()

    def solve(self, gains: np.ndarray, bounds: np.ndarray | None = None, **options: Any) -> Answer:
        """The best selection within `bounds`, which are by default the rows' own."""
        bounds = self._rows.bounds if bounds is None else bounds
        if (bounds < self._least).any():
            return Answer("infeasible", None, 0.0)
        if not hasattr(self._local, "programme"):
            lower = np.append(np.zeros(self._count), -np.ones(len(self._carries)))
            self._local.programme = Programme(self._digits, lower, self._upper, whole=True)
        rows, shifts, top = self._places
        digits = (np.minimum(bounds, self._greatest) // self._divisors)[rows] >> shifts
        digits = np.where(top, digits, digits & (1 << _DIGIT_BITS) - 1).astype(float)
        padded = np.append(gains, np.zeros(len(self._carries)))
        status, values, nodes, pivots = self._local.programme.whole(padded, digits, self._must_stop, **options)
        size = len(self._digits.factors) + len(self._upper)
        work = 0.003 + size * 3e-6 + (2 * min(pivots, _ROOT_PIVOTS) + pivots + 4 * nodes) * (size**0.75 * 5e-7)
        if values is None or status == "infeasible":
            return Answer("unfinished" if status == "optimal" else status, None, work)
        selection = values[: self._count] > 0.5
        if (self._rows.sums(selection[self._rows.variables] * self._rows.factors) > bounds).any():
            return Answer("unfinished", None, work)
        return Answer(status, selection, work)

    def _split(self, variables: list[int], factors: list[int]) -> list[Row]:
        """From the lowest digit: its sum and the carry from below, less the carry that goes up, keep its bound."""
        digits: list[Row] = []
        below: list[int] = []
        while max(map(abs, factors), default=0) > (1 << _DIGIT_BITS if digits else LARGEST_FACTOR):
            carry = self._count + len(self._carries)
            self._carries.append(len(variables) + 1)
            low = [factor & (1 << _DIGIT_BITS) - 1 for factor in factors]
            digits.append(Row([*variables, *below, carry], [*low, *[1] * len(below), -1 << _DIGIT_BITS], 0))
            factors, below = [factor >> _DIGIT_BITS for factor in factors], [carry]
        return [*digits, Row([*variables, *below], [*factors, *[1] * len(below)], 0)]
