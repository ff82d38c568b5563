"""Read a table with a number for each item in each scenario."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.limits import check_scenarios
from aghm_jax.model.words import first_few
from aghm_jax.sheets.language.attachments.named_grid import (
    NamedGrid,
    filled,
    has_number,
    header_over,
    is_index,
    is_summary,
)
from aghm_jax.sheets.tables.cells import key_of, rating_of, text_of
from aghm_jax.sheets.tables.formats.grid import SheetRow, cell_at
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.layout.ids import ID_WORDS, words_of
from aghm_jax.sheets.tables.layout.labelled_totals import ONLY_A_LABEL
from aghm_jax.sheets.tables.layout.table import Table

_ODDS = re.compile(
    r"\W*(?:scenario )?(?:probabilit(?:y|ies)|prob|p|weights?|likelihood|chance|wahrscheinlichkeit)\b\W*"
)
_STATISTIC = re.compile(r"\W*(?:average|mean|expected(?: \w+)?|median|std|st\.? ?dev|sd|variance|min|max)\W*")
_SAMPLE = 50  # rows


def read_scenarios(grid: NamedGrid) -> np.ndarray:
    """Return the (items, scenarios) amounts, as exact numbers. The items may be down the side or across the top."""
    heading = grid.heading()
    if heading is not None and 2 * sum(map(grid.is_name, heading.cells)) > grid.count:
        items, values = _across_the_top(grid, heading)
    else:
        items, values = _down_the_side(grid)
    if lacking := sorted(set(range(grid.count)) - set(items)):
        names = [repr(grid.name_of(item)) for item in lacking]
        raise InputError(f"it has no row for {' '.join(first_few(names, 1))}.", kind="missing row")
    return values[np.argsort(items)]


def _across_the_top(grid: NamedGrid, heading: SheetRow) -> tuple[list[int], np.ndarray]:
    """Return the items and their amounts, from a table that has a column for each item."""
    rows = [row for row in grid.rows() if row.number > heading.number]
    header = header_over(heading, rows[:_SAMPLE])
    heading = heading._replace(cells=header.bottom_row)
    first = next(place for place, title in enumerate(heading.cells) if grid.is_name(title))
    others = [place for place in filled(heading) if not grid.is_name(heading.cells[place])]
    for place in (place for place in others if _ODDS.fullmatch(key_of(heading.cells[place]))):
        _doubt_odds(grid, f"column {heading.cells[place]}", [cell_at(row, place) for row in rows])
    places = [
        place
        for place in filled(heading)
        if place not in others or (place > first and not _is_extra(heading.cells[place]))
    ]
    items = grid.items_across(heading, places)
    read = grid.read(header, rows, places, 0 if first else None)
    check_scenarios(grid.count, len(read.rows))
    return items, _matrix([read.columns[place] for place in places])


def _down_the_side(grid: NamedGrid) -> tuple[list[int], np.ndarray]:
    """Return the items and their amounts, from a table that has a row for each item."""
    rows = grid.rows()
    start = next((index for index, row in enumerate(rows) if _may_be_an_items(grid, row)), None)
    if start is None:
        raise InputError(
            "it names no item. It needs a row for each item, with its name and then a number for each scenario."
        )
    sample = [row for row in rows[start : start + _SAMPLE] if len(filled(row)) > 1]
    odds = [
        row for row in rows if _ODDS.fullmatch(key_of(row.cells[filled(row)[0]])) and not _may_be_an_items(grid, row)
    ]
    above = [row for row in rows[:start] if row not in odds and len(filled(row)) > 1]
    titles = next((row for row in reversed(above) if _may_be_titles(row)), None)
    header = header_over(titles, sample)
    side = next(iter(grid.naming_places(header, sample)), filled(rows[start])[0])
    places = _scenario_places(grid, header, sample, side)
    check_scenarios(grid.count, len(places))

    numbered = [row for row in above if titles and row.number < titles.number and len(filled(row)) >= len(places)]
    for row in (*odds, *(row for row in numbered if all(has_number(cell_at(row, place)) for place in places))):
        _doubt_odds(grid, f"row {row.number}", [cell_at(row, place) for place in places])
    passed_over = {row.number for row in odds}
    body = [row for row in rows if row.number not in passed_over and (titles is None or row.number > titles.number)]
    read = grid.read(header, body, places, side)
    items = grid.items_in(read.table, side)
    values = _matrix([read.columns[place] for place in places]).T
    kept = _without_repeats(grid, read.table, items, values)
    return grid.once([items[row] for row in kept], "row"), values[kept]


def _may_be_an_items(grid: NamedGrid, row: SheetRow) -> bool:
    """Return whether a row has an item's name, and numbers. A word before a number shows a row of titles."""
    first, *others = (row.cells[place] for place in filled(row))
    return any(map(has_number, row.cells)) and (
        (grid.is_name(first) and (bool(text_of(row.cells[0])) or not has_number(first)))
        or any(grid.is_name(cell) and not has_number(cell) for cell in others)
    )


