"""The percentage of the scenarios in which a total keeps a bound."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from aghm_jax.model.measures.function import Application, Context, Function, Subset
from aghm_jax.model.measures.measure import Measure, StoredParts
from aghm_jax.model.measures.senses import SENSE_WORDS, Bound, Sense, is_floor
from aghm_jax.model.measures.tail import stored_over_scenarios, total_over_scenarios
from aghm_jax.model.measures.total import Total
from aghm_jax.model.measures.values import Values


@dataclass(frozen=True)
class Chance(Measure):
    """The percentage of the scenarios in which a total keeps a bound."""

    kind = "chance"

    total: Total
    sense: Sense
    bound: Bound

    # Values

    @property
    def totals(self) -> tuple[Total, ...]:
        return (self.total,)

    def values(self, plans: np.ndarray) -> Values:
        counts = []
        for outcomes in self.total.outcome_blocks(plans):
            is_kept = Values.over(outcomes.ravel(), self.total.whole.denominator).meet(self.sense, self.bound)
            counts.append(is_kept.reshape(outcomes.shape).sum(1))
        return Values.over(100 * np.concatenate(counts), self.total.scenario_count)

    @property
    def is_percent(self) -> bool:
        return True

    # Rows

    @property
    def linear(self) -> bool:
        return False

    def on_average(self, sense: Sense, bound: Bound) -> tuple[Total, Sense, Bound] | None:
        return (self.total, self.sense, self.bound) if is_floor(sense) and self.total.linear else None

    # The stored form

    @classmethod
    def from_stored(cls, entry: Any, read: StoredParts) -> Self:
        return cls(stored_over_scenarios(entry, read), read.sense(entry["sense"]), read.bound(entry["bound"]))


# The words


def _chance(context: Context, call: Application, subset: Subset) -> Measure:
    assert call.sense is not None
    if call.sense in ("=", "!="):
        context.refuse("a chance needs <=, >=, < or >.", call.at)
    return Chance(total_over_scenarios(context, call, subset), call.sense, context.number(call.amount))


def _words(call: Application, operands: list[str], _: str) -> str:
    assert call.sense is not None
    return f"the share of the scenarios in which {operands[0]} is {SENSE_WORDS[call.sense]} {operands[1]}"


FUNCTIONS = (
    Function("chance", ("chance", "probability", "chance that"), _chance, _words, takes=("bound",), is_share=True),
)
