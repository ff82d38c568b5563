"""How lines become 0/1 variables: the lines themselves, then further units, then whatever measures and rules need."""

import graphlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.links import Derived
from aghm_jax.model.linear.rows import Row, Rows
from aghm_jax.model.measures.measure import LinearCondition, Nestable, kept_by
from aghm_jax.model.measures.senses import Sense
from aghm_jax.model.measures.total import Total
from aghm_jax.model.numbers import Number, exact_sum
from aghm_jax.model.statement.rules import Rules
from aghm_jax.model.text import Text


class Estimate(NamedTuple):
    """A whole number: `low`, and the sizes of the digits that are set."""

    low: int
    digits: tuple[tuple[int, int], ...]  # each variable, and its size


class Variables:
    """The 0/1 variables of a problem, and what each stands for. More are added while the problem is being stated."""

    def __init__(self, names: Sequence[object], rules: Rules) -> None:
        self.items = self.count = len(names)  # the lines
        self.most_units = rules.quantities or [1] * self.items
        # For a line of several units: each piece's variable and size.
        self.pieces: dict[int, list[tuple[int, int]]] = {}
        self.derived = _in_order(rules.derived, names)
        self.estimates: dict[tuple[Nestable, Sense], Estimate] = {}
        self.unstated: list[LinearCondition] = []  # of the estimates that have no rows yet
        self._switches: dict[int, LinearCondition] = {}
        self._covers: dict[tuple[tuple[int, ...], ...], range] = {}
        self._markers: dict[tuple[int, int], dict[int, int]] = {}
        for item, quantity in enumerate(rules.quantities or ()):
            if sizes := list(_piece_sizes(quantity - 1)):
                self.pieces[item] = list(zip(self._fresh(len(sizes)), sizes, strict=True))

    def switch(self, side: LinearCondition) -> int:
        """Return a new variable, which says that this side of an "or" holds."""
        (variable,) = self._fresh(1)
        self._switches[variable] = side
        return variable

    def flattened(self, total: Total, understating: bool) -> Total:
        """Return the total with variables in the place of its nested measures.

        Rows keep it at or below the true total if `understating`, and else at or above. Whatever wants it the other
        way then pushes it to the true one.
        """
        chosen = list(total.chosen)
        constants: list[tuple[Number, Number]] = [(total.constant, 1)]
        for measure, factor in total.nested:
            estimate = self._estimate(measure, ">=" if understating == (factor > 0) else "<=")
            chosen += [(variable, exact_sum([(factor, size)])) for variable, size in estimate.digits]
            constants.append((factor, estimate.low))
        return replace(total, chosen=tuple(chosen), constant=exact_sum(constants), nested=()) if total.nested else total

    def _estimate(self, measure: Nestable, sense: Sense) -> Estimate:
        """Return the variables that stand for a measure, which is at least or at most what they say."""
        if (measure, sense) not in self.estimates:
            low, high = measure.extent(self.most_units)
            sizes = list(_piece_sizes(high - low))
            estimate = Estimate(low, tuple(zip(self._fresh(len(sizes)), sizes, strict=True)))
            self.estimates[measure, sense] = estimate
            self.unstated.append(measure.bounding(Total(chosen=estimate.digits, constant=low), sense))
        return self.estimates[measure, sense]

    def covering(self, total: Total) -> range:
        """Return a variable for each of the total's sets of lines, which is 1 if any of them is chosen."""
        sets = tuple(lines for lines, _ in total.covers)
        if sets not in self._covers:
            self._covers[sets] = self._fresh(len(sets))
            self.derived += [Derived(*entry, False) for entry in zip(self._covers[sets], sets, strict=True)]
        return self._covers[sets]

    def marking(self, line: int, units: int) -> dict[int, int]:
        """Return variables and signs whose sum is 1 if the line has just so many units, and else 0.

        Each way to make those units from pieces gives two terms: 1 if all its pieces are in, and -1 if some other piece
        is in as well.
        """
        if (line, units) not in self._markers:
            pieces = self.pieces.get(line, [])
            signs = dict[int, int]()
            for inside in _ways_to_make(units - 1, pieces):
                others = [variable for variable, _ in pieces if variable not in inside]
                signs[self._joined([line, *inside], needs_all=True)] = 1
                if others:
                    signs[self._joined([line, *inside, self._joined(others, needs_all=False)], needs_all=True)] = -1
            self._markers[line, units] = signs
        return self._markers[line, units]

    def _joined(self, members: list[int], needs_all: bool) -> int:
        if len(members) == 1:
            return members[0]
        (variable,) = self._fresh(1)
        self.derived.append(Derived(variable, members, needs_all))
        return variable

    def terms(self, total: Total) -> dict[int, Number]:
        """Return what each variable adds to a total that has no pairs, scenarios or nested measures, before its
        divisor.
        """
        terms: dict[int, Number] = {}
        for line, amount in zip(total.lines, total.amounts, strict=True):
            if amount:
                terms[line] = amount
                terms |= {variable: exact_sum([(amount, size)]) for variable, size in self.pieces.get(line, ())}
        for line, amount in total.chosen:
            terms[line] = exact_sum([(terms.get(line, 0), 1), (amount, 1)])
        for key, amount in total.exactly:
            for variable, sign in self.marking(*key).items():
                terms[variable] = exact_sum([(terms.get(variable, 0), 1), (amount, sign)])
        return terms | dict(zip(self.covering(total), (amount for _, amount in total.covers), strict=True))

    def _fresh(self, count: int) -> range:
        self.count += count
        limits.check_choices(self.count)
        return range(self.count - count, self.count)

    def spread(self, amounts: Sequence[Number]) -> Sequence[Number]:
        """Return an amount for each variable, from one for a unit of each item."""
        if self.count == self.items:
            return amounts
        more = [exact_sum([(amounts[item], size)]) for item, pieces in self.pieces.items() for _, size in pieces]
        return [*amounts, *more, *[0] * (self.count - self.items - len(more))]

    def spread_rows(self, rows: Rows) -> Rows:
        """Return rows over the variables, from rows with a factor for a unit of each line."""
        if not self.pieces:
            return rows
        pieces = [[(line, 1), *self.pieces.get(line, ())] for line in range(self.items)]
        parts = Rows.of([Row([variable for variable, _ in own], [size for _, size in own], 0) for own in pieces])
        counts = parts.lengths[rows.variables]
        ends = counts.cumsum()
        entries = np.repeat(parts.starts[1:][rows.variables] - ends, counts) + np.arange(counts.sum())
        factors = np.repeat(rows.factors, counts) * parts.factors[entries]
        return Rows(np.append(0, ends)[rows.starts], parts.variables[entries], factors, rows.bounds)

    def quantities(self, selections: np.ndarray) -> np.ndarray:
        units = selections[:, : self.items].astype(np.int32)
        for item, pieces in self.pieces.items():
            for variable, size in pieces:
                units[:, item] += selections[:, variable] * np.int32(size)
        return units

    def selections(self, quantities: np.ndarray, with_switches: bool = False) -> np.ndarray:
        """Return the nearest that the variables come to these units. The others are worked out afresh.

        Only the rows read the switches, so they are left at zero unless asked for.
        """
        selections = np.zeros((len(quantities), self.count), bool)
        selections[:, : self.items] = quantities > 0
        for item, pieces in self.pieces.items():
            _spell(selections, quantities[:, item].astype(int) - 1, pieces)
        for variable, members, needs_all in self.derived:
            selections[:, variable] = (np.all if needs_all else np.any)(selections[:, list(members)], axis=1)
        selections = self.with_true_estimates(selections)
        if with_switches and self._switches:
            plans = np.hstack([self.quantities(selections), selections[:, self.items :]])
            for variable, side in self._switches.items():
                selections[:, variable] = kept_by(side, plans)
        return selections

    def with_true_estimates(self, selections: np.ndarray) -> np.ndarray:
        """Return the selections with each estimate at its measure's true value, which is never worse."""
        if not self.estimates:
            return selections
        selections = selections.copy()
        plans = self.quantities(selections)
        for (measure, _), estimate in self.estimates.items():
            _spell(selections, measure.values(plans).numerators - estimate.low, estimate.digits)
        return selections

    @property
    def helpers(self) -> list[int]:
        """The switches and the estimates' digits. They serve the rows, and a plan's units say what they can be."""
        digits = [variable for estimate in self.estimates.values() for variable, _ in estimate.digits]
        return [*self._switches, *digits]

    @property
    def defined(self) -> list[int]:
        """For each row of `definitions`, the derived variable that it defines, or -1."""
        units = [-1] * sum(map(len, self.pieces.values()))
        return units + [variable for variable, members, _ in self.derived for _ in range(len(members) + 1)]

    def definitions(self) -> Iterator[Row]:
        for item, pieces in self.pieces.items():
            yield from (Row((variable, item), (1, -1), 0) for variable, _ in pieces)
        for variable, members, needs_all in self.derived:
            sign = 1 if needs_all else -1
            yield from (Row((variable, member), (sign, -sign), 0) for member in members)
            yield Row((variable, *members), (-sign, *[sign] * len(members)), (len(members) - 1) * needs_all)


