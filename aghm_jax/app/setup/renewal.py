"""A new version of a model's sheet: what has changed in it, and the model's entries moved to where their cells went."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from aghm_jax.app.setup import reading
from aghm_jax.app.setup.layout import Layout, as_shown, filled_rows_of, layout_of, title_above
from aghm_jax.app.setup.reading import Model
from aghm_jax.app.setup.unseen import Entry, Unseen, unseen_cells
from aghm_jax.app.storage.store import Store
from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.rule import group_limits
from aghm_jax.model.options import BY_FLAG
from aghm_jax.model.statement.labels import SecondTable
from aghm_jax.model.statement.problem import Problem
from aghm_jax.sheets.tables.cells import key_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import SheetRow, cell_at
from aghm_jax.sheets.tables.request import ROW_OPTIONS, flags_in, spans_of, table_and_rows
from aghm_jax.sheets.tables.values.named_cells import NamedCell, is_address, named_cell
from aghm_jax.sheets.tables.versions import Identity, Version, changes_between, matched_rows

_OF_THAT_VERSION = ("hidden", "repeats", "totals")  # answers about rows, which are asked for again if they are needed


def renewed(store: Store, model: Model, entries: Sequence[Entry], file: dict[str, str]) -> dict[str, Any]:
    """Return the "entries" for the new file, the "changes" in it, and "remarks" on the entries that had to change.

    "unseen" has the doubts about cells that the entries were not about.
    """
    old = _read(store, model)
    # Row numbers and names are the old sheet's, so the new one is first read without them.
    unplaced = _without(model["flags"], (*ROW_OPTIONS, "accept", "require", "exclude", "group_limit"))
    if not _has_sheet(store, model | {"file": file, "flags": unplaced}):
        unplaced = _without(unplaced, ("sheet",))
    unanswered = reading.open_questions(model)
    model = model | {"unseen": []}
    first = _read(store, model | {"file": file, "flags": unplaced})
    mover = _Mover(old.layout, first.layout, _changed_group_limits(store, model, file, unplaced))
    moved = list(filter(None, map(mover.moved, entries)))
    new = _read(store, model | {"file": file, "flags": [_flag_of(entry) for entry in moved if not entry.get("off")]})
    # A cell that was asked about, and never answered, has not been seen either.
    seen = _with_zeros(old.layout, {(number, place) for question in unanswered for number, place in question["cells"]})
    earlier = {mover.rows[row.number]: row for row in seen.rows if row.number in mover.rows}
    of_limits = [question for question in unanswered if not question["cells"]]
    return {
        "entries": [entry for entry in moved if BY_FLAG[entry["flag"]].name not in _OF_THAT_VERSION],
        "unseen": [*mover.questions, *of_limits, *unseen_cells(seen, new.layout, earlier, moved, new.problem)],
        "changes": _changes(old, new),
        "remarks": mover.remarks,
    }


def _with_zeros(layout: Layout, cells: set[tuple[int, int]]) -> Layout:
    """Return a layout with a zero in these cells, which is neither a blank nor a word."""

    def zeroed(row: SheetRow) -> SheetRow:
        places = range(max(len(row.cells), len(layout.columns)))
        return row._replace(cells=[0 if (row.number, place) in cells else cell_at(row, place) for place in places])

    return (
        layout._replace(rows=list(map(zeroed, layout.rows)), items=list(map(zeroed, layout.items))) if cells else layout
    )


def changes_since(store: Store, earlier: Model, model: Model) -> dict[str, Any] | None:
    """Return how a model's sheet differs from an earlier one's, or None if that cannot be told."""
    with contextlib.suppress(InputError):
        return _changes(_read(store, earlier), _read(store, model))
    return None


class _Read(NamedTuple):
    layout: Layout
    problem: Problem | None  # if it can be stated


def _changes(old: _Read, new: _Read) -> dict[str, Any]:
    """Return the changes in the items' table; and among its "cells", those in the second tables."""
    changes = changes_between(*(_version(side.layout, side.layout.items) for side in (old, new)))
    before, after = (
        {table.name: table for table in side.problem.labels.tables} if side.problem else {} for side in (old, new)
    )
    for name in (name for name in after if name in before):
        own = changes_between(_table_version(before[name]), _table_version(after[name]))
        changes["cells"] += [[f"{name}: {row}", *rest] for row, *rest in own["cells"]]
        for side in ("added", "removed"):
            changes[side] += [f"{name}: {row}" for row in own[side]]
    return changes


def _table_version(table: SecondTable) -> Version:
    keys = [table.header.index(title) for title, _ in table.keys if title in table.header] or [0]
    return Version(table.header, table.rows, [", ".join(text_of(row[key]) for key in keys) for row in table.rows])


def _changed_group_limits(store: Store, model: Model, file: dict[str, str], flags: list[str]) -> set[str] | None:
    """Return the keys of the groups' limits that the sheet has changed; or None if that cannot be told."""
    if not any(option.name == "group_limit" for option, _ in flags_in(model["flags"])):
        return set()
    own = _without(model["flags"], ("group_limit",))
    old, new = (_read(store, model | changes).problem for changes in ({"flags": own}, {"file": file, "flags": flags}))
    if old is None or new is None:
        return None
    now = group_limits(new.labels.rules)
    return {key_of(name) for name, bound in group_limits(old.labels.rules).items() if now.get(name) != bound}


class _Mover:
    def __init__(self, old: Layout, new: Layout, changed_limits: set[str] | None) -> None:
        self._changed_limits = changed_limits
        self._old = old
        self._new = new
        self.rows = _moved_rows(
            old.rows, new.rows, _version(old, old.rows).identities, _version(new, new.rows).identities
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
        value = self._value(option, str(entry["value"]))
        return None if value is None else entry | {"value": value}

    def _picking(self, entry: Entry) -> Entry:
        """Return a rule on an item, under its new name; or on a value. While the sheet has neither, it is dormant."""
        text = self._renamed.get(key_of(entry["value"]), str(entry["value"]))
        if _has(self._new, text):
            return entry | {"value": text} | ({"off": False, "isDormant": False} if entry.get("isDormant") else {})
        if entry.get("off") or not _has(self._old, str(entry["value"])):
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
        plain = {name: member for name, member in entry.items() if name != "source"}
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


def _version(layout: Layout, rows: Sequence[SheetRow]) -> Version:
    cells = [[as_shown(layout.sheet, row, column.place) for column in layout.columns] for row in rows]
    names = list(map(layout.name_of, rows))
    return Version([column.title for column in layout.columns], cells, names)


def _read(store: Store, model: Model) -> _Read:
    problem = None
    with contextlib.suppress(InputError):
        problem = reading.problem_of(store, model, strict=False)
    layout = layout_of(store, model, problem)
    if layout is None:
        raise InputError(f"{model['file']['name']} holds no table with a row of column titles.")
    return _Read(layout, problem)


def _has_sheet(store: Store, model: Model) -> bool:
    with contextlib.suppress(InputError):
        return layout_of(store, model) is not None
    return False


def _flag_of(entry: Entry) -> str:
    return BY_FLAG[entry["flag"]].word(str(entry["value"]))


def _without(flags: Sequence[str], options: Sequence[str]) -> list[str]:
    return [option.word(text) for option, text in flags_in(flags) if option.name not in options]
