"""Find the table in a file: its sheet, and its header under any title."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import letter_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import Sheet, SheetRow, transposed
from aghm_jax.sheets.tables.layout.header import Header, are_years, goes_on
from aghm_jax.sheets.tables.remarks import Remarks

HEADER_WITHIN = 100  # rows
Has = Callable[[Header, str], bool]


class Found(NamedTuple):
    sheet: Sheet
    header: Header
    rows: Iterator[SheetRow]  # under the header, without the empty ones
    in_section: bool  # of a file in sections, each under a word in capitals


def filled_rows(sheet: Sheet) -> Iterator[SheetRow]:
    return (row for row in sheet.rows() if any(map(text_of, row.cells)))


def is_section_mark(row: SheetRow) -> bool:
    texts = [text for text in map(text_of, row.cells) if text]
    return len(texts) == 1 and texts[0].isupper()


def find_header(
    sheets: Sequence[Sheet], columns: Sequence[str], remarks: Remarks, first_row: int = 0, has: Has = Header.has
) -> Found:
    """Return the first header that has the columns; or the last before `first_row`."""
    search = _HeaderSearch(columns, first_row, has)
    found = search.among(sheets, deep=False) or search.among([sheet for sheet in sheets if sheet.separator], deep=True)
    if not found:
        turned = _HeaderSearch(columns, 0, has).among([transposed(sheet) for sheet in sheets], deep=False)
        if turned and len(columns) > 1 and not sheets[0].transposed:
            seen = "The table has its items across the top, and their numbers down the side."
            raise InputError(seen, Text("Give {transpose}."), kind="layout")
        raise search.complaint()
    visible = [entry for entry in found if not entry.sheet.hidden] or found
    if len(visible) > 1 and visible[0].sheet.title:
        titles = ", ".join(repr(entry.sheet.title) for entry in visible)
        raise InputError(f"Sheets {titles} all have these columns.", Text("Choose one with {sheet}."), kind="sheet")
    chosen = max(visible, key=lambda entry: len(entry.header.titles))
    for entry in found if len(sheets) > 1 else ():
        if entry.sheet.hidden:
            fate = "was read, as no other has these columns" if entry is chosen else "was left out"
            remarks.note(f"The hidden sheet {entry.sheet.title!r} {fate}.", Text("Choose one with {sheet}."))
    if len(chosen.header.titles) > limits.TABLE_COLUMNS and chosen.header.titles[-1]:
        raise InputError(f"The table has more than the limit of {limits.TABLE_COLUMNS:,} columns.")
    return chosen


class _HeaderSearch:
    def __init__(self, columns: Sequence[str], first_row: int, has: Has) -> None:
        self._columns = columns
        self._first_row = first_row
        self._has = has
        self._closest = Header([])
        self._likeness = (0, 0)
        self._failure: InputError | None = None

    def among(self, sheets: Sequence[Sheet], deep: bool) -> list[Found]:
        """Return the headers in these sheets. With `deep`, look at the start of each section, however far down."""
        found: list[Found] = []
        for sheet in sheets:
            try:
                found += filter(None, [self._in(sheet, deep)])
            except InputError as error:
                self._failure = self._failure or error
        return found

    def complaint(self) -> InputError:
        if self._failure and not self._likeness[0]:
            return self._failure
        if not any(self._closest.titles):
            return InputError("The table is empty.")
        missing = next((column for column in self._columns if not self._has(self._closest, column)), None)
        if missing is None:
            return self._failure or InputError("The table has a header but no rows of numbers.")
        return InputError(self._closest.lacking(missing))

    def _in(self, sheet: Sheet, deep: bool) -> Found | None:
        """Return the header in one sheet, or None. Unless `deep`, only its first rows are looked at."""
        rows = filled_rows(sheet)
        before = SheetRow(-9, ())
        best = None
        for index, row in enumerate(rows):
            if best and row.number >= self._first_row:
                return self._completed(best, before, row, rows)
            if index >= HEADER_WITHIN and not deep and not best:
                return None
            if is_section_mark(before) if deep else index < HEADER_WITHIN or row.number >= self._first_row - 3:
                header = Header(row.cells, before.cells if before.number == row.number - 1 and not best else ())
                present = sum(self._has(header, column) for column in self._columns)
                if present == len(self._columns) and (present or sum(map(bool, header.bottom_row)) > 1):
                    if not best and self._is_data(header, row):
                        lettered = Header([f"column {letter_of(place)}" for place in range(len(row.cells))])
                        return Found(sheet, lettered, itertools.chain([row], rows), False)
                    best = Found(sheet, header, rows, is_section_mark(before))
                if (likeness := (present, sum(map(bool, header.bottom_row)))) > self._likeness:
                    self._closest = header
                    self._likeness = likeness
            before = row
        return best

    def _is_data(self, header: Header, row: SheetRow) -> bool:
        """Return whether a row has numbers where columns that were named by their letters should have titles."""
        lettered = [column for column in self._columns if column.casefold().startswith("column ")]
        cells = [row.cells[place] for place in sorted({place for name in lettered for place in header.matches(name)})]
        return any(reading_of(cell).values for cell in cells) and not are_years(cells)

    def _completed(self, found: Found, last: SheetRow, row: SheetRow, rows: Iterator[SheetRow]) -> Found:
        if (
            found.sheet.lettered
            and found.header.bottom_row == Header(last.cells).bottom_row
            and goes_on(last.cells, row.cells)
        ):
            header = Header(row.cells, last.cells)
            if all(self._has(header, column) for column in self._columns):
                return found._replace(header=header)
        return found._replace(rows=itertools.chain([row], rows))
