"""What every kind of measure offers. No code outside this folder asks which kind it has.

A plan is a row of quantities, with a column for each *line*: the items, then a copy of an item for each slot that it
may take.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self, Union

import numpy as np

from aghm_jax.model.measures.pairs import Pairs
from aghm_jax.model.measures.senses import Bound, Sense
from aghm_jax.model.measures.values import Grid, Values
from aghm_jax.model.numbers import Number

if TYPE_CHECKING:
    from aghm_jax.model.measures.rule import Rule
    from aghm_jax.model.measures.total import Total


class Inequality(NamedTuple):
    """`total <= 0`, or below zero if `strict`."""

    total: "Total"
    strict: bool = False


class Junction(NamedTuple):
    """All of some conditions, or any one of them."""

    needs_all: bool
    members: Sequence[Union["Junction", Inequality]]


LinearCondition = Junction | Inequality


def negated(condition: LinearCondition) -> LinearCondition:
    """Return the condition that holds just where this one does not."""
    if isinstance(condition, Inequality):
        return Inequality(condition.total.times(-1), not condition.strict)
    return Junction(not condition.needs_all, list(map(negated, condition.members)))


def kept_by(condition: LinearCondition, plans: np.ndarray) -> np.ndarray:
    """Return a mask of the plans that keep the condition."""
    if isinstance(condition, Inequality):
        return condition.total.values(plans).meet("<" if condition.strict else "<=", 0)
    kept = np.array([kept_by(member, plans) for member in condition.members], bool)
    kept = kept.reshape(len(condition.members), len(plans))
    return np.asarray(kept.all(0) if condition.needs_all else kept.any(0))


class StoredParts(Protocol):
    """Reads the parts of a stored measure, and refuses any that is damaged."""

    line_count: int

    def lines(self, listed: Any) -> tuple[int, ...]: ...
    def amount(self, value: Any) -> Number: ...
    def bound(self, value: Any) -> Bound: ...
    def sense(self, value: Any) -> Sense: ...
    def grid(self, entry: Any) -> Grid: ...
    def pairs(self, entry: Any) -> Pairs: ...
    def pair_list(self, entry: Any) -> Grid: ...
    def total(self, entry: Any) -> "Total": ...
    def nested(self, entry: Any) -> "Nestable": ...
    def rule(self, entry: Any) -> "Rule": ...


class Spreadsheet(Protocol):
    """Writes the formulas of a plan's workbook."""

    def value(self, measure: "Measure") -> str: ...
    def total(self, total: "Total") -> str: ...
    def amounts(self, total: "Total") -> dict[int, str]: ...
    def units(self, line: int) -> str: ...
    def listed(self, formulas: Iterable[str]) -> str: ...
    def holds(self, rule: "Rule") -> str: ...


class Measure(ABC):
    """A number that a plan has. Any measure can be a goal, or stand in a rule.

    Each kind is a frozen dataclass. Its fields are stored under their own names, and `from_stored` reads them back.
    """

    kind: ClassVar[str]  # its name in stored results, and in the table of kernels

    # Values

    @property
    @abstractmethod
    def totals(self) -> tuple["Total", ...]:
        """The totals that it is made of."""

    @abstractmethod
    def values(self, plans: np.ndarray) -> Values:
        """Return its exact value for each plan."""

    @property
    def is_percent(self) -> bool:
        return False

    @property
    def is_fraction(self) -> bool:
        """Whether its denominator differs from plan to plan."""
        return False

    @property
    def must_be_positive(self) -> tuple["Total", ...]:
        """The totals that are all above zero just where it has a value as a goal."""
        return ()

    @property
    def has_kernel(self) -> bool:
        """Whether the search can score it by itself, and not through rows."""
        return not any(total.nested for total in self.totals)

    def as_total(self) -> "Total | None":
        """Return it as a total, so that it can be part of a sum; or None if it cannot."""
        return None

    # Rows

    @property
    def linear(self) -> bool:
        """Whether a bound on it is a `condition`. The others are left to the search."""
        return all(total.linear for total in self.totals)

    @property
    def plain_total(self) -> "Total | None":
        """The measure itself, if it is a linear total and so can be an objective of the instance."""
        return None

    @property
    def quotient(self) -> "tuple[Total, Total] | None":
        """Two linear totals, of which it is the first over the second; None if there are none."""
        return None

    @property
    def guide(self) -> "Total":
        """A linear total that rises with it, roughly."""
        return self.totals[0].guide

    def condition(self, sense: Sense, bound: Bound) -> LinearCondition:
        """Return the linear inequalities that hold just where it keeps the bound. It must be `linear`."""
        if sense == "=":
            return Junction(True, [self.one_sided("<=", bound), self.one_sided(">=", bound)])
        if sense == "!=":
            return Junction(False, [self.one_sided("<", bound), self.one_sided(">", bound)])
        return self.one_sided(sense, bound)

    def one_sided(self, sense: Sense, bound: Bound) -> LinearCondition:
        """Return `condition` for a floor or a ceiling."""
        raise TypeError(f"A {self.kind} is not linear.")

    def on_average(self, sense: Sense, bound: Bound) -> "tuple[Total, Sense, Bound] | None":
        """Return the like bound on the scenarios' mean, if it is over scenarios. That gives the search its starts."""
        return None

    def settled_when_empty(self, sense: Sense, holds: bool) -> "Measure":
        """Return a like measure that keeps a bound, or breaks it, when none of its lines is chosen."""
        return self

    # The stored form

    @classmethod
    @abstractmethod
    def from_stored(cls, entry: Any, read: StoredParts) -> Self:
        """Return the measure that a result's JSON describes."""

    # The workbook

    def formula(self, sheet: Spreadsheet) -> str:
        """Return a formula that gives its value, or empty text where it has none. It must be `linear`."""
        raise TypeError(f"A {self.kind} has no formula.")

    def formula_test(self, sheet: Spreadsheet, sense: Sense, bound: str) -> str:
        """Return a formula for whether it keeps a bound, which is itself a formula."""
        return excess_test(f"{sheet.value(self)}-{bound}", sense)


class Nestable(Measure):
    """A measure that can stand inside a total, once all its values are whole numbers.

    There it is stated by helper variables, which rows hold on one side of its true value.
    """

    @abstractmethod
    def extent(self, most_units: Sequence[int]) -> tuple[int, int]:
        """Return numbers that no value is below, and above. `most_units` are each line's."""

    @abstractmethod
    def bounding(self, estimate: "Total", sense: Sense) -> LinearCondition:
        """Return the condition that the measure is at least, or at most, an estimate within its `extent`."""

    def absorbing(self, factor: Bound, rest: "Total") -> Measure | None:
        """Return `factor * self + rest` as a measure that needs no helper variables, if there is one."""
        return None


def excess_test(excess: str, sense: Sense) -> str:
    """Return a formula that compares another with zero, and is not fooled by a spreadsheet's rounding."""
    sign = "<>" if sense == "!=" else sense
    return f"ROUND({excess},8){sign}0"


def optional(entry: Any, name: str, read: Callable[[Any], Any]) -> Any:
    """Return a stored member as `read` reads it, or None if it was left out."""
    return read(entry[name]) if name in entry else None
