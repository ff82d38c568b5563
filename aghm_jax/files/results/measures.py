"""A stored result's measures, rules and matrix, read back. They may name only the lines that its problem has."""

import base64
import zlib
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, cast

import numpy as np

from aghm_jax.files.records import as_record
from aghm_jax.files.results.schema import PackedGrid, StoredMatrix, StoredPart, StoredRule
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.rows import Rows
from aghm_jax.model.measures.kinds import KINDS
from aghm_jax.model.measures.measure import Measure, Nestable
from aghm_jax.model.measures.pairs import Pairs
from aghm_jax.model.measures.ratio import Ratio
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.senses import Bound, Sense
from aghm_jax.model.measures.total import Total
from aghm_jax.model.measures.values import Grid
from aghm_jax.model.numbers import Number, exact_number
from aghm_jax.model.statement.matrix import Matrix


def indices_below(listed: Iterable[Any], count: int) -> tuple[int, ...]:
    """Return the indices, each of which must be from 0 to `count` - 1."""
    indices = tuple(listed)
    if not all(type(index) is int and 0 <= index < count for index in indices):
        raise ValueError(f"an index is not from 0 to {count - 1}")
    return indices


def grid_from(packed: PackedGrid, rows: int) -> Grid:
    """Return a packed table of numbers, which must have so many rows."""
    size = packed.shape[0] * packed.shape[1]
    if packed.shape[0] != rows or size > 3 * limits.ENTRIES or packed.shape[1] == 0:
        raise ValueError("a table of pairs or scenarios has a wrong shape")
    data = zlib.decompressobj().decompress(base64.b64decode(packed.units), 8 * size + 1)
    return Grid(np.frombuffer(data, "<i8").astype(np.int64).reshape(packed.shape), packed.exponent)


class MeasureReader:
    """Reads what is stored of a problem of so many lines. Each kind of measure asks it for its own parts."""

    def __init__(self, line_count: int) -> None:
        self.line_count = line_count

    def measure(self, entry: Any) -> Measure:
        if entry.get("kind") not in KINDS:
            raise InputError(f"The result is damaged: a measure's kind is {entry.get('kind')!r:.40}, which is unknown.")
        return KINDS[entry["kind"]].from_stored(entry, self)

    def nested(self, entry: Any) -> Nestable:
        if not isinstance(measure := self.measure(entry), Nestable):
            raise TypeError(f"a {measure.kind} cannot be part of a total")
        return measure

    def total(self, entry: Any) -> Total:
        if entry["kind"] != Total.kind:
            raise TypeError("only a total can be part of another measure")
        return Total.from_stored(entry, self)

    def lines(self, listed: Any) -> tuple[int, ...]:
        return indices_below(listed, self.line_count)

    def amount(self, value: Any) -> Number:
        return exact_number(value, "An amount")

    def bound(self, value: Any) -> Bound:
        if isinstance(value, str):
            above, below = map(int, value.split("/"))
            return Fraction(above, below)
        return exact_number(value, "A bound")

    def sense(self, value: Any) -> Sense:
        return as_record(value, cast(Any, Sense), "A measure's sense")

    def grid(self, entry: Any) -> Grid:
        return grid_from(as_record(entry, PackedGrid, "A table of numbers"), self.line_count)

    def pair_list(self, entry: Any) -> Grid:
        return self.pair_list_of(as_record(entry, PackedGrid, "A list of pairs"))

    def pair_list_of(self, packed: PackedGrid) -> Grid:
        """Return a table with a row for each pair: its two lines, and its amount."""
        pairs = grid_from(packed, packed.shape[0])
        ends = pairs.units[:, :2]
        if packed.shape[1] != 3 or not ((ends >= 0) & (ends < self.line_count)).all():
            raise ValueError("a list of pairs names an item that there is not")
        return pairs

    def pairs(self, entry: Any) -> Pairs:
        if entry.get("listed"):
            return Pairs.of_list(self.pair_list(entry), self.line_count)
        square = self.grid(entry)  # up to format 4
        if square.units.shape[1] != self.line_count:
            raise ValueError("a table of pairs is not square")
        return Pairs.of_square(square)

    def rule(self, entry: Any) -> Rule:
        return self.rule_of(as_record(entry, StoredRule, "A rule"))

    def rule_of(self, stored: StoredRule) -> Rule:
        parts = self._parts_of_format_2(stored) if stored.kind else map(self._part, stored.parts)
        return Rule(
            text=stored.text,
            sense=stored.sense,
            bound=self.bound(stored.bound),
            parts=tuple(parts),
            some=stored.some,
            when=tuple(map(self.rule_of, stored.when)),
            sentence=stored.sentence,
            column=stored.column,
            is_running=stored.is_running,
        )

    def matrix(self, stored: StoredMatrix) -> Matrix:
        count = len(stored.names)
        owners, lines, factors = grid_from(stored.entries, stored.entries.shape[0]).units.T
        are_in_range = ((owners >= 0) & (owners < count) & (lines >= 0) & (lines < self.line_count)).all()
        has_all_units = not stored.most_units or len(stored.most_units) == self.line_count
        if not (are_in_range and has_all_units and (np.diff(owners) >= 0).all()):
            raise ValueError("the model's rows do not fit its items")
        self.lines(line for pair in stored.opposites for line in pair)
        bounds = np.array(stored.bounds, np.int64).reshape(count)
        rows = Rows(np.searchsorted(owners, np.arange(count + 1)), lines, factors, bounds)
        return Matrix(rows, stored.names, stored.most_units or None, stored.opposites)

    def _part(self, stored: StoredPart) -> Part:
        return Part(stored.name, self.measure(stored.measure), self.bound(stored.allowance), stored.period)

    def _parts_of_format_2(self, stored: StoredRule) -> list[Part]:
        """Return a rule's parts from format 2, where a rule had one kind, and one amount for every item."""

        def total(members: Iterable[int], amounts: list[Number]) -> Total:
            lines = self.lines(members)
            return self.total({"kind": Total.kind, "lines": lines, "amounts": [amounts[line] for line in lines]})

        whole = total(range(self.line_count), stored.amounts)
        parts = []
        for part in stored.parts:
            measure: Measure
            measure = of_part = total(part.items, stored.amounts)
            if stored.kind == "mean":
                measure = Ratio(of_part, total(part.items, [1] * self.line_count))
            elif stored.kind == "share":
                measure = Ratio(of_part, whole, True)
            parts.append(Part(part.name, measure))
        return parts
