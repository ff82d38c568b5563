"""A total over the chosen lines. Every other measure is made of totals."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from aghm_jax.model.linear.rows import BLOCK_CELLS
from aghm_jax.model.measures.measure import (
    Inequality,
    LinearCondition,
    Measure,
    Nestable,
    Spreadsheet,
    StoredParts,
    optional,
)
from aghm_jax.model.measures.pairs import Pairs
from aghm_jax.model.measures.senses import Bound, Sense
from aghm_jax.model.measures.values import Grid, Values, exact_product, mixed_grids, times
from aghm_jax.model.numbers import Number, exact_arithmetic, exact_sum, scale_profits, terminating


class Whole(NamedTuple):
    """A total's parts in one unit: its value is theirs over `denominator`."""

    amounts: np.ndarray
    chosen: np.ndarray
    covers: np.ndarray
    exactly: np.ndarray
    nested: np.ndarray
    constant: int
    pairs: Pairs | None
    scenarios: np.ndarray | None
    denominator: int


class Cells(NamedTuple):
    """A column of the table that some of a total's amounts come from. Each is its line's cell times a factor."""

    title: str
    lines: tuple[int, ...]
    factors: tuple[Bound, ...]

    def times(self, factor: Bound) -> "Cells":
        products = {old: Fraction(old) * Fraction(factor) for old in set(self.factors)}
        return self._replace(factors=tuple(map(products.__getitem__, self.factors)))


