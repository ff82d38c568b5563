"""Find the table in a sheet: its header under any title, its columns, and its rows."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.tables.cells import key_of, text_of
from aghm_jax.tables.request import Request
from aghm_jax.tables.sheets import MOST_ROWS, Row, Sheet

_HEADER_WITHIN = 100
_UNIT_SUFFIX = re.compile(r" ?[(\[][^()\[\]]*[)\]]$")


class Table(NamedTuple):
    header: list[str]
    places: dict[str, int]  # of the requested columns
    rows: list[Row]  # each as long as the header
    separator: str
    notes: list[str]


def find_table(sheets: Sequence[Sheet], request: Request) -> Table:
    found: list[tuple[Sheet, list[str], Iterator[Row]]] = []
    closest: tuple[tuple[int, int], list[str]] = (-1, 0), []
    failure = None
    rows: Iterator[Row]
    for sheet in sheets:
        rows = (row for row in sheet.rows() if any(map(text_of, row[1])))
        try:
            for _, cells in itertools.islice(rows, _HEADER_WITHIN):
                header = [text_of(cell) for cell in cells[: limits.TABLE_COLUMNS + 1]]
                present = sum(map(bool, _matches(header, request.columns).values()))
                if present == len(request.columns):
                    found.append((sheet, header, rows))
                    break
                closest = max(closest, ((present, sum(map(bool, header))), header), key=lambda entry: entry[0])
        except InputError as error:
            failure = failure or error
    if not found:
        raise failure if failure and closest[0][0] < 1 else _missing_column(closest[1], request)
    if len(found) > 1 and found[0][0].title:
        titles = ", ".join(repr(sheet.title) for sheet, _, _ in found)
        raise InputError(f"Sheets {titles} all have these columns. Choose one with --sheet.")
    sheet, header, rows = max(found, key=lambda entry: len(entry[1]))
    if len(header) > limits.TABLE_COLUMNS and header[-1]:
        raise InputError(f"The table has more than the limit of {limits.TABLE_COLUMNS:,} columns.")
    places = {}
    for column, matches in _matches(header, request.columns).items():
        if len(matches) > 1:
            raise InputError(f"Columns {matches[0] + 1} and {matches[1] + 1} are both named {column!r}. Rename one.")
        places[column] = matches[0]
    notes: list[str] = []
    body = _body(rows, header, [places[column] for column in request.numeric], sheet.separator, notes)
    return Table(header, places, body, sheet.separator, notes)


def _matches(header: list[str], columns: list[str]) -> dict[str, list[int]]:
    """For each column, the places of its closest spellings."""
    keys = [key_of(name) for name in header]
    bare = [_UNIT_SUFFIX.sub("", key[:200]) for key in keys]

    def places(names: list[str], wanted: str) -> list[int]:
        return [place for place, name in enumerate(names) if name == wanted]

    return {
        column: places(header, column) or places(keys, key_of(column)) or places(bare, key_of(column))
        for column in columns
    }


def _missing_column(header: list[str], request: Request) -> InputError:
    missing = next(column for column, places in _matches(header, request.columns).items() if not places)
    names = [f"{name[:40]!r}" for name in header if name][:30]
    if not names:
        return InputError("The table is empty.")
    hint = " If these should be several columns, give --separator." if len(names) == 1 else ""
    return InputError(f"There is no column {missing!r}. The columns are: {', '.join(names)}.{hint}")


def _body(rows: Iterator[Row], header: list[str], numeric: list[int], separator: str, notes: list[str]) -> list[Row]:
    body: list[Row] = []
    last_named = max(place for place, name in enumerate(header) if name)
    for number, cells in rows:
        if len(body) >= MOST_ROWS:
            raise InputError(f"The table has more than the limit of {limits.ITEMS:,} items.")
        padded: list[Any] = [*cells[: len(header)], *[None] * (len(header) - len(cells))]
        if all(text_of(padded[place]) == header[place] for place in numeric):
            continue  # the header again, as where pages or files were joined
        if separator and text_of(cells[0]).startswith("#") and not any(map(text_of, cells[1:])):
            continue
        if separator and any(map(text_of, cells[max(last_named + 1, len(header)) :])):
            raise InputError(
                f"Row {number} has {len(cells)} cells, but the header has {len(header)}. "
                f"Put quotes around values that contain {separator!r}, or give --separator."
            )
        body.append((number, padded))
    while body and not any(text_of(body[-1][1][place]) for place in numeric):
        number, cells = body.pop()
        notes.insert(
            0, f"Row {number} ({next(filter(None, map(text_of, cells)), '')[:40]!r}) has no numbers and was left out."
        )
    if not body:
        raise InputError("The table has a header but no rows of numbers.")
    return body
