"""Read amounts for pairs of items: a square table, or a list of item, item and amount."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aghm_jax.language.attachments.named_grid import NamedGrid
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number
from aghm_jax.tables.cells import key_of, rating_of
from aghm_jax.tables.formats.grid import SheetRow
from aghm_jax.tables.layout.labelled_totals import ONLY_A_LABEL
from aghm_jax.tables.layout.search import filled_rows

_HEAD = 200  # rows, which show the layout
_ROWS_AT_ONCE = 4096


class ReadPairs(NamedTuple):
    """Exact numbers: a square over the items; or one for each of some `items`, which are (pairs, 2)."""

    amounts: np.ndarray
    items: np.ndarray | None = None
    has_gaps: bool = False


def read_pairs(grid: NamedGrid) -> ReadPairs:
    rows = filled_rows(grid.sheet)
    head = list(itertools.islice(rows, _HEAD))
    listed = next((row for row in head if len(grid.named(row)) == 2 and len(grid.filled(row)) > 2), None)
    heading = max(head[:20], key=lambda row: len(grid.named(row)), default=SheetRow(0, ()))
    if listed is not None and len(grid.named(heading)) < 3:
        return _from_list(grid, head, rows, listed)
    if not grid.named(heading):
        raise InputError(
            "it names no item. It needs the items' names down the side and across the top, or three "
            "columns: item, item, amount."
        )
    return _from_square(grid, heading)


def _from_list(grid: NamedGrid, head: list[SheetRow], rest: Iterator[SheetRow], first_pair: SheetRow) -> ReadPairs:
    """Read a few rows at a time, since a list may have millions."""
    too_many = InputError(f"it has more than the limit of {limits.ENTRIES:,} pairs.")
    if grid.sheet.outnumbers(limits.ENTRIES):
        raise too_many
    grid.note_the_mark(head)
    first, second = grid.named(first_pair)
    numeric = (place for place in grid.filled(first_pair) if place > second and _has_number(first_pair, place))
    amount = next(numeric, second + 1)
    header = [row for row in head[: head.index(first_pair)] if not _has_number(row, amount)]
    rows = [row for row in head if row not in header]
    items = []
    amounts: list[Number] = []
    while rows:
        items.append(np.column_stack([grid.items(rows, first), grid.items(rows, second)]))
        amounts += grid.numbers(rows, amount)
        if len(amounts) > limits.ENTRIES:
            raise too_many
        rows = list(itertools.islice(rest, _ROWS_AT_ONCE))
    return ReadPairs(np.fromiter(amounts, object), np.concatenate(items))


def _from_square(grid: NamedGrid, heading: SheetRow) -> ReadPairs:
    check_square(grid.count)
    rows = grid.rows(grid.sheet)
    side = max(min(grid.named(heading)) - 1, 0)
    places = [place for place in grid.filled(heading) if place > side]
    places = [place for place in places if not ONLY_A_LABEL.fullmatch(key_of(heading.cells[place]))]
    columns = grid.once([grid.item(heading, place) for place in places], "column")
    body = grid.body([row for row in rows if row.number > heading.number], side)
    values = np.zeros((grid.count, grid.count), object)
    is_given = np.zeros(values.shape, bool)
    for row, item in zip(body, grid.once([grid.item(row, side) for row in body], "row"), strict=True):
        values[item, columns], is_given[item, columns] = grid.across(row, places)
    return ReadPairs(values, has_gaps=not (is_given | is_given.T | np.eye(grid.count, dtype=bool)).all())


def check_square(count: int) -> None:
    if count > limits.PAIRED_LINES:
        raise InputError(
            f"there are {count:,} items, and the limit for a square of pairs is {limits.PAIRED_LINES:,}. "
            "List the pairs in three columns: item, item, amount."
        )


def _has_number(row: SheetRow, place: int) -> bool:
    return place < len(row.cells) and bool(rating_of(row.cells[place]).values)
