"""A new version of a model's sheet: what has changed in it, and the model's entries moved to where their cells went."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

from aghm_jax.app import reading
from aghm_jax.app.layout import Layout, as_shown, cell_at, filled_rows_of, layout_of, title_above
from aghm_jax.app.reading import Model
from aghm_jax.app.store import Store
from aghm_jax.model.errors import InputError
from aghm_jax.model.options import BY_FLAG
from aghm_jax.tables.cells import key_of, reading_of, text_of
from aghm_jax.tables.formats.grid import SheetRow
from aghm_jax.tables.request import ROW_OPTIONS, flags_in, spans_of, table_and_rows
from aghm_jax.tables.values.named_cells import NamedCell, is_address, named_cell
from aghm_jax.tables.versions import Identity, Version, changes_between, matched_rows

Entry = dict[str, Any]  # a "flag", its "value", and whether it is "off"


def renewed(store: Store, model: Model, entries: Sequence[Entry], file: dict[str, str]) -> dict[str, Any]:
    """Return the "entries" for the new file, the "changes" in it, and "remarks" on the entries that had to change."""
    old = _layout(store, model)
    # Row numbers are the old sheet's, so the new one is first read without them.
    unplaced = _without(model["flags"], (*ROW_OPTIONS, "accept"))
    if not _has_sheet(store, model | {"file": file, "flags": unplaced}):
        unplaced = _without(unplaced, ("sheet",))
    mover = _Mover(old, _layout(store, model | {"file": file, "flags": unplaced}))
    moved = [entry | {"value": value} for entry in entries if (value := mover.value_of(entry)) is not None]
    flags = [_flag_of(entry) for entry in moved if not entry.get("off")]
    new = _layout(store, model | {"file": file, "flags": flags})
    changes = changes_between(_version(old, old.items), _version(new, new.items))
    return {"entries": moved, "changes": changes, "remarks": mover.remarks}


def changes_since(store: Store, earlier: Model, model: Model) -> dict[str, Any] | None:
    """Return how a model's sheet differs from an earlier one's, or None if that cannot be told."""
    with contextlib.suppress(InputError):
        old = _layout(store, earlier)
        new = _layout(store, model)
        return changes_between(_version(old, old.items), _version(new, new.items))
    return None


class _Mover:
    def __init__(self, old: Layout, new: Layout) -> None:
        self._old = old
        self._new = new
        self._rows = _moved_rows(
            old.rows, new.rows, _version(old, old.rows).identities, _version(new, new.rows).identities
        )
        self.remarks: list[str] = []

    def value_of(self, entry: Entry) -> str | None:
        """Return an entry's value for the new sheet, or None if it is to go."""
        option = BY_FLAG[entry["flag"]].name
        value = str(entry["value"])
        if option == "sheet":
            return self._new.sheet.title or None
        if option == "accept":  # what was right of a cell or a row may not be so now
            return value if value.startswith("column") else None
        if option in ROW_OPTIONS and table_and_rows(value)[0]:  # of another table
            return value
        if option == "rows":
            self.remarks.append(f"Only rows {value} were read before. Check that the new rows are among those read.")
            ends = [[self._rows.get(end, end) for end in span] for span in spans_of([value], option)]
            return ",".join(f"{first}-{last}" for first, last in ends)
        if option in ROW_OPTIONS:
            spans = spans_of([value], option)
            rows = [new for old, new in self._rows.items() if any(first <= old <= last for first, last in spans)]
            return ",".join(map(str, sorted(rows))) or None
        if option == "limit" and is_address(value.rpartition("=")[2]):
            column, _, address = value.rpartition("=")
            return f"{column}={self._limit(column, address)}"
        return value

    def _limit(self, column: str, address: str) -> str:
        """Return the new address of a limit's cell; or its old amount, if the cell cannot be found again."""
        try:
            before = named_cell(address, self._old.sheet, [self._old.sheet, *self._old.others])
        except InputError:
            return address
        assert before is not None
        after = self._found_again(before)
        if after is None:
            self.remarks.append(
                f"The cell of the limit of {column} was not found again, so its amount stays as it was."
            )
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
    place = layout.name_place
    names = [
        (place is not None and text_of(cell_at(row, place))) or label.name
        for row, label in zip(rows, _labels(rows), strict=True)
    ]
    return Version([column.title for column in layout.columns], cells, names)


def _layout(store: Store, model: Model) -> Layout:
    problem = None
    with contextlib.suppress(InputError):
        problem = reading.problem_of(store, model, strict=False)
    layout = layout_of(store, model, problem)
    if layout is None:
        raise InputError(f"{model['file']['name']} holds no table with a row of column titles.")
    return layout


def _has_sheet(store: Store, model: Model) -> bool:
    with contextlib.suppress(InputError):
        return layout_of(store, model) is not None
    return False


def _flag_of(entry: Entry) -> str:
    return BY_FLAG[entry["flag"]].word(str(entry["value"]))


def _without(flags: Sequence[str], options: Sequence[str]) -> list[str]:
    return [option.word(text) for option, text in flags_in(flags) if option.name not in options]
