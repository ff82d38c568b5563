"""Move a model's entries to where their cells, rows and items went in a new version of its sheet."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from aghm_jax.app.messages import (
    Entry,
    Unseen,
)
from aghm_jax.app.setup.layout import Layout, as_shown, filled_rows_of, title_above
from aghm_jax.model.errors import InputError
from aghm_jax.model.options import BY_FLAG
from aghm_jax.sheets.tables.cells import key_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import SheetRow, cell_at
from aghm_jax.sheets.tables.request import ROW_OPTIONS, spans_of, table_and_rows
from aghm_jax.sheets.tables.values.named_cells import NamedCell, is_address, named_cell
from aghm_jax.sheets.tables.versions import Identity, Version, matched_rows


class Mover:
    """Moves entries from an old layout to a new one. Each change goes in `remarks`, and each doubt in `questions`."""

    def __init__(self, old: Layout, new: Layout, changed_limits: set[str] | None) -> None:
        self._changed_limits = changed_limits
        self._old = old
        self._new = new
        self.rows = _moved_rows(
            old.rows, new.rows, version_of(old, old.rows).identities, version_of(new, new.rows).identities
        )
        self.remarks: list[str] = []
        self.questions: list[Unseen] = []

    def moved(self, entry: Entry) -> Entry | None:
        """Return an entry for the new sheet, or None if it is to go."""
        option = BY_FLAG[entry["flag"]].name
        if option in ("require", "exclude"):
            return self._picking(entry)
        if option == "limit" and entry.get("source"):
            return self._typed_over(entry)
        value = self._value(option, entry["value"])
        return None if value is None else entry | {"value": value}

    def _picking(self, entry: Entry) -> Entry:
        """Return a rule on an item, under its new name; or on a value. While the sheet has neither, it is dormant."""
        text = self._renamed.get(key_of(entry["value"]), entry["value"])
        if _has(self._new, text):
            return entry | {"value": text} | ({"off": False, "isDormant": False} if entry.get("isDormant") else {})
        if entry.get("off") or not _has(self._old, entry["value"]):
            return entry
        self.remarks.append(f"No item has {text} any more. Its rule is off until one has.")
        return entry | {"off": True, "isDormant": True}

    @cached_property
    def _renamed(self) -> dict[str, str]:
        """The new name of each item that has another, by the key of its old one."""
        names = {row.number: self._new.name_of(row) for row in self._new.items}
        pairs = ((self._old.name_of(row), names.get(self.rows.get(row.number, -1))) for row in self._old.items)
        return {key_of(old): new for old, new in pairs if new and key_of(new) != key_of(old)}

    def _typed_over(self, entry: Entry) -> Entry:
        """Return a limit that was typed over its cell: as typed, unless the cell has changed."""
        column, _, typed = entry["value"].rpartition("=")
        plain = entry.copy()
        del plain["source"]
        before = self._old_cell(entry["source"])
        after = before and self._found_again(before)
        if before is None or after is None:
            self._ask_of_limit(column, typed)
            return plain
        if reading_of(after.content).values == reading_of(before.content).values:
            return entry | {"source": after.address}
        self.remarks.append(
            f"The limit of {column} was typed as {typed}. Its cell has changed from {text_of(before.content)} to "
            f"{text_of(after.content)}, so the limit is now that."
        )
        return plain | {"value": f"{column}={after.address}"}

    def _ask_of_limit(self, column: str, amount: str) -> None:
        self.questions.append(
            {
                "place": f"limit of {column}",
                "seen": "its cell was not found again.",
                "assumed": f"It stays {amount}.",
                "setting": None,
                "cells": [],
            }
        )

    def _old_cell(self, text: str) -> NamedCell | None:
        with contextlib.suppress(InputError):
            return named_cell(text, self._old.sheet, [self._old.sheet, *self._old.others])
        return None

    def _is_unchanged(self, title: str) -> bool:
        """Return whether a column has no cell that it did not have."""
        cells = [
            {
                (key_of(side.name_of(row)), text_of(cell_at(row, column.place)))
                for column in side.columns
                if key_of(column.title) == key_of(title)
                for row in side.items
            }
            for side in (self._old, self._new)
        ]
        return bool(cells[1]) and cells[1] <= cells[0]

    def _value(self, option: str, value: str) -> str | None:
        """Return an option's value for the new sheet, or None if the option is to go."""
        if option == "group_limit":
            name = value.partition("=")[0]
            if self._changed_limits is not None and key_of(name) not in self._changed_limits:
                return value
            self.remarks.append(f"The limit that was typed for {name} gives way to the new sheet's.")
            return None
        if option in ("rules", "wishes"):
            return re.sub(r'"([^"]*)"', lambda quoted: f'"{self._renamed.get(key_of(quoted[1]), quoted[1])}"', value)
        if option == "sheet":
            return self._new.sheet.title or None
        if option == "accept":  # what was right of a cell or a row may not be so now
            is_of_rule = value.startswith("rule ")
            return value if is_of_rule or self._is_unchanged(value.removeprefix("column ")) else None
        if option in ROW_OPTIONS and table_and_rows(value)[0]:  # of another table
            return value
        if option == "rows":
            self.remarks.append(f"Only rows {value} were read before. Check that the new rows are among those read.")
            ends = [[self.rows.get(end, end) for end in span] for span in spans_of([value], option)]
            return ",".join(f"{first}-{last}" for first, last in ends)
        if option in ROW_OPTIONS:
            spans = spans_of([value], option)
            rows = [new for old, new in self.rows.items() if any(first <= old <= last for first, last in spans)]
            return ",".join(map(str, sorted(rows))) or None
        if option == "limit" and is_address(value.rpartition("=")[2]):
            column, _, address = value.rpartition("=")
            return f"{column}={self._limit(column, address)}"
        return value

    def _limit(self, column: str, address: str) -> str:
        """Return the new address of a limit's cell; or its old amount, if the cell cannot be found again."""
        if (before := self._old_cell(address)) is None:
            return address
        after = self._found_again(before)
        if after is None:
            self._ask_of_limit(column, text_of(before.content))
            return text_of(before.content)
        if reading_of(after.content).values != reading_of(before.content).values:
            self.remarks.append(
                f"The limit of {column} was {text_of(before.content)}, and is {text_of(after.content)}."
            )
        return after.address

    def _found_again(self, cell: NamedCell) -> NamedCell | None:
        """Return the new version's cell in the row that has the same label, and under the same title."""
        if cell.sheet == self._old.sheet.title:
            sheet = self._new.sheet
            old_rows, new_rows = self._old.rows, self._new.rows
            titles = {key_of(column.title): column.place for column in self._new.columns}
            old_titles = {column.place: key_of(column.title) for column in self._old.columns}
            place = titles.get(old_titles[cell.column]) if cell.column in old_titles else cell.column
        else:
            sheets = [[other for other in side.others if other.title == cell.sheet] for side in (self._old, self._new)]
            if not all(sheets):
                return None
            sheet = sheets[1][0]
            old_rows, new_rows = (filled_rows_of(found[0]) for found in sheets)
            place = _same_column(old_rows, new_rows, cell)
        number = _moved_rows(old_rows, new_rows, _labels(old_rows), _labels(new_rows)).get(cell.row)
        content = next((cell_at(row, place) for row in new_rows if row.number == number and place is not None), None)
        if number is None or place is None or not reading_of(content).values:
            return None
        return NamedCell(sheet.title, number, place, content)


