"""A rule: a bound on a measure, or on one for each of some groups."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aghm_jax.model.measures.measure import Junction, LinearCondition, Measure
from aghm_jax.model.measures.senses import OPPOSITES, Bound, Sense, is_floor
from aghm_jax.model.numbers import exact_bound


class Part(NamedTuple):
    name: str  # empty unless the rule holds for each value of a column
    measure: Measure
    allowance: Bound = 0  # added to the rule's bound: the group's own budget or target
    period: int | None = None  # the slot, if the rule holds for each

    @property
    def values(self) -> list[str]:
        """What tells it from the rule's other parts, without the columns' titles."""
        return [name.partition(" = ")[2] or name for name in self.name.split(", ") if name]


@dataclass(frozen=True)
class Rule:
    """A bound that the measure of each of some parts must keep.

    What the user typed as one rule may be several of these, which then have the same `text`.
    """

    text: str
    sense: Sense
    bound: Bound
    parts: tuple[Part, ...]
    some: bool = False  # one part is enough
    when: tuple["Rule", ...] = ()  # it applies only if all these hold
    sentence: str = field(default="", compare=False)  # what was understood
    column: str = field(default="", compare=False)  # if it bounds just this column's total, or a share of that
    is_running: bool = field(default=False, compare=False)  # that total is over all the periods so far

    @property
    def linear(self) -> bool:
        return all(part.measure.linear for part in self.parts) and all(rule.linear for rule in self.when)

    @property
    def percent(self) -> bool:
        return bool(self.parts) and self.parts[0].measure.is_percent

    @property
    def opposite(self) -> "Rule":
        """The rule that holds just where this one does not. It must have no `when`."""
        return replace(self, sense=OPPOSITES[self.sense], some=not self.some)

    @property
    def condition(self) -> LinearCondition:
        parts = [part.measure.condition(self.sense, self.bound_of(part)) for part in self.parts]
        kept = Junction(not self.some, parts)
        if not self.when:
            return kept
        return Junction(False, [*(rule.opposite.condition for rule in self.when), kept])

    def bound_of(self, part: Part) -> Bound:
        if not part.allowance:
            return self.bound
        return exact_bound(Fraction(self.bound) + Fraction(part.allowance))

    def limit_name(self, part: Part) -> str:
        """Return such as "Effort, Web" if the part is one group's ceiling on a column, and else an empty text."""
        is_plain = (
            self.column and self.sense == "<=" and not (self.when or self.some or self.is_running or self.percent)
        )
        return ", ".join([self.column, *part.values]) if is_plain and part.name else ""

    def with_limit(self, name: str, bound: Bound) -> "Rule":
        """Return the rule with another bound for the part that has this `limit_name`, if it has one."""
        allowance = exact_bound(Fraction(bound) - Fraction(self.bound))
        parts = [part._replace(allowance=allowance) if self.limit_name(part) == name else part for part in self.parts]
        return replace(self, parts=tuple(parts))

    def parts_kept(self, plans: np.ndarray) -> np.ndarray:
        """Return a (parts, plans) mask of the parts that keep their bounds."""
        kept = [part.measure.values(plans).meet(self.sense, self.bound_of(part)) for part in self.parts]
        return np.array(kept, bool).reshape(len(self.parts), len(plans))

    def holds(self, plans: np.ndarray) -> np.ndarray:
        """Return a mask of the plans that keep the rule."""
        kept = self.parts_kept(plans)
        return (kept.any(0) if self.some else kept.all(0)) | ~self._applies(plans)

    def values(self, plans: np.ndarray) -> np.ndarray:
        """Return the (plans, parts) values as floats, with NaN where there is none or the rule does not apply."""
        columns = np.array([part.measure.values(plans).floats() for part in self.parts])
        return np.where(self._applies(plans), columns.reshape(len(self.parts), len(plans)), np.nan).T

    def deciding(self, plans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each plan's value and bound in the part that decides: the tightest, or the best if one is enough."""
        sign = -1 if is_floor(self.sense) != self.some else 1
        values = np.full(len(plans), np.nan)
        bounds = np.full(len(plans), float(self.bound))
        for part in self.parts:
            figures = part.measure.values(plans).floats()
            bound = float(self.bound_of(part))
            is_nearer = (sign * (figures - values) > sign * (bound - bounds)) | np.isnan(values)
            values[is_nearer] = figures[is_nearer]
            bounds[is_nearer] = bound
        return np.where(self._applies(plans), values, np.nan), bounds

    def tightest(self, plans: np.ndarray) -> np.ndarray:
        """Return each plan's value in the part that decides."""
        return self.deciding(plans)[0]

    def shortfalls(self, plans: np.ndarray) -> np.ndarray:
        """Return how far each plan is from the rule: over all its broken parts, or the nearest if one will do."""
        bounds = [float(self.bound_of(part)) for part in self.parts]
        misses = np.nan_to_num(np.abs(self.values(plans) - bounds)) * ~self.parts_kept(plans).T
        total = misses.min(1) if self.some and self.parts else misses.sum(1)
        return total * ~self.holds(plans)

    def _applies(self, plans: np.ndarray) -> np.ndarray:
        return np.all([np.ones(len(plans), bool), *(rule.holds(plans) for rule in self.when)], axis=0)


def group_limits(rules: Iterable[Rule]) -> dict[str, Bound]:
    """Return each group's ceiling, by its `limit_name`."""
    return {name: rule.bound_of(part) for rule in rules for part in rule.parts if (name := rule.limit_name(part))}
