"""The mean of a total over its worst, or its best, scenarios."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from aghm_jax.model.measures.function import Application, Context, Function, Subset
from aghm_jax.model.measures.measure import Measure, StoredParts
from aghm_jax.model.measures.senses import Bound, Sense
from aghm_jax.model.measures.total import Total
from aghm_jax.model.measures.values import Values
from aghm_jax.model.text import Text


@dataclass(frozen=True)
class Tail(Measure):
    """The mean of a total over its `count` lowest scenarios, or its highest."""

    kind = "tail"

    total: Total
    count: int
    lowest: bool

    # Values

    @property
    def totals(self) -> tuple[Total, ...]:
        return (self.total,)

    def values(self, plans: np.ndarray) -> Values:
        tail = slice(self.count) if self.lowest else slice(-self.count, None)
        sums = [np.sort(outcomes)[:, tail].sum(1) for outcomes in self.total.outcome_blocks(plans)]
        return Values.over(np.concatenate(sums), self.total.whole.denominator * self.count)

    # Rows

    @property
    def linear(self) -> bool:
        return False

    def on_average(self, sense: Sense, bound: Bound) -> tuple[Total, Sense, Bound] | None:
        return (self.total, sense, bound) if self.total.linear else None

    # The stored form

    @classmethod
    def from_stored(cls, entry: Any, read: StoredParts) -> Self:
        return cls(stored_over_scenarios(entry, read), max(int(entry["count"]), 1), bool(entry["lowest"]))


def stored_over_scenarios(entry: Any, read: StoredParts) -> Total:
    """Return a stored measure's total, which must have scenarios."""
    total = read.total(entry["total"])
    if total.scenarios is None:
        raise ValueError("a measure lacks its scenarios")
    return total


# The words


def total_over_scenarios(context: Context, call: Application, subset: Subset) -> Total:
    """Return the total of a function's operand, which must have scenarios."""
    total = context.total(call.operands[0], subset)
    if total.scenarios is None:
        context.refuse(
            Text("this needs scenarios. Give them with {scenarios}, or draw them with {uncertain}."), call.at
        )
    return total


def _tail(context: Context, call: Application, subset: Subset) -> Measure:
    total = total_over_scenarios(context, call, subset)
    if context.more_is_better is None:
        context.refuse(f"which scenarios are {call.function} depends on the sense. Use <= or >=.", call.at)
    share = Fraction(0 if call.amount is None else context.percentage(call.amount))
    count = max(math.ceil(share * total.scenario_count / 100), 1)
    return Tail(total, count, lowest=context.more_is_better == (call.function == "worst"))


def _words(call: Application, operands: list[str], _: str) -> str:
    if call.amount:
        return f"the mean of {operands[0]} in the {call.function} {operands[1]} of the scenarios"
    return f"the total of {operands[0]} in the {call.function} scenario"


FUNCTIONS = (
    Function("worst", ("worst",), _tail, _words, takes=("share",)),
    Function("best", ("best",), _tail, _words, takes=("share",)),
)
