"""A plan that was chosen earlier, perhaps of an older version of the table, in terms of today's items."""

import contextlib
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.statement.labels import Slots
from aghm_jax.sheets.tables.cells import answer_of, key_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import MOST_ROWS, Sheet, SheetRow
from aghm_jax.sheets.tables.layout.body import TOTALS_LABEL
from aghm_jax.sheets.tables.values.groups import group_key
from aghm_jax.sheets.tables.versions import Identity, Version, matched_rows

# In a CSV, `pick` writes a table with this header under a plan's totals.
TOTALS_HEADER = ("Total", "Value", "Must be", "Bound", "% of the bound")
_DEEPEST_HEADER = 30  # rows; someone may have put a title above it
_ADDED_BY_PICK = ("chosen", "chosen units", "chosen slot", "slot", "first order")
_GUARD = re.compile(r"(^|[;\t\r\n])'(?=[\s\"]*[=+\-@＝＋－＠])")  # that keeps a CSV's text from being a formula


class PlannedItem(NamedTuple):
    name: str
    id: str = ""
    units: int = 1
    slot: str = ""


class PlacedPlan(NamedTuple):
    lines: tuple[int, ...]  # the units of each
    losses: list[str]  # a sentence for each item that could not be placed as it was


def placed(plan: Sequence[PlannedItem], version: Version, slots: Slots | None, most_units: Sequence[int]) -> PlacedPlan:
    """Return a plan by the lines of a table. An item that is gone, or cannot have its slot, is left out."""
    count = len(version.names)
    matches = matched_rows([Identity(item.name, item.id) for item in plan], version.identities)
    quantities = np.zeros((1, count), np.int64)
    taken = np.full((1, count), -1)
    losses = []
    for index, item in enumerate(plan):
        if (row := matches.get(index)) is None:
            losses.append(f"{item.name} is no longer in the sheet.")
            continue
        if slots is not None and slots.options[row]:
            names = {group_key(slots.names[slot]): slot for slot in slots.options[row]}
            slot = names.get(group_key(item.slot)) if item.slot else slots.options[row][0]
            if slot is None:
                losses.append(f"{item.name} can no longer have {slots.column} {item.slot}.")
                continue
            taken[0, row] = slot
        quantities[0, row] = item.units
    lines = (quantities if slots is None else slots.expanded(quantities, taken))[0]
    available = np.maximum(most_units, 1)
    owners = [*range(count), *(item for item, _ in (slots.copies if slots else ()))]
    for line in np.flatnonzero(lines > available).tolist():
        losses.append(f"There are no longer {lines[line]:,} units of {version.names[owners[line]]}.")
    return PlacedPlan(tuple(np.minimum(lines, available).tolist()), losses)


def picked_plan(sheets: Sequence[Sheet], today: Version) -> tuple[Version, list[PlannedItem]]:
    """Return the table in a file that `pick` wrote, and its plan. Its names are the column most like today's."""
    header, rows = _picked_table(sheets)
    keys = list(map(key_of, header))
    marks = keys.index("chosen")
    added = {key: place for place, key in enumerate(keys) if place >= marks and key in _ADDED_BY_PICK}
    places = [place for place in range(len(header)) if place not in added.values()]
    cells = [[_unguarded(row.cells[place]) for place in places] for row in rows]
    known = set(map(key_of, today.names))
    columns = [list(map(text_of, column)) for column in zip(*cells, strict=True)]
    names = max(columns, key=lambda column: len(known.intersection(map(key_of, column))), default=[""] * len(rows))
    version = Version([header[place].removesuffix(" (before)") for place in places], cells, names)
    if not matched_rows(version.identities, today.identities):
        raise InputError("none of its rows has the name or the ID of an item.")

    slot_place = added.get("chosen slot", added.get("slot"))
    plan = []
    for row, identity in zip(rows, version.identities, strict=True):
        if _whole_number(row, marks):
            units = _whole_number(row, added["chosen units"]) if "chosen units" in added else 1
            slot = "" if slot_place is None else text_of(row.cells[slot_place])
            plan.append(PlannedItem(*identity, units=max(units, 1), slot=slot))
    return version, plan


def has_choices(sheets: Sequence[Sheet]) -> bool:
    """Return whether one of the sheets has a column "chosen", as the plans that `pick` writes do."""
    return any(map(_header_row, sheets))


def _picked_table(sheets: Sequence[Sheet]) -> tuple[list[str], list[SheetRow]]:
    """Return the header that has "chosen", and the items' rows under it."""
    headed = [(row, sheet) for sheet in sheets if (row := _header_row(sheet))]
    if not headed:
        raise InputError("it has no column 'chosen'. Give a plan that was saved as .xlsx or .csv.")
    first, sheet = min(headed, key=lambda pair: pair[0].number)
    header = list(map(text_of, first.cells))
    body = []
    for row in itertools.islice(sheet.rows(), MOST_ROWS):
        if row.number <= first.number:
            continue
        cells = [*row.cells, *[None] * len(header)][: len(header)]
        texts = tuple(map(text_of, cells))
        if TOTALS_LABEL in texts or TOTALS_HEADER[-1] in texts:
            break
        is_gap_or_note = sum(map(bool, texts)) < 2
        if not is_gap_or_note:
            body.append(row._replace(cells=cells))
    return header, body


def _header_row(sheet: Sheet) -> SheetRow | None:
    with contextlib.suppress(InputError):  # split at another separator
        for row in itertools.islice(sheet.rows(), _DEEPEST_HEADER):
            titles = [key_of(text) for text in map(text_of, row.cells) if text]
            if "chosen" in titles and len(titles) > 1:
                return row
    return None


def _unguarded(cell: object) -> object:
    return _GUARD.sub(r"\1", cell) if isinstance(cell, str) else cell


def _whole_number(row: SheetRow, place: int) -> int:
    text = text_of(row.cells[place])
    number = answer_of(text) if answer_of(text) is not None else reading_of(text or 0).values.get(".")
    if number is None or number < 0 or number % 1:
        raise InputError(f"in row {row.number}, {text[:40]!r} is no whole number.")
    return int(number)
