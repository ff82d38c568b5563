"""The least, or the greatest, amount of any chosen line."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from aghm_jax.model.measures.extreme import Extreme
from aghm_jax.model.measures.measure import LinearCondition, Measure, Spreadsheet, StoredParts
from aghm_jax.model.measures.senses import Bound, Sense, compared, is_floor
from aghm_jax.model.measures.total import Total
from aghm_jax.model.measures.values import Values
from aghm_jax.model.numbers import exact_sum


@dataclass(frozen=True)
class Peak(Measure):
    """The least, or the greatest, amount of any chosen line.

    With no line chosen there is no value. A rule then holds if it speaks of all the chosen lines.
    """

    kind = "peak"

    total: Total
    least: bool

    # Values

    @property
    def totals(self) -> tuple[Total, ...]:
        return (self.total,)

    def values(self, plans: np.ndarray) -> Values:
        whole = self.total.whole
        held = plans[:, list(self.total.lines)] > 0
        order = np.argsort(whole.amounts if self.least else -whole.amounts, kind="stable")
        first = np.append(held[:, order], np.ones((len(plans), 1), bool), 1).argmax(1)
        values = Values.over(np.append(whole.amounts[order], self._when_empty)[first], whole.denominator)
        return values._replace(denominators=values.denominators * held.any(1))

    @property
    def _when_empty(self) -> int:
        """The numerator over a denominator of zero, which stands for an infinity."""
        return 1 if self.least else -1

    @property
    def must_be_positive(self) -> tuple[Total, ...]:
        return (Total.of_chosen(self.total.lines),)

    def as_total(self) -> Total | None:
        """Return it as the extreme of a total for each line.

        Each line gives its amount if it is chosen, and else the one that is farthest from the peak.
        """
        total = self.total
        far = (max if self.least else min)(total.amounts, default=0)
        groups = [
            Total(chosen=((line, exact_sum([(amount, 1), (far, -1)])),), constant=far, divisor=total.divisor)
            for line, amount in zip(total.lines, total.amounts, strict=True)
        ]
        return Extreme(tuple(groups or [Total()]), self.least, self.must_be_positive).as_total()

    # Rows

    def one_sided(self, sense: Sense, bound: Bound) -> LinearCondition:
        whole = self.total.whole
        lines = np.array(self.total.lines, int)
        meets = Values.over(whole.amounts, whole.denominator).meet(sense, bound)
        if self.least == is_floor(sense):
            return Total.of_chosen(lines[~meets].tolist()).condition("<=", 0)
        return Total.of_chosen(lines[meets].tolist()).condition(">=", 1)

    # The stored form

    @classmethod
    def from_stored(cls, entry: Any, read: StoredParts) -> Self:
        return cls(read.total(entry["total"]), bool(entry["least"]))

    # The workbook

    def formula(self, sheet: Spreadsheet) -> str:
        amounts = sheet.amounts(self.total)
        chosen = sheet.listed(f'IF({sheet.units(line)}>0,{amounts[line]},"")' for line in self.total.lines)
        function = "MIN" if self.least else "MAX"
        return f'IF(COUNT({chosen})=0,"",{function}({chosen})/{self.total.divisor})'

    def formula_test(self, sheet: Spreadsheet, sense: Sense, bound: str) -> str:
        when_empty = "TRUE" if compared(self._when_empty, sense, 0) else "FALSE"
        return f"IF({sheet.value(self.must_be_positive[0])}=0,{when_empty},{super().formula_test(sheet, sense, bound)})"
