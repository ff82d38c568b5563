"""Read amounts for pairs of items: a square table, or a list of item, item and amount."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number
from aghm_jax.model.text import Text
from aghm_jax.sheets.language.attachments.named_grid import (
    NamedGrid,
    filled,
    has_number,
    header_over,
    is_index,
    is_summary,
)
from aghm_jax.sheets.language.specifications import is_marxan_boundary
from aghm_jax.sheets.tables.cells import key_of, text_of
from aghm_jax.sheets.tables.formats.grid import SheetRow, cell_at
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.layout.ids import is_id_title
from aghm_jax.sheets.tables.layout.search import filled_rows
from aghm_jax.sheets.tables.remarks import quoted

_ROWS_AT_ONCE = 200_000
_SIDES = re.compile(r"\d+|\b(?:from|to|first|second|source|target|left|right|other|[abijuv])\b")  # of a pair, in titles


class ReadPairs(NamedTuple):
    """Exact numbers: a square over the items; or one for each of some `items`, which are (pairs, 2)."""

    amounts: np.ndarray
    items: np.ndarray | None = None
    has_gaps: bool = False


def read_pairs(grid: NamedGrid, name: str, is_summed: bool) -> ReadPairs:
    """Return the pairs that have this name. Unless they are summed, it does not matter that one stands twice."""
    if (heading := grid.heading()) is not None:
        return _from_square(grid, heading)
    start = next((row for row in grid.head if len(filled(row)) > 2 and any(map(has_number, row.cells))), None)
    if start is None or not any(grid.is_name(cell) for row in grid.head for cell in row.cells):
        raise InputError(
            "it names no item. It needs the items' names down the side and across the top, or three "
            "columns: item, item, amount."
        )
    above = [row for row in grid.head if row.number < start.number and len(filled(row)) > 2]
    sample = [row for row in grid.head if row.number >= start.number and len(filled(row)) > 2]
    header = header_over(above[0] if above else None, sample)
    pairs = _from_list(
        grid, header, above[0].number + 1 if above else start.number, *_columns(grid, name, header, sample)
    )
    if grid.sheet.is_final or not is_summed or is_marxan_boundary(header.titles):
        return pairs
    return _without_repeats(grid, pairs)


# Lists


def _columns(grid: NamedGrid, name: str, header: Header, sample: Sequence[SheetRow]) -> tuple[int, int, int]:
    """Return the places of a list's two items and of its amount: by their titles, where their cells leave a choice."""
    if grid.sheet.is_final:
        return 0, 1, 2
    titles = header.titles
    places = [place for place in range(len(titles)) if not is_index(header, sample, place)]
    numeric = [place for place in places if any(has_number(cell_at(row, place)) for row in sample)]
    titled = [place for place in header.matches(name) if place in numeric]
    naming = [place for place in grid.naming_places(header, sample) if place not in titled]
    if len(naming) < 2:  # so that the names which match nothing are listed
        untitled = [place for place in places if place not in titled]
        naming = sorted(sorted(untitled, key=lambda place: (place not in naming, place in numeric))[:2])
    twins = [pair for pair in itertools.combinations(naming, 2) if _are_twins(*(titles[place] for place in pair))]
    first, second = twins[0] if twins else naming[:2]
    if len(naming) > 2 and len(twins) != 1 and len(places) > 3:
        seen = "more than two of them name items."
        grid.doubt(
            "column", "columns", seen, f"The pairs were taken from {_said(header, first)} and {_said(header, second)}."
        )

    others = [place for place in numeric if place not in (first, second)]
    amounts = titled or [place for place in others if not is_id_title(titles[place])] or others
    if not amounts:
        raise InputError("it has no column of amounts.")
    if len(amounts) > 1:
        rivals = quoted(titles[place] for place in amounts) or "several columns"
        seen = f"any of {rivals} could hold the amounts, as none is called {name}."
        grid.doubt("column", "amounts", seen, f"They were taken from {_said(header, amounts[0])}.")
    return first, second, amounts[0]


def _are_twins(one: str, other: str) -> bool:
    """Return whether two titles are such as "id1" and "id2", or "From site" and "To site"."""
    return bool(one and other) and _SIDES.sub("", key_of(one)).strip() == _SIDES.sub("", key_of(other)).strip()


def _said(header: Header, place: int) -> str:
    return header.titles[place] or f"column {place + 1}"


