"""One if some rules all hold, and else zero. It stands inside totals: in "15 if ...", and in the broken wishes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from aghm_jax.model.measures.measure import Junction, LinearCondition, Nestable, Spreadsheet, StoredParts, negated
from aghm_jax.model.measures.rule import Rule
from aghm_jax.model.measures.senses import Sense, is_floor
from aghm_jax.model.measures.total import Total
from aghm_jax.model.measures.values import Values


@dataclass(frozen=True)
class Indicator(Nestable):
    """One if all of some linear rules hold, and else zero."""

    kind = "indicator"

    rules: tuple[Rule, ...]  # all linear

    # Values

    @property
    def totals(self) -> tuple[Total, ...]:
        claims = (claim for rule in self.rules for claim in (rule, *rule.when))
        return tuple(total for claim in claims for part in claim.parts for total in part.measure.totals)

    def values(self, plans: np.ndarray) -> Values:
        holds = np.ones(len(plans), bool)
        for rule in self.rules:
            holds &= rule.holds(plans)
        return Values.over(holds.astype(np.int64), 1)

    def as_total(self) -> Total:
        return Total(nested=((self, 1),))

    # Rows

    def extent(self, most_units: Sequence[int]) -> tuple[int, int]:
        return 0, 1

    def bounding(self, estimate: Total, sense: Sense) -> LinearCondition:
        holds = Junction(True, [rule.condition for rule in self.rules])
        if is_floor(sense):
            return Junction(False, [estimate.condition("<=", 0), holds])
        return Junction(False, [estimate.condition(">=", 1), negated(holds)])

    # The stored form

    @classmethod
    def from_stored(cls, entry: Any, read: StoredParts) -> Self:
        return cls(tuple(map(read.rule, entry["rules"])))

    # The workbook

    def formula(self, sheet: Spreadsheet) -> str:
        tests = sheet.listed(f"({sheet.holds(rule)})*1" for rule in self.rules)
        return f"((SUM({tests})={len(self.rules)})*1)"
