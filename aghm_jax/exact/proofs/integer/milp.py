"""Integer programmes by HiGHS. Every selection is checked in integers.

HiGHS's word that nothing better exists is taken only where all numbers are so small that a unit is far above its
tolerances. With larger ones it only finds plans: first on scaled rows, and if that plan fails the check, on rows split
into digits joined by whole carries, as in long addition.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from aghm_jax.exact.bounds.highs import Programme
from aghm_jax.model.linear.rows import Row, Rows
from aghm_jax.model.run import work_rates

LARGEST_FACTOR = 1 << 12  # times the tolerance for a whole number, that is 0.004 of a unit
_DIGIT_BITS = 10
_ROOT_PIVOTS = 600  # the first ones come with rounds of cuts, and cost more
UNBOUNDED = np.iinfo(np.int64).max


class Answer(NamedTuple):
    status: Literal["optimal", "infeasible", "unfinished"]
    selection: np.ndarray | None  # keeps every row
    work: float  # about the seconds taken, but the same in every run


class Milp:
    """Integer programmes over some rows. Any thread may call `solve`, as each gets a solver of its own."""

    def __init__(self, rows: Rows, free: np.ndarray, must_stop: Callable[[], object] = lambda: None) -> None:
        self._rows = rows
        self._free = free
        self._must_stop = must_stop
        self._greatest = rows.sums(np.maximum(rows.factors, 0))
        self._least = rows.sums(np.minimum(rows.factors, 0))
        self._divisors = np.zeros(len(rows), np.int64)
        np.gcd.at(self._divisors, rows.owners, rows.factors)
        self._divisors = np.maximum(self._divisors, 1)
        self._reduced = replace(rows, factors=rows.factors // self._divisors[rows.owners])
        self._large = self._reduced.largest > LARGEST_FACTOR
        self.is_trusted = not self._large.any()
        self._local = threading.local()

    def solve(self, gains: np.ndarray, bounds: np.ndarray | None = None, **options: Any) -> Answer:
        """Return the best selection within `bounds`, which are by default the rows' own. "optimal" is certain only for
        whole `gains` up to `LARGEST_FACTOR`.
        """
        bounds = self._rows.bounds if bounds is None else bounds
        if (bounds < self._least).any():
            return Answer("infeasible", None, 0.0)
        idle = bounds >= self._greatest
        reduced = np.minimum(bounds, self._greatest) // self._divisors
        scales = np.where(self._large, self._reduced.largest, 1)
        scaled = replace(self._reduced, factors=self._reduced.factors / scales[self._rows.owners])
        answer = self._solved("scaled", scaled, np.where(idle, np.inf, reduced / scales), [], gains, options)
        trusted = not (self._large & ~idle).any()
        if not trusted and not self._keeps(answer.selection, bounds):
            digits, (rows, shifts, top), carries = self._digits
            split = np.where(top, reduced[rows] >> shifts, reduced[rows] >> shifts & (1 << _DIGIT_BITS) - 1)
            again = self._solved("digits", digits, split.astype(float), carries, gains, options)
            answer = again._replace(work=answer.work + again.work)
        if not self._keeps(answer.selection, bounds):
            return Answer("unfinished", None, answer.work)
        return answer if trusted else answer._replace(status="unfinished")

    def _keeps(self, selection: np.ndarray | None, bounds: np.ndarray) -> bool:
        rows = self._rows
        return selection is None or bool((rows.sums(selection[rows.variables] * rows.factors) <= bounds).all())

    def _solved(
        self, form: str, rows: Rows, bounds: np.ndarray, carries: list[int], gains: np.ndarray, options: dict[str, Any]
    ) -> Answer:
        count = len(self._free)
        programmes = vars(self._local)
        if form not in programmes:
            lower = np.append(np.zeros(count), -np.ones(len(carries)))
            programmes[form] = Programme(rows, lower, np.append(self._free, carries), whole=True)
        padded = np.append(gains, np.zeros(len(carries)))
        status, values, nodes, pivots = programmes[form].whole(padded, bounds, self._must_stop, **options)
        size = len(rows.factors) + len(padded)
        steps = 2 * min(pivots, _ROOT_PIVOTS) + pivots + 4 * nodes
        work = work_rates.MILP + work_rates.MILP_ENTRY * size + work_rates.MILP_PIVOT * steps * size**0.75
        if values is None or status == "infeasible":
            return Answer("unfinished" if status == "optimal" else status, None, work)
        return Answer(status, values[:count] > 0.5, work)

    @cached_property
    def _digits(self) -> tuple[Rows, np.ndarray, list[int]]:
        """The rows restated in digits, so that no factor is too large for HiGHS to be exact.

        A row is added up as on paper, from its lowest digit: that digit's sum and the carry from below, less the carry
        that goes up, must keep that digit's bound. The three values are the new rows; for each, the row that it came
        from, its shift and whether it is the top digit; and the greatest size of each carry.
        """
        digits = []
        places = []
        carries = list[int]()
        for row in range(len(self._rows)):
            variables, factors = (array.tolist() for array in self._reduced[row])
            below = list[int]()
            shift = 0
            while max(map(abs, factors), default=0) > (1 << _DIGIT_BITS if shift else LARGEST_FACTOR):
                carry = len(self._free) + len(carries)
                low = [factor & (1 << _DIGIT_BITS) - 1 for factor in factors]
                carries.append(len(variables) + 1)
                digits.append(Row([*variables, *below, carry], [*low, *[1] * len(below), -1 << _DIGIT_BITS], 0))
                places.append((row, shift, False))
                factors = [factor >> _DIGIT_BITS for factor in factors]
                below = [carry]
                shift = shift + _DIGIT_BITS
            digits.append(Row([*variables, *below], [*factors, *[1] * len(below)], 0))
            places.append((row, shift, True))
        return Rows.of(digits), np.array(places, np.int64).T, carries
