"""Pairs as QUBO tools write them: a line of "i j amount" for each, with or without qbsolv's heading."""

import re
from collections.abc import Iterator

from aghm_jax.model.errors import InputError
from aghm_jax.sheets.tables.formats.grid import Sheet, SheetRow

_COMMENT = r"[c#%](?:\s.*)?|[#%].*"
_HEADING = r"p[ \t]+qubo[ \t].*|\d+[ \t]+\d+"  # qbsolv's, or the numbers of items and of pairs
_ENTRY = re.compile(r"(\d+)[ \t]+(\d+)[ \t]+([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)")
_PASSED_OVER = re.compile(f"{_COMMENT}|")
_START = re.compile(
    rf"(?:[ \t]*(?:{_COMMENT})?\n)*+[ \t]*(?:(?P<heading>{_HEADING})[ \t]*\n(?:[ \t]*(?:{_COMMENT})?\n)*+)?"
    rf"(?P<first>[ \t]*{_ENTRY.pattern})[ \t]*(?:\n|\Z)"
)


class PairList:
    """A text with a line of "i j amount" for each pair."""

    def __init__(self, text: str) -> None:
        if (start := _START.match(text)) is None:
            raise InputError("This is no list of pairs.")
        heading = (start["heading"] or "").split()
        self.is_qubo = heading[:1] == ["p"]
        self._lines = text[start.start("first") :].split("\n")
        self._first_number = text.count("\n", 0, start.start("first")) + 1
        self._rows = list(self._entries())
        counts = [int(word) for word in (heading[-2:] if self.is_qubo else heading[1:]) if word.isdecimal()]
        if counts and sum(counts) != len(self._rows):
            raise InputError(f"Its heading promises {sum(counts):,} entries, but it has {len(self._rows):,}.")

    @staticmethod
    def begins(text: str) -> bool:
        """Return whether a text begins as such a list. With tabs alone and no heading, it is a table."""
        start = _START.match(text)
        return bool(start and (start["heading"] or " " in start["first"]))

    @property
    def pairs(self) -> Sheet:
        """Only qbsolv's format says that no pair stands twice, so any other list gets a table's checks."""
        rows = [SheetRow(0, ["i", "j", "amount"]), *self._rows]
        return Sheet(rows.__iter__, is_final=self.is_qubo)

    @property
    def items(self) -> Sheet:
        numbers = sorted({cell for row in self._rows for cell in row.cells[:2]}, key=int)
        rows = [SheetRow(number, [cell]) for number, cell in enumerate(["name", *numbers], 1)]
        return Sheet(rows.__iter__, is_final=True)

    def _entries(self) -> Iterator[SheetRow]:
        for number, line in enumerate(map(str.strip, self._lines), self._first_number):
            if entry := _ENTRY.fullmatch(line):
                yield SheetRow(number, entry.groups())
            elif not _PASSED_OVER.fullmatch(line):
                raise InputError(f"Line {number}: {line[:40]!r} is not two numbers of items and an amount.")
