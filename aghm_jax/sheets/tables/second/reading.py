"""Find a table other than the items' in its file, sheet or section, and read its body as theirs is read."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.statement.labels import SecondTable
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import key_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import Sheet, SheetRow, transposed
from aghm_jax.sheets.tables.layout.body import SummaryAboveError, body_of
from aghm_jax.sheets.tables.layout.header import Header, are_years
from aghm_jax.sheets.tables.layout.search import HEADER_WITHIN, Found, filled_rows, is_section_mark
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.remarks import Remarks
from aghm_jax.sheets.tables.request import ROW_OPTIONS, Request, table_and_rows

_MOST_SECTIONS = 20
_FOR_EVERY_TABLE = ("decimal", "hidden", "totals", "repeats", "accept", "strict", "pairs", "scenarios", "with_tables")


class RawTable(NamedTuple):
    name: str
    sheet: Sheet
    header: Header
    rows: list[SheetRow]  # all that stand under the header
    keys: tuple[tuple[str, str], ...] = ()  # known already, from its format or from a result that kept it


def raw_table(name: str, sheets: Sequence[Sheet]) -> RawTable:
    """Return the table in one of these ways to see a file. One with years across the top is turned."""
    sheet = best_sheet(sheets)
    rows = list(itertools.islice(filled_rows(sheet), limits.SECOND_TABLE_ROWS + 1))
    if len(rows) > limits.SECOND_TABLE_ROWS:
        raise InputError(f"it has more than the limit of {limits.SECOND_TABLE_ROWS:,} rows.")
    width = _shape(sheet)[0]
    start = next((index for index, row in enumerate(rows[:HEADER_WITHIN]) if _is_heading(row, width)), None)
    is_turned = any(are_years([cell for cell in row.cells[1:] if text_of(cell)]) for row in rows[:HEADER_WITHIN])
    if start is None and not sheet.transposed and (is_turned or width > 2):
        return raw_table(name, [transposed(sheet)])
    if start is None:
        raise InputError("it has no row of column titles, with a key and at least one more column.")
    if start == len(rows) - 1:
        raise InputError("it has a header but no rows.")
    return RawTable(name, sheet, Header(rows[start].cells), rows[start + 1 :])


def stored_table(table: SecondTable) -> RawTable:
    """Return a table that a result kept."""
    rows = [SheetRow(number, list(cells)) for number, cells in enumerate(table.rows, 2)]
    return RawTable(table.name, Sheet(lambda: iter(rows), is_final=True), Header(table.header), rows, table.keys)


def request_for(name: str, request: Request) -> Request:
    """Return what a request says of how to read the second table of this name, apart from its single columns."""
    named = {option: map(table_and_rows, getattr(request, option)) for option in ROW_OPTIONS}
    rows: dict[str, Any] = {
        option: tuple(rows for table, rows in own if key_of(table) == key_of(name)) for option, own in named.items()
    }
    shared = {option: getattr(request, option) for option in _FOR_EVERY_TABLE}
    return replace(Request(), blank=tuple(text for text in request.blank if "=" not in text), **rows, **shared)


def second_body(
    name: str,
    sheet: Sheet,
    header: Header,
    rows: Iterable[SheetRow],
    numeric: Sequence[int],
    request: Request,
    remarks: Remarks,
) -> Table:
    """Return a second table with the rows that may count. The `request` is its own, and the `remarks` the items'."""
    remarks = remarks.of_table(name)
    try:
        body = body_of(Found(sheet, header, iter(rows), False), numeric, request, remarks)
    except SummaryAboveError as error:
        advice = Text("Give {rows:{}-} to read from there on.", remarks.spans([error.header_row + 1]))
        raise InputError(f"Row {error.header_row} seems to begin another table.", advice, kind="layout") from None
    spellings = {place: header.titles[place] or f"{place + 1}" for place in numeric}
    return Table(sheet, header, body, request, remarks, spellings, numeric)


def best_sheet(sheets: Sequence[Sheet]) -> Sheet:
    """Return the way to see a file in which most rows have the same number of cells; and then the widest."""
    return max(sheets, key=lambda sheet: (not sheet.hidden, *reversed(_shape(sheet))))


def sections_of(sheets: Sequence[Sheet]) -> dict[str, Sheet]:
    """Return the sections of a text file that has them, by their titles in capitals."""
    for sheet in sheets:
        try:
            start = list(itertools.islice(filled_rows(sheet), 2)) if sheet.separator else []
            if len(start) == 2 and is_section_mark(start[0]) and _filled(start[1]) > 1:
                return _split(sheet)
        except InputError:
            continue
    return {}


def _split(sheet: Sheet) -> dict[str, Sheet]:
    sections: dict[str, list[SheetRow]] = {}
    rows: list[SheetRow] = []
    for row in filled_rows(sheet):
        if is_section_mark(row) and len(sections) < _MOST_SECTIONS:
            rows = sections.setdefault(next(filter(None, map(text_of, row.cells))), [])
        else:
            rows.append(row)
    return {title: sheet._replace(rows=rows.__iter__) for title, rows in sections.items() if len(rows) > 1}


def _filled(row: SheetRow) -> int:
    return sum(map(bool, map(text_of, row.cells)))


def _shape(sheet: Sheet) -> tuple[int, int]:
    """Return the commonest number of cells among the first rows that have several, and how many rows are that long."""
    try:
        rows = list(itertools.islice(filled_rows(sheet), HEADER_WITHIN))
    except InputError:
        return -1, -1
    counts = [count for count in map(_filled, rows) if count > 1]
    lengths = [len(row.cells) for row in rows if len(row.cells) > 1]
    if not counts:
        return 0, 0
    return max(counts, key=lambda count: (counts.count(count), count)), max(map(lengths.count, lengths))


def _is_heading(row: SheetRow, width: int) -> bool:
    titles = [cell for cell in row.cells if text_of(cell)]
    return len(titles) >= max(width, 2) and not any(reading_of(cell).values for cell in titles)
