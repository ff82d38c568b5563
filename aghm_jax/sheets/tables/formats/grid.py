"""Delimited text and data frames, each as numbered rows of cells."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.sheets.tables.cells import read_number, text_of

_OTHER_ROWS = 10_000  # titles, totals and notes
MOST_ROWS = limits.ITEMS + _OTHER_ROWS
_LINES_AT_ONCE = 1 << 20  # characters
_FILLED_LINE = re.compile(r"\w.*")
_SEPARATORS = ",;\t|"
# Of a Markdown table: the line under its header, and a cell in bold or italics.
_RULED = re.compile(r"^[ |]{0,3}:?-{2,}:? *(?:[|+] *:?-{2,}:? *)+\|? *$", re.MULTILINE)
_EMPHASISED = re.compile(r"^(\*\*|__|\*|`)(.+)\1$")


class Looks(NamedTuple):
    """What a workbook knows of a row besides its values. Each is a set of places."""

    worked: frozenset[int] = frozenset()  # a formula over a range of other rows in the cell's own column
    struck: frozenset[int] = frozenset()
    indented: frozenset[int] = frozenset()
    continued: frozenset[int] = frozenset()  # merged with the row above

    def marking(self, place: int, **signs: bool) -> "Looks":
        return self._replace(**{name: getattr(self, name) | {place} for name, seen in signs.items() if seen})


PLAIN = Looks()


class SheetRow(NamedTuple):
    number: int
    cells: Sequence[Any]
    hidden: bool = False
    looks: Looks = PLAIN


def cell_at(row: SheetRow, place: int) -> Any:
    """Return a row's cell, or None past the row's end."""
    return row.cells[place] if place < len(row.cells) else None


class ColumnLooks(NamedTuple):
    """What a workbook knows of its columns. It fills up as the rows are read."""

    hidden: set[int]
    patterns: dict[int, str]  # the format of the first number


class Sheet(NamedTuple):
    """One way to see the input: a workbook's sheet, text split at one separator, or a data frame."""

    rows: Callable[[], Iterator[SheetRow]]
    title: str = ""
    separator: str = ""
    hidden: bool = False
    columns: ColumnLooks | None = None
    transposed: bool = False
    outnumbers: Callable[[int], bool] = lambda _: False  # whether it surely has more entries, with no row read
    is_final: bool = False  # each of its rows counts: a result kept it, or its format says so

    @property
    def lettered(self) -> bool:
        """Whether its user knows columns by their letters."""
        return bool(self.title or self.separator) and not self.transposed


def transposed(sheet: Sheet) -> Sheet:
    """Return the sheet with its columns as rows."""

    def rows() -> Iterator[SheetRow]:
        lines = [row.cells for row in itertools.islice(sheet.rows(), limits.TABLE_COLUMNS)]
        lines = [cells for cells in lines if sum(map(bool, map(text_of, cells))) > 1]
        return (SheetRow(number, cells) for number, cells in enumerate(itertools.zip_longest(*lines), 1))

    return sheet._replace(rows=rows, columns=None, transposed=True)


def delimited_sheets(text: str, separator: str | None) -> list[Sheet]:
    """Return a text as a sheet for each separator that it may have."""
    declared = text[4] if text[:4].lower() == "sep=" and text[5:6] == "\n" else None
    marks = separator or declared or _SEPARATORS
    outnumbers = partial(_outnumbers, text)
    return [
        Sheet(partial(_delimited_rows, text, mark), separator=mark, outnumbers=outnumbers)
        for mark in marks
        if mark not in '"\n'
    ]


def _outnumbers(text: str, count: int) -> bool:
    """Return whether a text has many more filled lines than this. Inside quotes, a line need not be a row."""
    most = count + _OTHER_ROWS
    return (
        text.count("\n") > most and '"' not in text and any(itertools.islice(_FILLED_LINE.finditer(text), most, None))
    )


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + min(start, _LINES_AT_ONCE) + 1000) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _delimited_rows(text: str, separator: str) -> Iterator[SheetRow]:
    record: list[str] = []

    def lines() -> Iterator[str]:
        for line in _lines(text):
            record.append(line)
            yield line

    number = 0
    marked = separator == "|" and bool(_RULED.search(text[:20_000]))
    try:
        for number, cells in enumerate(csv.reader(lines(), delimiter=separator, skipinitialspace=separator != " "), 1):
            if len(record) > 1 and _swallows_rows(record, separator):
                raise InputError(f"Row {number}: a quote is opened and not closed.")
            record.clear()
            if not marked:
                yield SheetRow(number, cells)
            elif not _RULED.fullmatch("|".join(cells)):
                yield SheetRow(number, [_EMPHASISED.sub(r"\2", cell.strip()) for cell in cells])
    except csv.Error as error:
        raise InputError(f"Row {number + 1}: {error}; is a quote left open?") from None


def _swallows_rows(lines: list[str], separator: str) -> bool:
    """Return whether an unclosed quote takes in the rows after it. What is left may still look like a table."""
    parts = [line.split(separator) for line in lines]
    if all(
        len(candidate) == len(parts[0]) > 1 and any(read_number(part.strip()).values for part in candidate)
        for candidate in parts
    ):
        return True
    tight = "".join(separator.join(part.strip(" ") for part in candidate).rstrip(" \n") + "\n" for candidate in parts)
    try:
        next(csv.reader(io.StringIO(tight), delimiter=separator, strict=True))
    except csv.Error:
        return any(len(part) > 1 for part in parts[1:])
    return False


def frame_sheet(table: Any) -> Sheet:
    """Return the sheet of a data frame or a mapping of columns. Rows count from 0, as they do there."""
    try:
        headers = list(table.keys() if hasattr(table, "keys") else table.columns)
        columns = [table[header] for header in headers]
        lengths = [len(column) for column in columns]
    except (AttributeError, TypeError):
        raise InputError("The table must be a data frame, or a mapping from column names to lists of values.") from None
    for header, column, length in zip(headers, columns, lengths, strict=True):
        if isinstance(column, str) or getattr(column, "ndim", 1) != 1:
            raise InputError(f"Column {header!r} must appear once, and be a list of values.")
        if length != lengths[0]:
            raise InputError(f"Column {header!r} has {length} values, but column {headers[0]!r} has {lengths[0]}.")
    index = getattr(table, "index", None)
    if index is not None and (index.name is not None or all(isinstance(label, str) for label in index)):
        headers = [index.name or "", *headers]
        columns = [index, *columns]
    # NumPy's own scalars, since a float32 widened to a Python float gains false digits.
    columns = [
        column.to_numpy() if str(getattr(column, "dtype", "")) == "float32" and hasattr(column, "to_numpy") else column
        for column in columns
    ]
    return Sheet(
        lambda: itertools.starmap(SheetRow, enumerate(itertools.chain([headers], zip(*columns, strict=True)), -1)),
        outnumbers=lambda count: max(lengths, default=0) > count + _OTHER_ROWS,
    )