def _spell(selections: np.ndarray, amounts: np.ndarray, pieces: Sequence[tuple[int, int]]) -> None:
    """Set the pieces' variables so that their sizes make up each amount, as far as they can."""
    for variable, size in sorted(pieces, key=lambda piece: -piece[1]):
        selections[:, variable] = amounts >= size
        amounts = amounts - size * selections[:, variable]


def _piece_sizes(units: int) -> Iterator[int]:
    """Yield 1, 2, 4, ... and the rest: their subsets make every number up to `units`."""
    size = 1
    while units > 0:
        yield min(size, units)
        units = units - size
        size = 2 * size


def _ways_to_make(units: int, pieces: list[tuple[int, int]]) -> Iterator[list[int]]:
    """Yield each set of pieces with so many units.

    All but the last are powers of two, so there are at most two sets.
    """
    for last in ([], pieces[-1:]) if pieces else ([],):
        rest = units - sum(size for _, size in last)
        if 0 <= rest <= sum(size for _, size in pieces[:-1]):
            yield [variable for variable, size in pieces[:-1] if rest & size] + [variable for variable, _ in last]


def _in_order(derived: Sequence[Derived], names: Sequence[object]) -> list[Derived]:
    known = {entry.variable: entry for entry in derived}
    try:
        order = graphlib.TopologicalSorter({entry.variable: entry.members for entry in derived}).static_order()
        return [known[variable] for variable in order if variable in known]
    except graphlib.CycleError as error:
        circle = " and ".join(repr(names[item]) for item in error.args[1][1:9])
        raise InputError(Text("{when_all} and {when_any} go round in a circle, through {}.", circle)) from None
