"""Measures, rules and attachments as JSON values, and back. Nothing that is read is trusted."""

import base64
import zlib
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from typing import Any, get_args

import numpy as np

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


def stored(value: Any) -> Any:
    """Return a measure, a rule or a part of one as a JSON value. A member that has its default is left out."""
    if isinstance(value, Grid):
        packed = base64.b64encode(zlib.compress(value.units.astype("<i8").tobytes(), 1)).decode()
        return {"shape": value.units.shape, "exponent": value.exponent, "units": packed}
    if isinstance(value, Pairs):
        return {"listed": True, **stored(value.listed)}
    if isinstance(value, Rule | Measure):
        members = {
            field.name: stored(given)
            for field in fields(value)  # type: ignore[arg-type]
            if field.repr and (given := getattr(value, field.name)) != field.default
        }
        return members if isinstance(value, Rule) else {"kind": value.kind, **members}
    if isinstance(value, Part):
        optional = {"allowance": stored(value.allowance) or None, "period": value.period}
        given = {name: member for name, member in optional.items() if member is not None}
        return {"name": value.name, "measure": stored(value.measure), **given}
    if isinstance(value, tuple):
        return value if all(type(member) in (int, Decimal) for member in value) else list(map(stored, value))
    return str(value) if isinstance(value, Fraction) else value


def grid_from(entry: Any, rows: int) -> Grid:
    shape = tuple(map(int, entry["shape"]))
    exponent = entry["exponent"]
    if len(shape) != 2 or shape[0] != rows or not 0 < rows * shape[1] <= 3 * limits.ENTRIES or abs(exponent) > 400:
        raise ValueError("a table of pairs or scenarios has a wrong shape")
    data = zlib.decompressobj().decompress(base64.b64decode(entry["units"]), 8 * rows * shape[1] + 1)
    return Grid(np.frombuffer(data, "<i8").astype(np.int64).reshape(shape), int(exponent))


def pair_list_from(entry: Any, count: int) -> Grid:
    """Return a stored list of pairs among so many items or lines."""
    rows = int(entry["shape"][0])
    pairs = grid_from(entry, rows) if rows else Grid(np.zeros((0, 3), np.int64))
    if pairs.units.shape[1] != 3 or not ((pairs.units[:, :2] >= 0) & (pairs.units[:, :2] < count)).all():
        raise ValueError("a list of pairs names an item that there is not")
    return pairs


def stored_matrix(matrix: Matrix) -> dict[str, Any]:
    rows = matrix.rows
    return {
        "names": matrix.names,
        "bounds": rows.bounds.tolist(),
        "entries": stored(Grid(np.column_stack([rows.owners, rows.variables, rows.factors]))),
        "most_units": matrix.most_units,
        "opposites": matrix.opposites,
    }


def matrix_from(entry: Any, count: int) -> Matrix:
    """Return a model's stored rows, over so many lines."""
    names = tuple(map(str, entry["names"]))
    bounds = np.array(entry["bounds"], np.int64).reshape(len(names))
    size = int(entry["entries"]["shape"][0])
    owners, lines, factors = (grid_from(entry["entries"], size).units if size else np.zeros((0, 3), np.int64)).T
    most = entry["most_units"] and tuple(map(int, entry["most_units"]))
    are_in_range = ((owners >= 0) & (owners < len(names)) & (lines >= 0) & (lines < count)).all()
    has_units = not most or (len(most) == count and 0 <= min(most) <= max(most) <= limits.QUANTITY)
    if not (are_in_range and has_units and (np.diff(owners) >= 0).all()):
        raise ValueError("the model's rows do not fit its items")
    opposites = tuple((one, other) for one, other in map(_PartsReader(count).lines, entry["opposites"]))
    rows = Rows(np.searchsorted(owners, np.arange(len(names) + 1)), lines, factors, bounds)
    return Matrix(rows, names, most or None, opposites)


def measure_from(entry: Any, lines: int) -> Measure:
    """Return the measure that a stored entry describes, for a problem of so many lines."""
    return KINDS[entry["kind"]].from_stored(entry, _PartsReader(lines))


class _PartsReader:
    def __init__(self, line_count: int) -> None:
        self.line_count = line_count

    def lines(self, listed: Any) -> tuple[int, ...]:
        if not all(type(line) is int and 0 <= line < self.line_count for line in listed):
            raise ValueError(f"items must be listed by their numbers, from 0 to {self.line_count - 1}")
        return tuple(listed)

    def amount(self, value: Any) -> Number:
        return exact_number(value, "An amount")

    def bound(self, value: Any) -> Bound:
        return bound_from(value)

    def sense(self, value: Any) -> Sense:
        return _sense(value)

    def grid(self, entry: Any) -> Grid:
        return grid_from(entry, self.line_count)

    def pairs(self, entry: Any) -> Pairs:
        if entry.get("listed"):
            return Pairs.of_list(self.pair_list(entry), self.line_count)
        square = self.grid(entry)  # up to format 4
        if square.units.shape[1] != self.line_count:
            raise ValueError("a table of pairs is not square")
        return Pairs.of_square(square)

    def pair_list(self, entry: Any) -> Grid:
        return pair_list_from(entry, self.line_count)

    def rule(self, entry: Any) -> Rule:
        return rule_from(entry, self.line_count)

    def nested(self, entry: Any) -> Nestable:
        if not isinstance(measure := measure_from(entry, self.line_count), Nestable):
            raise TypeError(f"a {measure.kind} cannot be part of a total")
        return measure

    def total(self, entry: Any) -> Total:
        if entry["kind"] != Total.kind:
            raise TypeError("only a total can be part of another measure")
        return Total.from_stored(entry, self)


def rule_from(entry: Any, lines: int) -> Rule:
    parts = (
        _parts_of_format_2(entry, lines) if "kind" in entry else [_part_from(part, lines) for part in entry["parts"]]
    )
    return Rule(
        str(entry["text"]),
        _sense(entry["sense"]),
        bound_from(entry["bound"]),
        tuple(parts),
        bool(entry.get("some")),
        tuple(rule_from(condition, lines) for condition in entry.get("when", ())),
        str(entry.get("sentence", "")),
        str(entry.get("column", "")),
        bool(entry.get("is_running")),
    )


def _part_from(entry: Any, lines: int) -> Part:
    return Part(
        name=str(entry["name"]),
        measure=measure_from(entry["measure"], lines),
        allowance=bound_from(entry.get("allowance", 0)),
        period=int(entry["period"]) if "period" in entry else None,
    )


def bound_from(value: Any) -> Bound:
    if isinstance(value, str):
        above, below = map(int, value.split("/"))
        return Fraction(above, below)
    return exact_number(value, "A bound")


def _sense(value: Any) -> Any:
    if value not in get_args(Sense):
        raise InputError(f"{value!r:.40} is no 'sense'.")
    return value


def _parts_of_format_2(entry: Any, lines: int) -> list[Part]:
    """Return the parts of a rule of format 2. There a rule had one kind, and one amount for every item."""

    def total(members: Any, amounts: Any) -> Any:
        return measure_from({"kind": "total", "lines": members, "amounts": [amounts[line] for line in members]}, lines)

    whole = total(list(range(lines)), entry["amounts"])
    parts = []
    for part in entry["parts"]:
        of_part = total(part["items"], whole.amounts)
        measures = {
            "total": of_part,
            "mean": Ratio(of_part, total(part["items"], [1] * lines)),
            "share": Ratio(of_part, whole, True),
        }
        parts.append(Part(str(part["name"]), measures[entry["kind"]]))
    return parts
