"""Find the items' table among some sheets, with its second tables joined to it."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.text import Text
from aghm_jax.sheets.language.joins.joining import Joins
from aghm_jax.sheets.language.specifications import Ballot, is_marxan, marxan_keys, with_locks
from aghm_jax.sheets.language.uses import Uses, can_read, slot_list
from aghm_jax.sheets.tables.cells import key_of
from aghm_jax.sheets.tables.formats.grid import MOST_ROWS, Sheet
from aghm_jax.sheets.tables.layout.body import SummaryAboveError, body_of
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.layout.search import Found, find_header
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.remarks import Remarks, rows_named
from aghm_jax.sheets.tables.request import Request, spans_of
from aghm_jax.sheets.tables.second.reading import RawTable, raw_table, sections_of
from aghm_jax.sheets.tables.values.slots import slot_names


class FoundTable(NamedTuple):
    table: Table  # its request has what the file's format adds
    uses: Uses
    joins: Joins


def found_table(sheets: Sequence[Sheet], request: Request, seconds: Sequence[RawTable], file: str = "") -> FoundTable:
    """Return the table, whose header also has the slots, the profiles and the second tables' columns."""
    if (ballot := Ballot.among(sheets)) is not None:
        request = replace(request, name=request.name or ballot.name_title)
        sheets, sections = _of_ballot(ballot, request)
    else:
        sheets, sections = _with_sections(sheets, request)
    first_row = min(spans_of(request.rows, "rows"), default=(-1, 0))[0]
    summary: list[int] = []
    while True:
        try:
            table, uses, joins = _found_from(sheets, request, [*seconds, *sections], first_row, file)
            break
        except SummaryAboveError as error:
            first_row = error.header_row + 1
            summary += error.summary
    if summary:
        table.remarks.left_out["summary"] = summary
        seen = f"The summary above the list, in {rows_named(summary)}, was left out."
        table.remarks.note(seen, Text("To read it, give {rows}."))
    slots = {}
    if uses.slot_place is not None and joins.tables:
        slots[uses.slot_place] = slot_names(table, uses.slot_place, uses.slot_list)
    table = table._replace(foreign=frozenset(joins.places))
    joins.join(table, file, slots, uses.numeric, uses.costs)
    numeric = [place for place in uses.numeric if place not in joins.places]
    return FoundTable(table._replace(numeric=numeric), uses, joins)


def _found_from(
    sheets: Sequence[Sheet], request: Request, seconds: Sequence[RawTable], first_row: int, file: str
) -> FoundTable:
    """Return the table whose header is found from `first_row`, with its second tables joined."""
    remarks = Remarks(request)
    slot_column, listed = slot_list(request)
    found = _found_header(sheets, request, seconds, remarks, first_row)
    too_many = InputError(f"The table has more than the limit of {limits.ITEMS:,} items.")
    if found.sheet.outnumbers(limits.ITEMS) and not (request.rows or request.skip_rows or found.in_section):
        raise too_many
    rows = list(itertools.islice(found.rows, MOST_ROWS + 1))
    header = found.header
    if not found.sheet.is_final and is_marxan(header, seconds, file):
        request = with_locks(request, header, rows)
        seconds = list(map(marxan_keys, seconds))
    for title in [*([slot_column] if listed else []), *(name for name, _ in request.profile)]:
        if not header.has(title):
            header = header.extended(title)
    joins = Joins(seconds, header, request)
    uses = Uses(rows, request, header.place(slot_column) if slot_column else None, joins)
    numeric = [place for place in uses.numeric if place not in joins.places]
    body = body_of(found._replace(rows=itertools.chain(rows, found.rows)), numeric, request, remarks, MOST_ROWS + 1)
    if len(body) > MOST_ROWS:
        raise too_many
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


def _of_ballot(ballot: Ballot, request: Request) -> tuple[Sequence[Sheet], list[RawTable]]:
    """Return a ballot's projects; and its votes, if the request speaks of them."""
    projects = ballot.projects
    votes = ballot.votes(with_points=_is_spoken_of("points", request))
    if votes is None or not _is_needed(votes.header, Header(next(projects.rows()).cells), request):
        return [projects], []
    return [projects], [votes]


def _with_sections(sheets: Sequence[Sheet], request: Request) -> tuple[Sequence[Sheet], list[RawTable]]:
    """Return the items' section and the others as tables, if the request speaks of several sections of a file."""
    sections = sections_of(sheets)
    headers = {title: Header(next(sheet.rows()).cells) for title, sheet in sections.items()}
    if len(headers) < 2:
        return sheets, []
    main = max(
        headers, key=lambda title: sum(can_read(request, headers[title], text, False) for text in request.columns)
    )
    named = [title for title in headers if title != main and _is_needed(headers[title], headers[main], request)]
    if not named:
        return sheets, []
    return [sections[main]], [raw_table(title, [sections[title]]) for title in named]


def _is_needed(header: Header, main: Header, request: Request) -> bool:
    return any(_is_spoken_of(title, request) for title in header.titles if title and not main.has(title))


def _is_spoken_of(title: str, request: Request) -> bool:
    typed = key_of(" | ".join([*request.columns, *request.rules, *request.wishes, *request.require, *request.exclude]))
    return bool(re.search(rf"(?<!\w){re.escape(key_of(title))}(?!\w)", typed))