@dataclass(frozen=True)
class Total(Measure):
    """A sum over the chosen lines. All its parts are added up, and divided by `divisor`."""

    kind = "total"

    lines: tuple[int, ...] = ()
    amounts: tuple[Number, ...] = ()  # for a unit of each of the lines
    chosen: tuple[tuple[int, Number], ...] = ()  # lines that count once, however many units they have
    covers: tuple[tuple[tuple[int, ...], Number], ...] = ()  # sets of lines, which count once if any is chosen
    constant: Number = 0
    divisor: int = 1
    pairs: Pairs | None = None
    scenarios: Grid | None = None  # for each line in each scenario; the total is the mean over them
    exactly: tuple[tuple[tuple[int, int], Number], ...] = ()  # lines that count once if they have just so many units
    nested: tuple[tuple[Nestable, Number], ...] = ()  # other measures, each with its factor
    cells: tuple[Cells, ...] = field(default=(), compare=False, repr=False)  # for workbooks; they are not stored

    @classmethod
    def of_units(cls, lines: Iterable[int]) -> "Total":
        """Return the number of units that these lines have."""
        lines = tuple(lines)
        return cls(lines, (1,) * len(lines))

    @classmethod
    def of_chosen(cls, lines: Iterable[int]) -> "Total":
        """Return the number of these lines that are chosen."""
        return cls(chosen=tuple((line, 1) for line in lines))

    @classmethod
    def mixed(cls, terms: Iterable[tuple["Total", Bound]]) -> "Total":
        """Return the sum of some totals, each times its factor."""
        parts = [(total, Fraction(factor) / total.divisor) for total, factor in terms]
        divisor = math.lcm(*(terminating(factor)[1] for _, factor in parts))
        scaled = [(total, terminating(factor * divisor)[0]) for total, factor in parts]
        amounts = _merged((zip(total.lines, total.amounts, strict=True), factor) for total, factor in scaled)
        lines = tuple(sorted(amounts))
        covers = [
            (members, exact_sum([(amount, factor)])) for total, factor in scaled for members, amount in total.covers
        ]
        return cls(
            lines=lines,
            amounts=tuple(map(amounts.__getitem__, lines)),
            chosen=tuple(_merged((total.chosen, factor) for total, factor in scaled).items()),
            covers=tuple(covers),
            constant=exact_sum((total.constant, factor) for total, factor in scaled),
            divisor=divisor,
            pairs=Pairs.mixed([(total.pairs, factor) for total, factor in scaled if total.pairs]),
            scenarios=mixed_grids([(total.scenarios, factor) for total, factor in scaled if total.scenarios]),
            exactly=tuple(_merged((total.exactly, factor) for total, factor in scaled).items()),
            nested=tuple(_merged((total.nested, factor) for total, factor in scaled).items()),
            cells=tuple(cells.times(factor) for total, factor in scaled for cells in total.cells),
        )

    def with_pairs_as_covers(self) -> "Total":
        """Return the same total in linear form, which exact methods can take. No line may have several units.

        Two lines are both chosen if that makes one more than "either is". Each such cover becomes a variable.
        """
        if self.pairs is None:
            return self
        chosen: Counter[int] = Counter()
        covers: Counter[tuple[int, ...]] = Counter()
        for first, second, amount in self.pairs.listed.units.tolist():
            either = tuple(sorted({first, second}))
            chosen.update(dict.fromkeys(either, amount))
            if first != second:
                covers[either] -= amount
        linear = Total(chosen=tuple(chosen.items()), covers=tuple(covers.items()), divisor=self.divisor)
        return replace(self, pairs=None).plus(linear, Fraction(10) ** self.pairs.exponent)

    def times(self, factor: Bound) -> "Total":
        return Total.mixed([(self, factor)])

    def plus(self, other: "Total", factor: Bound = 1) -> "Total":
        """Return this total with another added, times a factor."""
        return Total.mixed([(self, 1), (other, factor)])

    @property
    def fixed_value(self) -> Fraction | None:
        """Its value, if it is only a constant."""
        if self != Total(constant=self.constant, divisor=self.divisor):
            return None
        return Fraction(self.constant) / self.divisor

    def extent(self, most_units: Sequence[int]) -> tuple[int, int]:
        """Return numbers that no numerator over `whole.denominator` is below, and above. It must be linear."""
        whole = self.whole
        ends = [(0, int(amount) * most_units[line]) for line, amount in zip(self.lines, whole.amounts, strict=True)]
        ends += [(0, int(amount)) for amount in (*whole.chosen, *whole.covers, *whole.exactly)]
        for (measure, _), factor in zip(self.nested, whole.nested, strict=True):
            low, high = measure.extent(most_units)
            ends.append((low * int(factor), high * int(factor)))
        return whole.constant + sum(map(min, ends)), whole.constant + sum(map(max, ends))

    @property
    def numbers(self) -> list[Number]:
        """Every amount, and the constant."""
        keyed: tuple[tuple[Any, Number], ...] = (*self.chosen, *self.covers, *self.exactly, *self.nested)
        once = (amount for _, amount in keyed)
        return [*self.amounts, *once, self.constant]

    @property
    def is_column(self) -> bool:
        """Whether it only adds up an amount for each unit."""
        return self == Total(self.lines, self.amounts, divisor=self.divisor)

    @property
    def scenario_count(self) -> int:
        return self.scenarios.units.shape[1] if self.scenarios else 1

    @cached_property
    def averaged(self) -> "Total":
        """The same total, with the mean over the scenarios as plain amounts."""
        if self.scenarios is None:
            return self
        units = self.scenarios.units
        sums = Total(tuple(range(len(units))), tuple(units.sum(1).tolist()), divisor=self.divisor)
        factor = Fraction(10) ** self.scenarios.exponent / self.scenario_count
        return Total.mixed([(replace(self, scenarios=None), 1), (sums, factor)])

    @cached_property
    def whole(self) -> Whole:
        """Its parts as whole numbers of one unit."""
        units, exponent, _ = scale_profits(self.numbers, "A total")
        finest = min(exponent, 0, *(grid.exponent for grid in (self.pairs, self.scenarios) if grid))
        ends = np.cumsum([len(self.amounts), len(self.chosen), len(self.covers), len(self.exactly), len(self.nested)])
        amounts, chosen, covers, exactly, nested, constant = np.split(times(units, 10 ** (exponent - finest)), ends)
        return Whole(
            amounts=amounts,
            chosen=chosen,
            covers=covers,
            exactly=exactly,
            nested=nested,
            constant=int(constant[0]),
            pairs=None if self.pairs is None else self.pairs.in_units(finest),
            scenarios=None if self.scenarios is None else self.scenarios.in_units(finest),
            denominator=self.divisor * 10**-finest,
        )

    # Values

    @property
    def totals(self) -> tuple["Total", ...]:
        return (self,)

    def values(self, plans: np.ndarray) -> Values:
        total = self.averaged
        return Values.over(total.outcomes(plans)[:, 0], total.whole.denominator)

    def outcome_blocks(self, plans: np.ndarray) -> Iterator[np.ndarray]:
        """Yield `outcomes` for a few plans at a time, since many plans in many scenarios would fill the memory."""
        step = max(1, BLOCK_CELLS // self.scenario_count)
        for first in range(0, max(len(plans), 1), step):
            yield self.outcomes(plans[first : first + step])

    def outcomes(self, plans: np.ndarray) -> np.ndarray:
        """Return the (plans, scenarios) totals, as numerators over `whole.denominator`."""
        step = max(1, BLOCK_CELLS // plans.shape[1])
        if len(plans) > step:
            return np.concatenate([self.outcomes(plans[first : first + step]) for first in range(0, len(plans), step)])
        whole = self.whole
        sums = exact_product(plans[:, self._lines], whole.amounts) + whole.constant
        if self.chosen:
            sums = sums + exact_product(plans[:, [line for line, _ in self.chosen]] > 0, whole.chosen)
        if self.covers:
            held = np.ascontiguousarray(plans.T > 0)
            covered = np.array([held[list(lines)].any(0) for lines, _ in self.covers])
            sums = sums + exact_product(covered.T, whole.covers)
        if self.exactly:
            lines, units = np.array([key for key, _ in self.exactly]).T
            sums = sums + exact_product(plans[:, lines] == units, whole.exactly)
        for (measure, _), factor in zip(self.nested, whole.nested, strict=True):
            sums = sums + times(measure.values(plans).numerators, int(factor))
        if whole.pairs is not None:
            sums = sums + whole.pairs.sums(plans)
        if whole.scenarios is None:
            return sums[:, None]
        return sums[:, None] + exact_product(plans, whole.scenarios)

    @property
    def must_be_positive(self) -> tuple["Total", ...]:
        return tuple(total for measure, _ in self.nested for total in measure.must_be_positive)

    def as_total(self) -> "Total":
        return self

    @cached_property
    def _lines(self) -> np.ndarray:
        return np.array(self.lines, int)

    # Rows

    @property
    def linear(self) -> bool:
        return self.pairs is None

    @property
    def plain_total(self) -> "Total | None":
        return self if self.linear else None

    @property
    def quotient(self) -> "tuple[Total, Total] | None":
        return (self, ONE) if self.linear and not self.nested else None

    @property
    def guide(self) -> "Total":
        return replace(self.averaged, pairs=None)

    def one_sided(self, sense: Sense, bound: Bound) -> LinearCondition:
        if len(self.nested) == 1:
            ((measure, factor),) = self.nested
            whole = measure.absorbing(Fraction(factor) / self.divisor, replace(self, nested=()))
            if whole is not None:
                return whole.one_sided(sense, bound)
        sign = 1 if sense in ("<=", "<") else -1
        excess = Total.mixed([(self.averaged, sign), (ONE, -sign * Fraction(bound))])
        return Inequality(excess, strict=sense in ("<", ">"))

    # The stored form

    @classmethod
    def from_stored(cls, entry: Any, read: StoredParts) -> Self:
        def line(index: Any) -> int:
            return read.lines([index])[0]

        total = cls(
            lines=read.lines(entry.get("lines", ())),
            amounts=tuple(map(read.amount, entry.get("amounts", ()))),
            chosen=tuple((line(index), read.amount(amount)) for index, amount in entry.get("chosen", ())),
            covers=tuple((read.lines(members), read.amount(amount)) for members, amount in entry.get("covers", ())),
            constant=read.amount(entry.get("constant", 0)),
            divisor=max(int(entry.get("divisor", 1)), 1),
            pairs=optional(entry, "pairs", read.pairs),
            scenarios=optional(entry, "scenarios", read.grid),
            exactly=tuple(
                ((line(index), int(units)), read.amount(amount)) for (index, units), amount in entry.get("exactly", ())
            ),
            nested=tuple((read.nested(measure), read.amount(factor)) for measure, factor in entry.get("nested", ())),
        )
        if len(total.lines) != len(total.amounts):
            raise ValueError("a total's parts do not fit together")
        return total

    # The workbook

    def formula(self, sheet: Spreadsheet) -> str:
        return sheet.total(self)


ONE = Total(constant=1)


def _merged(terms: Iterable[tuple[Iterable[tuple[Any, Number]], Number]]) -> dict[Any, Number]:
    """Return each key's sum over some lists of (key, amount), each list times its factor."""
    sums: dict[Any, Number] = {}
    with exact_arithmetic():
        for entries, factor in terms:
            for key, amount in entries:
                sums[key] = sums.get(key, 0) + amount * factor
    return sums
