"""The least, or the greatest, amount of any pair whose two items are both chosen."""

import itertools
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.rows import BLOCK_CELLS
from aghm_jax.model.measures.extreme import Extreme
from aghm_jax.model.measures.function import PairsOfLines
from aghm_jax.model.measures.measure import Inequality, Junction, LinearCondition, Measure, Spreadsheet, StoredParts
from aghm_jax.model.measures.senses import Bound, Sense, compared, is_floor
from aghm_jax.model.measures.total import Total
from aghm_jax.model.measures.values import Grid, Values, times


@dataclass(frozen=True)
class Spacing(Measure):
    """The least, or the greatest, amount of any pair whose two items are both chosen.

    With no pair chosen there is no value. A rule then holds if it speaks of all the chosen pairs.
    """

    kind = "spacing"

    pairs: Grid  # a row for each: two lines, and the amount. They are in order, with the one that would decide first
    least: bool

    @classmethod
    def of(cls, found: PairsOfLines, least: bool) -> "Spacing":
        """Return the spacing of a table's pairs. An item's pair with itself does not count."""
        pairs = found.pairs.units
        counts = np.array(list(map(len, found.lines)))
        pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & (counts[pairs[:, :2]] > 0).all(1)]
        if counts.max() > 1:
            lines = found.lines
            rows = [(*two, amount) for i, j, amount in pairs.tolist() for two in itertools.product(lines[i], lines[j])]
            pairs = np.array(rows, np.int64).reshape(-1, 3)
        else:
            line_of = np.array([lines[0] if lines else -1 for lines in found.lines])
            pairs = np.column_stack([line_of[pairs[:, :2]], pairs[:, 2]])
        order = np.argsort(pairs[:, 2] if least else -pairs[:, 2], kind="stable")
        return cls(Grid(pairs[order], found.pairs.exponent), least)

    # Values

    @property
    def totals(self) -> tuple[Total, ...]:
        return (Total.of_chosen(np.unique(self.pairs.units[:, :2]).tolist()),)

    @cached_property
    def _amounts(self) -> Values:
        exponent = self.pairs.exponent
        return Values.over(times(self.pairs.units[:, 2], 10 ** max(exponent, 0)), 10 ** max(-exponent, 0))

    @property
    def _when_empty(self) -> int:
        """The numerator over a denominator of zero, which stands for an infinity."""
        return 1 if self.least else -1

    def values(self, plans: np.ndarray) -> Values:
        pairs = self.pairs.units
        deciding = np.full(len(plans), len(pairs))
        waiting = np.arange(len(plans))
        first = 0
        while len(waiting) and first < len(pairs):
            block = pairs[first : first + max(BLOCK_CELLS // len(waiting), 1)]
            held = plans[waiting] > 0
            is_chosen = held[:, block[:, 0]] & held[:, block[:, 1]]
            is_found = is_chosen.any(1)
            deciding[waiting[is_found]] = first + is_chosen[is_found].argmax(1)
            waiting = waiting[~is_found]
            first += len(block)
        numerators, denominators = self._amounts
        return Values(np.append(numerators, self._when_empty)[deciding], np.append(denominators, 0)[deciding])

    @property
    def has_kernel(self) -> bool:
        return False

    def as_total(self) -> Total | None:
        """Return it as the extreme of a total for each pair.

        Each pair gives its amount if both are chosen, and else at least the last pair's. Two items are needed.
        """
        _check_count(len(self.pairs.units))
        far = int(self.pairs.units[-1, 2]) if len(self.pairs.units) else 0
        groups = [Total(constant=far)]
        for first, second, amount in self.pairs.units.tolist():
            if step := far - amount:
                groups.append(Total(chosen=((first, -step), (second, -step)), constant=amount + 2 * step))
        total = Extreme(tuple(groups), self.least, needs=(self.totals[0].plus(Total(constant=-1)),)).as_total()
        return total and total.times(Fraction(10) ** self.pairs.exponent)

    # Rows

    @property
    def linear(self) -> bool:
        return True

    def one_sided(self, sense: Sense, bound: Bound) -> LinearCondition:
        meets = self._amounts.meet(sense, bound)
        if self.least == is_floor(sense):
            barred = self.pairs.units[~meets, :2]
            limits.check_rule_entries(barred.size)
            rows = [Total(chosen=((first, 1), (second, 1)), constant=-1) for first, second in barred.tolist()]
            return Junction(True, list(map(Inequality, rows)))
        # Two lines are both chosen if that makes one more than "either is".
        wanted = self.pairs.units[meets, :2]
        _check_count(len(wanted))
        lines, counts = np.unique(wanted, return_counts=True)
        both = Total(
            chosen=tuple(zip(lines.tolist(), counts.tolist(), strict=True)),
            covers=tuple((tuple(pair), -1) for pair in wanted.tolist()),
        )
        return both.condition(">=", 1)

    # The stored form

    @classmethod
    def from_stored(cls, entry: Any, read: StoredParts) -> Self:
        return cls(read.pair_list(entry["pairs"]), bool(entry["least"]))

    # The workbook

    def formula(self, sheet: Spreadsheet) -> str:
        chosen = sheet.listed(
            f'IF({sheet.units(first)}*{sheet.units(second)}>0,{amount}E{self.pairs.exponent},"")'
            for first, second, amount in map(np.ndarray.tolist, self.pairs.units)
        )
        function = "MIN" if self.least else "MAX"
        return f'IF(COUNT({chosen})=0,"",{function}({chosen}))'

    def formula_test(self, sheet: Spreadsheet, sense: Sense, bound: str) -> str:
        when_empty = "TRUE" if compared(self._when_empty, sense, 0) else "FALSE"
        return f'IF({sheet.value(self)}="",{when_empty},{super().formula_test(sheet, sense, bound)})'


def _check_count(pairs: int) -> None:
    if pairs > limits.PAIRS_AS_VARIABLES:
        raise InputError(
            f"The least or the most of {pairs:,} pairs can only keep items apart, as in 'min Miles >= 5'. "
            f"For any other use, the limit is {limits.PAIRS_AS_VARIABLES:,} pairs."
        )
