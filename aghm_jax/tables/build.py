"""Turn a table and a request into a problem."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.problem import Problem, problem_of
from aghm_jax.model.settling import Rules
from aghm_jax.tables.cells import key_of, text_of
from aghm_jax.tables.columns import Numbers, reading_of
from aghm_jax.tables.layout import Table, find_table
from aghm_jax.tables.request import Request
from aghm_jax.tables.sheets import Row, Sheet, frame_sheet
from aghm_jax.tables.totals_rows import item_rows

_NAME_HEADERS = ("name", "item", "project", "feature", "title")
_NONE = ("", "-", "–", "—", "n/a", "none")


def from_columns(table: Any, request: Request) -> Problem:
    return from_sheets([frame_sheet(table)], request)


def from_sheets(sheets: Sequence[Sheet], request: Request, notes: Sequence[str] = ()) -> Problem:
    table = find_table(sheets, request)
    numbers = Numbers(table, request.numeric, request.decimal)
    name_place = table.places[request.name] if request.name else _guess_name_place(table)
    kept = item_rows(table, list(numbers.values.values()), name_place, request.totals)
    limits.check_size(len(kept), len(request.objectives), len(request.limit))
    columns = {column: numbers.checked(column, kept) for column in request.numeric}
    rows = [table.rows[index] for index in kept]
    names = _Names(rows, name_place)
    rules = Rules(
        required=[names.find(name, "--require") for name in request.require],
        excluded=[names.find(name, "--exclude") for name in request.exclude],
        max_items=request.max_items,
        groups=[group for column in request.one_per for group in _groups(rows, column, table.places[column])],
        needs=[pair for column in request.needs for pair in _needs(rows, column, table.places[column], names)],
    )
    return problem_of(
        [columns[column] for column in request.objectives],
        [columns[column] for column, _ in request.limit],
        [numbers.limit(column, value) for column, value in request.limit],
        goals=[(column, column in request.minimize) for column in request.objectives],
        limit_names=[column for column, _ in request.limit],
        item_names=names.names,
        rules=rules,
        notes=[*notes, *table.notes],
    )


def _guess_name_place(table: Table) -> int | None:
    """A column called "name"; else the first of words that tells the rows apart, by preference with a likely header."""
    spare = [place for place in range(len(table.header)) if place not in table.places.values()]
    keys = [key_of(name) for name in table.header]
    if "name" in keys and keys.index("name") in spare:
        return keys.index("name")
    for place in sorted(spare, key=lambda place: not set(keys[place].split()) & set(_NAME_HEADERS)):
        cells = [row[place] for _, row in table.rows]
        texts = [text for text in map(text_of, cells) if text]
        complete = all(map(text_of, cells[:-1])) and len(set(texts)) == len(texts)
        if complete and any(
            isinstance(cell, str) and text_of(cell) and not reading_of(cell).values
            for cell in cells[: max(1, len(cells) - 1)]
        ):
            return place
    return None


class _Names:
    def __init__(self, rows: list[Row], place: int | None) -> None:
        self.names = None if place is None else [text_of(cells[place]) for _, cells in rows]
        self._exact: dict[str, int] = {}
        self._loose: dict[str, list[int]] = defaultdict(list)
        for item, name in enumerate(self.names or ()):
            if not name:
                raise InputError(
                    f"Row {rows[item][0]} has no name. Give it one, or choose the names' column with --name."
                )
            if name in self._exact:
                raise InputError(
                    f"Rows {rows[self._exact[name]][0]} and {rows[item][0]} are both named {name[:60]!r}. "
                    "Rename one, or choose the names' column with --name."
                )
            self._exact[name] = item
            self._loose[key_of(name)].append(item)

    def get(self, name: str) -> int | None:
        loose = self._loose.get(key_of(name), [])
        return self._exact.get(name, loose[0] if len(loose) == 1 else None)

    def find(self, name: str, place: str) -> int:
        if self.names is None:
            raise InputError(f"{place} names an item, so the table needs a column of names: give --name.")
        if (item := self.get(name)) is None:
            raise InputError(f"{place}: there is no item named {name[:60]!r}.")
        return item


def _groups(rows: list[Row], column: str, place: int) -> Iterator[tuple[str, list[int]]]:
    members = defaultdict(list)
    for item, (_, cells) in enumerate(rows):
        members[key_of(cells[place])].append(item)
    return ((f"{column} {group!r}", items) for group, items in members.items() if group not in _NONE)


def _needs(rows: list[Row], column: str, place: int, names: _Names) -> Iterator[tuple[int, int]]:
    def split(text: str, separators: Sequence[str]) -> list[str]:
        """A name may itself contain a separator, so the whole text is tried first."""
        if names.get(text) is not None:
            return [text]
        if not separators:
            return [] if key_of(text) in _NONE else [text]
        return [name for part in re.split(separators[0], text) for name in split(part.strip(), separators[1:])]

    for item, (number, cells) in enumerate(rows):
        cell = cells[place]
        text = ";".join(map(text_of, cell)) if isinstance(cell, list | tuple) else text_of(cell)
        for name in split(text, ["[;|\n]", ","]):
            if (needed := names.find(name, f"Row {number}, column {column}")) != item:
                yield item, needed