def _may_be_titles(row: SheetRow) -> bool:
    """Return whether a row has words, or numbers that only count up."""
    texts = [text_of(row.cells[place]) for place in filled(row)[1:]]
    numbers = [int(text) for text in texts if text.isdecimal() and len(text) < 10]
    is_count = len(numbers) == len(texts) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return is_count or 2 * sum(map(has_number, texts)) < len(texts) + 1


def _scenario_places(grid: NamedGrid, header: Header, sample: Sequence[SheetRow], side: int) -> list[int]:
    """Return the columns of numbers that are scenarios. One whose title says something else is not."""
    titles = header.titles
    places = [
        place
        for place in range(len(titles))
        if (place > side or (place < side and titles[place])) and not is_index(header, sample, place)
        if any(has_number(cell_at(row, place)) for row in sample)
    ]
    stems = {place: re.sub(r"\d+", "0", key_of(titles[place])) for place in places}
    usual, count = Counter(stems.values()).most_common(1)[0] if places else ("", 0)
    kept = []
    for place in places:
        title = titles[place]
        where = f"column {title}"
        if count > 1 and stems[place] == usual:
            kept.append(place)
        elif _is_id(title) or ONLY_A_LABEL.fullmatch(key_of(title)):
            grid.remarks.note(f"Column {title} is no scenario, and was left out.")
        elif _STATISTIC.fullmatch(key_of(title)) or grid.items.header.has(title) or place < side:
            grid.doubt("column", where, "it does not look like a scenario.", "It was left out.")
        else:
            kept.append(place)
            if count > 1:
                grid.doubt("column", where, "its title is unlike the other scenarios'.", "It was taken as one more.")
    return kept


def _is_id(title: str) -> bool:
    return bool(words_of(title) & (ID_WORDS - {"no"}))


def _is_extra(title: object) -> bool:
    return is_summary(text_of(title)) or bool(_ODDS.fullmatch(key_of(title)))


def _doubt_odds(grid: NamedGrid, place: str, cells: Sequence[object]) -> None:
    if len({next(iter(values.values())) for cell in cells if (values := rating_of(cell).values)}) > 1:
        assumed = "All the scenarios were taken as equally likely; to give one more weight, repeat it."
        grid.doubt("weights", place, "it may say how likely each scenario is.", assumed)


def _without_repeats(grid: NamedGrid, table: Table, items: list[int], values: np.ndarray) -> list[int]:
    """Return the rows without those that only repeat an earlier one. An item has one row, so that is no doubt."""
    firsts = dict(zip(reversed(items), reversed(range(len(items))), strict=True))
    kept = []
    for row, item in enumerate(items):
        if firsts[item] != row and (values[row] == values[firsts[item]]).all():
            grid.remarks.note_row("[repeats|repeat] an earlier row.", table.rows[row].number, grid.name_of(item))
        else:
            kept.append(row)
    return kept


def _matrix(columns: Sequence[Sequence[object]]) -> np.ndarray:
    return np.array(columns, object).reshape(len(columns), -1)
