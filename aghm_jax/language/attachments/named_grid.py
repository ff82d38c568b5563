"""A table of numbers whose rows or columns are named after the items."""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from typing import TypeVar

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, exact_number
from aghm_jax.tables.cells import key_of, letter_of, rating_of, reading_of, text_of
from aghm_jax.tables.formats.grid import Sheet, SheetRow
from aghm_jax.tables.layout.labelled_totals import ONLY_A_LABEL
from aghm_jax.tables.layout.search import filled_rows
from aghm_jax.tables.values.names import Names

Value = TypeVar("Value")


class NamedGrid:
    def __init__(self, sheets: Sequence[Sheet], names: Names, count: int, decimal: str | None) -> None:
        self.names = names
        self.count = count
        self._known = dict[object, Number]()
        # Of the ways to split a text, the right one has the most cells that are names or numbers.
        self.sheet = max(sheets, key=lambda sheet: (not sheet.hidden, self._worth(sheet)))
        self._mark = decimal

    def rows(self, sheet: Sheet) -> list[SheetRow]:
        rows = []
        cells = 0
        for row in filled_rows(sheet):
            rows.append(row)
            if (cells := cells + len(row.cells)) > max(limits.SCENARIO_CELLS, limits.PAIRED_LINES**2) * 1.01:
                raise InputError(f"it has more than the limit of {limits.SCENARIO_CELLS:,} numbers.")
        self.note_the_mark(rows)
        return rows

    def note_the_mark(self, rows: list[SheetRow]) -> None:
        """Take the decimal mark from the first rows, unless it was given."""
        commas = (cell for row in rows[:200] for cell in row.cells[:50] if isinstance(cell, str))
        self._mark = self._mark or ("," if any(reading_of(cell).values.keys() == {","} for cell in commas) else None)

    def body(self, rows: list[SheetRow], side: int) -> list[SheetRow]:
        """Return the rows without footnotes and totals."""
        rows = [row for row in rows if len(self.filled(row)) > 1 or self.named(row)]
        return [
            row
            for row in rows
            if side in self.named(row, side + 1) or not ONLY_A_LABEL.fullmatch(key_of(row.cells[side]))
        ]

    def _worth(self, sheet: Sheet) -> int:
        try:
            rows = list(itertools.islice(filled_rows(sheet), 30))
        except InputError:
            return -1
        return sum(
            5 * len(self.named(row, 30)) + sum(bool(reading_of(cell).values) for cell in row.cells[:2]) for row in rows
        )

    def named(self, row: SheetRow, within: int | None = None) -> list[int]:
        """Return the places of the cells that name items. Numbers can, only at the start of a row."""
        cells = enumerate(row.cells[:within])
        numeric = all(name.isdigit() for name in (self.names.names or [])[:20])
        return [
            place
            for place, cell in cells
            if (text := text_of(cell))
            and (text[0] not in "0123456789-." or (numeric and place < 2) or not reading_of(cell).values)
            and self.names.matches(text)
        ]

    @staticmethod
    def filled(row: SheetRow) -> list[int]:
        return [place for place, cell in enumerate(row.cells) if text_of(cell)]

    def item(self, row: SheetRow, place: int) -> int:
        return self.names.find(text_of(row.cells[place]) if place < len(row.cells) else "", self._where(row, place))

    def items(self, rows: list[SheetRow], place: int) -> list[int]:
        """Return `item` for many rows."""
        return _looked_up(rows, place, self.names.exact, self.item)

    def numbers(self, rows: list[SheetRow], place: int) -> list[Number]:
        """Return `number` for many rows."""
        return _looked_up(rows, place, self._known, self.number)

    def across(self, row: SheetRow, places: list[int]) -> tuple[list[Number], list[bool] | bool]:
        """Return a row's numbers at these places, with 0 for an empty cell; and which cells are filled."""
        with contextlib.suppress(IndexError, KeyError):  # most rows have only cells that were seen before
            return list(map(self._known.__getitem__, map(row.cells.__getitem__, places))), True
        is_filled = [place < len(row.cells) and bool(text_of(row.cells[place])) for place in places]
        return [self.number(row, place, 0) for place in places], is_filled

    def once(self, items: list[int], kind: str) -> list[int]:
        if len(set(items)) < len(items):
            twice = next(item for item in items if items.count(item) > 1)
            raise InputError(f"{(self.names.names or [])[twice]!r} has more than one {kind}.")
        return items

    def number(self, row: SheetRow, place: int, empty: Number | None = None) -> Number:
        cell = row.cells[place] if place < len(row.cells) else None
        if cell not in self._known:
            values = rating_of(cell).values
            if not text_of(cell) and empty is not None:
                return empty
            if (self._mark or ".") not in values:
                raise InputError(f"{self._where(row, place)}: {text_of(cell)[:40]!r} is not a number.")
            if len(set(values.values())) > 1 and not self._mark and self.sheet.separator == ";":
                raise InputError(f"{self._where(row, place)}: {cell!r} could have either decimal mark. Give --decimal.")
            self._known[cell] = exact_number(values[self._mark or "."], self._where(row, place))
        return self._known[cell]

    def _where(self, row: SheetRow, place: int) -> str:
        return f"cell {letter_of(place)}{row.number}" if self.sheet.lettered else f"row {row.number}, column {place}"


def _looked_up(
    rows: list[SheetRow], place: int, known: dict[object, Value], read: Callable[[SheetRow, int], Value]
) -> list[Value]:
    """Return each row's value at a place. Only a cell that is not known yet is read."""
    return [
        known[cell] if place < len(row.cells) and (cell := row.cells[place]) in known else read(row, place)
        for row in rows
    ]
