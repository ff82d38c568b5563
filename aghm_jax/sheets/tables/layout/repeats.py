"""Rows that stand twice, as when one was pasted again."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence

from aghm_jax.sheets.tables.cells import texts_of
from aghm_jax.sheets.tables.layout.ids import is_id_title
from aghm_jax.sheets.tables.layout.rows import Rows

_BY_CHANCE = 0.02  # repeats that a table may expect, past which a few are no sign
_FEW = 0.25  # of the rows: an ID that repeats more often belongs to a group of them
_DROP = "{repeats:drop}"


def without_repeats(body: Rows, rows: list[int]) -> list[int]:
    """Return the rows, after looking for those that repeat another, or its ID. Rows with no name may well be alike."""
    table = body.table
    choice = table.request.repeats
    if choice == "keep" or not table.numeric:
        return rows
    places = range(len(table.header.titles))
    ids = [place for place in places if is_id_title(table.header.titles[place]) and place not in table.numeric]
    telling = [place for place in (body.name_place, *ids) if place is not None]
    doubled = {place: found for place in telling if (found := _again(_texts(body, place, rows), rows))}
    if not doubled:
        return rows

    columns = [_texts(body, place, rows) for place in places]
    lines = list(zip(*columns, strict=True))
    copies = _again(lines, rows)
    if choice == "drop":
        for row in copies:
            body.remarks.leave_out(body.number(row), "repeats")
        rows = sorted(set(rows).difference(copies))
    elif copies and len(copies) > _most_by_chance(list(set(lines))):
        for row in copies:
            body.doubt("repeated row", row, "[repeats|repeat] an earlier row", True, _DROP)
    for place in (place for place in ids if place in doubled and table.label_place is None):
        others = sorted(set(doubled[place]).difference(copies))
        if place not in table.spellings and len(others) <= max(_FEW * len(rows), 1) and _is_an_items_id(body, place):
            for row in others:
                body.doubt("repeated row", row, f"[has|have] the {table.header.titles[place]} of an earlier row", True)
    return rows


def _texts(body: Rows, place: int, rows: list[int]) -> list[str]:
    texts = body.names if place == body.name_place else texts_of(body.table.column(place))
    return list(map(texts.__getitem__, rows))


def _again(keys: Sequence[Hashable], rows: list[int]) -> list[int]:
    """Return the rows whose keys an earlier one has."""
    if len(set(keys)) == len(keys):
        return []
    firsts = dict(zip(reversed(keys), reversed(rows), strict=True))
    return [row for key, row in zip(keys, rows, strict=True) if key and firsts[key] != row]


def _most_by_chance(distinct: list[tuple[str, ...]]) -> float:
    """Return how many repeats would be no surprise, were each column's cells dealt out at random."""
    pairs = max(math.comb(len(distinct), 2), 1)
    alike = (sum(math.comb(count, 2) for count in Counter(column).values()) for column in zip(*distinct, strict=True))
    expected = pairs * math.prod(count / pairs for count in alike)
    return 0 if expected < _BY_CHANCE or len(distinct) < 30 else 3 + 3 * expected


def _is_an_items_id(body: Rows, place: int) -> bool:
    """Return whether a column of IDs is the items' own, and not one such as an account's."""
    return place == 0 or len(body.table.header.titles[place].split()) == 1