def _has(layout: Layout, text: str) -> bool:
    """Return whether an item has this name; or, for a text such as "Status=Done", that very value."""
    title, _, value = text.partition("=")
    places = [column.place for column in layout.columns if key_of(column.title) == key_of(title)]
    cells = (part for row in layout.items for place in places for part in text_of(cell_at(row, place)).split(";"))
    is_a_value = bool(value) and key_of(value) in map(key_of, cells)
    return is_a_value or key_of(text) in (key_of(layout.name_of(row)) for row in layout.items)


def _same_column(old_rows: Sequence[SheetRow], new_rows: Sequence[SheetRow], cell: NamedCell) -> int | None:
    """Return the new place of the nearest title above a cell. A cell with no title keeps its place."""
    title = title_above(cell, old_rows)
    if not title:
        return cell.column
    places = {place for row in new_rows for place, content in enumerate(row.cells) if key_of(content) == title}
    if cell.column in places:
        return cell.column
    return places.pop() if len(places) == 1 else None


def _labels(rows: Sequence[SheetRow]) -> list[Identity]:
    """Return what each row is known by: its first cell that has anything in it."""
    return [Identity(next(filter(None, map(text_of, row.cells)))) for row in rows]


def _moved_rows(
    old: Sequence[SheetRow], new: Sequence[SheetRow], known: Sequence[Identity], now: Sequence[Identity]
) -> Mapping[int, int]:
    """Return the new number of each old row that is still there."""
    return {old[before].number: new[after].number for before, after in matched_rows(known, now).items()}


def version_of(layout: Layout, rows: Sequence[SheetRow]) -> Version:
    """Return these rows of a layout, with their cells as the sheet shows them."""
    cells = [[as_shown(layout.sheet, row, column.place) for column in layout.columns] for row in rows]
    names = list(map(layout.name_of, rows))
    return Version([column.title for column in layout.columns], cells, names)
