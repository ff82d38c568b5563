"""A table's rows as the tests of them see them: each with a label and some numbers."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from aghm_jax.model.numbers import Number
from aghm_jax.sheets.tables.cells import key_of, text_of, texts_of
from aghm_jax.sheets.tables.layout.table import Table

Values = Sequence[Number | None]
_LONGEST_LABEL = 200


class Rows:
    """A table's body, with each row's label and numbers, while it is decided which rows are items."""

    def __init__(self, table: Table, columns: Sequence[Values], name_place: int | None) -> None:
        self.table = table
        self.columns = columns
        self.name_place = name_place
        self.remarks = table.remarks

    @cached_property
    def names(self) -> list[str]:
        return [""] * len(self.table.rows) if self.name_place is None else texts_of(self.table.column(self.name_place))

    @cached_property
    def labels(self) -> list[str]:
        """Each row's name or, without one, its first words."""
        worded = [place for place in range(len(self.table.header.titles)) if place not in self.table.numeric]

        def first_words(row: int) -> str:
            texts = (self.table.rows[row].cells[place] for place in worded)
            return next((text_of(text) for text in texts if isinstance(text, str) and any(map(str.isalpha, text))), "")

        return [(name or (worded and first_words(row)) or "")[:_LONGEST_LABEL] for row, name in enumerate(self.names)]

    @cached_property
    def floats(self) -> np.ndarray:
        """(rows, columns), with NaN for a cell that has no number."""
        with np.errstate(over="ignore"):
            return np.array(self.columns, float).reshape(len(self.columns), len(self.table.rows)).T

    def key(self, row: int) -> str:
        return key_of(self.labels[row])

    def number(self, row: int) -> int:
        return self.table.rows[row].number

    def values(self, row: int) -> list[Number | None]:
        return [column[row] for column in self.columns]

    def is_nameless(self, row: int) -> bool:
        return self.name_place is not None and not self.names[row]

    def labelled(self, words: re.Pattern[str]) -> set[int]:
        """Return the rows whose labels have these words. A long table mostly has none, which one search shows."""
        if not words.search(" \n ".join(self.labels).casefold().replace("_", " ")):
            return set()
        return {row for row in range(len(self.labels)) if words.search(self.key(row))}

    def leave_out(self, row: int, kind: str, seen: str, advice: str) -> None:
        self.remarks.leave_out(self.number(row), kind)
        self.remarks.note_row(seen, self.number(row), self.labels[row], advice)

    def doubt(self, kind: str, row: int, seen: str, kept: bool, otherwise: str = "") -> None:
        self.remarks.doubt_row(kind, seen, kept, self.number(row), self.labels[row], otherwise)
        if not kept:
            self.remarks.leave_out(self.number(row), "no items")

    def fault(self, kind: str, row: int, seen: str, advice: str) -> None:
        self.remarks.fault_row(kind, seen, self.number(row), self.labels[row], advice)
