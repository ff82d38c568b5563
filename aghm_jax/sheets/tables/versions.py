"""Two versions of one table: which rows are the same items, and what has changed."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from aghm_jax.model.statement.labels import Labels
from aghm_jax.sheets.tables.cells import key_of, reading_of, text_of
from aghm_jax.sheets.tables.layout.ids import is_id_title, looks_like_codes

_TOLD_APART = re.compile(r" ?\(row \d+\)$")


class Identity(NamedTuple):
    """What an item is known by."""

    name: str
    id: str = ""


class Version(NamedTuple):
    """One version of a table, as far as it is needed to compare it with another."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    names: Sequence[str]  # of the rows

    @classmethod
    def of_labels(cls, labels: Labels) -> "Version":
        """Return the table that a problem or a result keeps. Without one, it has the names alone."""
        names = list(map(str, labels.items))
        if labels.sheet is None:
            return cls((), [()] * len(names), names)
        return cls(labels.sheet.header, labels.sheet.rows, names)

    @property
    def identities(self) -> list[Identity]:
        return list(map(Identity, self.names, self._ids()))

    def _ids(self) -> list[str]:
        """Return the first column of IDs. A plain count is none, as it changes when a row is added."""
        for place, title in enumerate(self.header):
            texts = [text_of(row[place]) for row in self.rows]
            filled = list(filter(None, texts))
            is_count = filled == [str(number) for number in range(1, len(filled) + 1)]
            is_unique = len(set(filled)) == len(filled) > len(texts) // 2
            if is_unique and not is_count and (is_id_title(title) or looks_like_codes(filled)):
                return texts
        return [""] * len(self.rows)


def matched_rows(old: Sequence[Identity], new: Sequence[Identity]) -> dict[int, int]:
    """Return the new row of each old one that has any: by ID and name together, by name, and then by ID."""
    matches: dict[int, int] = {}
    keys: list[Callable[[Identity], Hashable]] = [
        lambda item: item.id and (key_of(item.id), _written(item)),
        _written,
        lambda item: key_of(item.id),
        lambda item: item.name,
    ]
    for key in keys:
        taken = set(matches.values())
        old_rows = _rows_by_key(old, key, matches.keys())
        new_rows = _rows_by_key(new, key, taken)
        for value, rows in old_rows.items():
            if len(rows) == len(new_rows.get(value, ())) == 1:
                matches[rows[0]] = new_rows[value][0]
    return matches


def changes_between(old: Version, new: Version) -> dict[str, Any]:
    """Return the names of the rows that were "added" and "removed", and the "cells" that changed.

    Each of those is an item's name, a column's title, the old value and the new. Only columns of both are compared.
    """
    matches = matched_rows(old.identities, new.identities)
    old_places = {key_of(title): place for place, title in enumerate(old.header) if title}
    shared = [(old_places[key], place) for place, key in enumerate(map(key_of, new.header)) if key in old_places]
    cells = []
    for old_row, new_row in sorted(matches.items(), key=lambda match: match[1]):
        for old_place, place in shared:
            before = old.rows[old_row][old_place]
            after = new.rows[new_row][place]
            if not _are_same(before, after):
                cells.append([new.names[new_row], new.header[place], text_of(before), text_of(after)])
    kept = set(matches.values())
    return {
        "added": [name for row, name in enumerate(new.names) if row not in kept],
        "removed": [name for row, name in enumerate(old.names) if row not in matches],
        "cells": cells,
    }


def _written(item: Identity) -> str:
    """Return an item's name as its cell has it."""
    return key_of(_TOLD_APART.sub("", item.name))


def _rows_by_key(
    items: Sequence[Identity], key: Callable[[Identity], Hashable], left_out: Any
) -> dict[Hashable, list[int]]:
    rows = defaultdict(list)
    for row, item in enumerate(items):
        if row not in left_out and key(item):
            rows[key(item)].append(row)
    return rows


def _are_same(one: object, other: object) -> bool:
    """Return whether two cells say the same. An empty one is a zero."""
    if text_of(one) == text_of(other):
        return True
    first, second = (reading_of(cell if text_of(cell) else 0).values.get(".") for cell in (one, other))
    return first is not None and second is not None and math.isclose(first, second, rel_tol=1e-12)