def _from_list(grid: NamedGrid, header: Header, first_row: int, first: int, second: int, amount: int) -> ReadPairs:
    """Read some rows at a time, since a list may have millions."""
    too_many = InputError(f"it has more than the limit of {limits.ENTRIES:,} pairs.")
    if grid.sheet.outnumbers(limits.ENTRIES):
        raise too_many
    rest = itertools.dropwhile(lambda row: row.number < first_row, filled_rows(grid.sheet))
    items = []
    amounts: list[Number] = []
    while rows := list(itertools.islice(rest, _ROWS_AT_ONCE)):
        table, numbers, columns, _ = grid.read(header, rows, [amount], first)
        grid.request = replace(grid.request, decimal=grid.request.decimal or numbers.marks.proved)
        items.append(np.array([grid.items_in(table, first), grid.items_in(table, second)], int).T)
        amounts += columns[amount]
        if len(amounts) > limits.ENTRIES:
            raise too_many
    return ReadPairs(np.fromiter(amounts, object), np.concatenate(items))


def _without_repeats(grid: NamedGrid, pairs: ReadPairs) -> ReadPairs:
    """Return a list's pairs, after looking for those that stand twice. Flows that differ by direction are none."""
    assert pairs.items is not None
    choice = grid.request.repeats
    keys = pairs.items.min(1) * grid.count + pairs.items.max(1)
    order = np.argsort(keys, kind="stable")
    is_again = keys[order[1:]] == keys[order[:-1]]
    earlier, later = order[:-1][is_again], order[1:][is_again]
    is_turned = pairs.items[earlier, 0] != pairs.items[later, 0]
    is_equal = (pairs.amounts[earlier] == pairs.amounts[later]).astype(bool)
    is_directed = 2 * (is_turned & is_equal).sum() < is_turned.sum()
    is_repeat = ~is_turned if is_directed else np.ones(len(later), bool)
    if choice == "drop":
        kept = np.delete(np.arange(len(keys)), later[is_repeat & is_equal])
        pairs, is_repeat = ReadPairs(pairs.amounts[kept], pairs.items[kept]), is_repeat & ~is_equal
    if is_repeat.any() and choice != "keep":
        one, other = (grid.name_of(item) for item in divmod(keys[later[is_repeat][0]], grid.count))
        seen = (
            f"{one!r} with {other!r} stands twice{f', as do {is_repeat.sum() - 1:,} more' * bool(is_repeat.sum() > 1)}."
        )
        grid.doubt(
            "repeated row",
            "pairs",
            seen,
            "Each row counts.",
            Text("{repeats:drop}") if is_equal[is_repeat].any() else "",
        )
    return pairs


# Squares


def _from_square(grid: NamedGrid, heading: SheetRow) -> ReadPairs:
    """Read a table that has the items both across the top and down the side."""
    check_square(grid.count)
    rows = [row for row in grid.rows() if row.number > heading.number]
    header = header_over(heading, rows[:20])
    heading = heading._replace(cells=header.bottom_row)
    side = max(next(place for place, title in enumerate(heading.cells) if grid.is_name(title)) - 1, 0)
    places = [place for place in filled(heading) if place > side]
    places = [
        place for place in places if grid.is_name(heading.cells[place]) or not is_summary(text_of(heading.cells[place]))
    ]
    across = grid.items_across(heading, places)
    table, numbers, columns, kept = grid.read(header, rows, places, side, may_be_empty=True)
    down = grid.once(grid.items_in(table, side), "row")

    values = np.zeros((grid.count, grid.count), object)
    is_given = np.zeros(values.shape, bool)
    for item, place in zip(across, places, strict=True):
        values[down, item] = columns[place]
        is_given[down, item] = np.not_equal(np.array(numbers.values[place], object)[kept], None)  # type: ignore[call-overload]
    if lacking := sorted(set(range(grid.count)).difference(down, across)):
        seen = f"it has no row and no column for {quoted(map(grid.name_of, lacking))}."
        grid.doubt("missing row", "items", seen, "Such an item is in no pair.")
    return ReadPairs(values, has_gaps=not (is_given | is_given.T | np.eye(grid.count, dtype=bool)).all())


def check_square(count: int) -> None:
    if count > limits.PAIRED_LINES:
        raise InputError(
            f"there are {count:,} items, and the limit for a square of pairs is {limits.PAIRED_LINES:,}.",
            "List the pairs in three columns: item, item, amount.",
        )
