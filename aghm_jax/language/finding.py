"""Find the items' table among some sheets, with its second tables joined to it."""

import itertools
import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from aghm_jax.language.joining import Joins
from aghm_jax.language.uses import Uses, can_read, slot_list
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.tables.cells import key_of
from aghm_jax.tables.formats.grid import MOST_ROWS, Sheet
from aghm_jax.tables.layout.body import SummaryAboveError, body_of
from aghm_jax.tables.layout.header import Header
from aghm_jax.tables.layout.search import Found, find_header
from aghm_jax.tables.layout.table import Table
from aghm_jax.tables.remarks import Remarks, rows_named
from aghm_jax.tables.request import Request, spans_of
from aghm_jax.tables.second.reading import RawTable, raw_table, sections_of
from aghm_jax.tables.values.slots import slot_names


class FoundTable(NamedTuple):
    table: Table
    uses: Uses
    joins: Joins


def found_table(sheets: Sequence[Sheet], request: Request, seconds: Sequence[RawTable], file: str = "") -> FoundTable:
    """Return the table, whose header also has the slots, the profiles and the second tables' columns."""
    sheets, sections = _with_sections(sheets, request)
    first_row = min(spans_of(request.rows, "--rows"), default=(-1, 0))[0]
    summary: list[int] = []
    while True:
        try:
            table, uses, joins = _found_from(sheets, request, [*seconds, *sections], first_row)
            break
        except SummaryAboveError as error:
            first_row = error.header_row + 1
            summary += error.summary
    if summary:
        table.remarks.left_out["summary"] = summary
        table.remarks.note(
            f"The summary above the list, in {rows_named(summary)}, was left out. To read it, give --rows."
        )
    slots = (
        {}
        if uses.slot_place is None or not joins.tables
        else {uses.slot_place: slot_names(table, uses.slot_place, uses.slot_list)}
    )
    joins.join(table, file, slots, uses.numeric)
    return FoundTable(
        table._replace(numeric=[place for place in uses.numeric if place not in joins.places]), uses, joins
    )


def _found_from(sheets: Sequence[Sheet], request: Request, seconds: Sequence[RawTable], first_row: int) -> FoundTable:
    remarks = Remarks(request.accept)
    slot_column, listed = slot_list(request)
    found = _found_header(sheets, request, seconds, remarks, first_row)
    if found.sheet.outnumbers(limits.ITEMS) and not (request.rows or request.skip_rows or found.in_section):
        raise InputError(f"The table has more than the limit of {limits.ITEMS:,} items.")
    rows = list(itertools.islice(found.rows, MOST_ROWS + 1))
    header = found.header
    for title in [*([slot_column] if listed else []), *(name for name, _ in request.profile)]:
        if not header.has(title):
            header = header.extended(title)
    joins = Joins(seconds, header, request)
    uses = Uses(rows, request, header.place(slot_column) if slot_column else None, joins)
    numeric = [place for place in uses.numeric if place not in joins.places]
    body = body_of(found._replace(rows=itertools.chain(rows, found.rows)), numeric, request, remarks)
    if added := len(joins.header.titles) - len(found.header.titles):
        body = [row._replace(cells=[*row.cells, *[None] * added]) for row in body]
    return FoundTable(Table(found.sheet, joins.header, body, request, remarks, uses.spellings), uses, joins)


def _found_header(
    sheets: Sequence[Sheet], request: Request, seconds: Sequence[RawTable], remarks: Remarks, first_row: int
) -> Found:
    """Return the header that has the request's columns; or all of them but those that a second table has."""
    slot_column, listed = slot_list(request)
    profiles = {key_of(name) for name, _ in request.profile}
    wanted = [column for column in request.columns if key_of(column) not in profiles]
    if slot_column and not listed:
        wanted.append(slot_column)
    try:
        return find_header(sheets, wanted, remarks, first_row, partial(can_read, request))
    except InputError:
        if not seconds:
            raise
    wanted = [text for text in wanted if not any(can_read(request, raw.header, text, False) for raw in seconds)]
    return find_header(sheets, wanted, remarks, first_row, partial(can_read, request))


def _with_sections(sheets: Sequence[Sheet], request: Request) -> tuple[Sequence[Sheet], list[RawTable]]:
    """Return the items' section and the others as tables, if the request speaks of several sections of a file."""
    sections = sections_of(sheets)
    headers = {title: Header(next(sheet.rows()).cells) for title, sheet in sections.items()}
    if len(headers) < 2:
        return sheets, []
    counts = {
        title: sum(can_read(request, header, text, False) for text in request.columns)
        for title, header in headers.items()
    }
    main = "PROJECTS" if "PROJECTS" in headers else max(counts, key=counts.__getitem__)
    typed = key_of(" | ".join([*request.columns, *request.rules, *request.wishes, *request.require, *request.exclude]))

    def is_spoken_of(header: Header) -> bool:
        others = (title for title in header.titles if title and not headers[main].has(title))
        return any(re.search(rf"(?<!\w){re.escape(key_of(title))}(?!\w)", typed) for title in others)

    named = [title for title in headers if title not in (main, "META") and is_spoken_of(headers[title])]
    if not named:
        return sheets, []
    return [sections[main]], [raw_table(title, [sections[title]]) for title in named]
