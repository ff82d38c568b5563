"""A table of numbers whose rows or columns are named after the items."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number
from aghm_jax.model.remarks import Doubt
from aghm_jax.sheets.tables.cells import key_of, letter_of, rating_of, text_of
from aghm_jax.sheets.tables.formats.grid import Sheet, SheetRow, cell_at
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.layout.items import BY_LOOKS
from aghm_jax.sheets.tables.layout.labelled_totals import ONLY_A_LABEL, drop_total
from aghm_jax.sheets.tables.layout.rows import Rows
from aghm_jax.sheets.tables.layout.search import filled_rows
from aghm_jax.sheets.tables.layout.summaries import REMARK_LABELS
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.reading import ReadTable, Wanted, read_rows
from aghm_jax.sheets.tables.second.reading import best_sheet, request_for, second_body
from aghm_jax.sheets.tables.values.names import Names

_HEAD = 200  # rows, which show the layout
_MOST_CELLS = max(limits.SCENARIO_CELLS, limits.PAIRED_LINES**2) * 1.01
_MOST_EXPLAINED = 5
_INDEX_TITLES = ("", "index", "unnamed: 0")


class NamedGrid:
    """A table of pairs or scenarios, in which the items are found by their names."""

    def __init__(self, name: str, sheets: Sequence[Sheet], items: Table, names: Names) -> None:
        self.name = name
        self.items = items
        self.names = names
        self.count = len(items.rows)
        self.sheet = best_sheet(sheets)
        self.request = request_for(name, items.request)
        self.remarks = items.remarks.of_table(name)
        self.head = list(itertools.islice(filled_rows(self.sheet), _HEAD))

    def rows(self) -> list[SheetRow]:
        rows = []
        cells = 0
        for row in filled_rows(self.sheet):
            rows.append(row)
            if (cells := cells + len(row.cells)) > _MOST_CELLS:
                raise InputError(f"it has more than the limit of {limits.SCENARIO_CELLS:,} numbers.")
        return rows

    def is_name(self, cell: object) -> bool:
        return bool((text := text_of(cell)) and self.names.matches(text))

    def heading(self) -> SheetRow | None:
        """Return the row that has the items' names across the top, if one has."""
        head = self.head[:20]
        worded = [sum(self.is_name(cell) and not has_number(cell) for cell in row.cells) for row in head]
        if 2 * sum(count > 1 for count in worded) > len(head):  # a list of pairs
            return None
        for row in head:
            cells = [cell for cell in row.cells if text_of(cell)]
            named = list(filter(self.is_name, cells))
            if len(named) < 2 or any(has_number(cell) and not self.is_name(cell) for cell in cells):
                continue
            # Where the names are numbers, any row of numbers has some. Only one that begins with no name heads them.
            if not all(map(has_number, named)) or (not self.is_name(row.cells[0]) and len(set(named)) == len(named)):
                return row
        return None

    def naming_places(self, header: Header, rows: Sequence[SheetRow]) -> list[int]:
        """Return the columns in which most cells name items: those of words, if there are any."""
        places = [
            place
            for place in range(len(header.titles))
            if 2 * sum(self.is_name(cell_at(row, place)) for row in rows) > len(rows)
            and not is_index(header, rows, place)
        ]
        return [place for place in places if not all(has_number(cell_at(row, place)) for row in rows)] or places

    def read(
        self,
        header: Header,
        rows: Iterable[SheetRow],
        numeric: Sequence[int],
        side: int | None,
        may_be_empty: bool = False,
    ) -> ReadTable:
        """Return the rows that count. `side` is the column that says what each is: an item, or else perhaps a total."""

        def without_totals(body: Rows, rows: list[int]) -> list[int]:
            labels = set(body.labels).difference(self.names.exact)
            totals = {label for label in labels if is_summary(label) and not self.is_name(label)}
            for row in (row for row in rows if body.labels[row] in totals) if totals else ():
                drop_total(body, row)
            return [row for row in rows if body.labels[row] not in totals] if totals else rows

        request = replace(self.request, repeats="keep")  # each kind has its own meaning of a repeat
        table = second_body(self.name, self.sheet, header, rows, numeric, request, self.items.remarks)
        hidden = self.sheet.columns.hidden if self.sheet.columns and request.hidden is None else ()
        for place in (place for place in numeric if place in hidden):
            table.doubt_column("hidden column", place, "it is hidden.", "It was read all the same.")
        usual: Mapping[int | None, Number] = dict.fromkeys(numeric, 0) if may_be_empty else {}
        wanted = Wanted(telling=(), usual=usual, tests=(*BY_LOOKS, without_totals))
        return read_rows(table._replace(label_place=side), side, wanted)

    def items_in(self, table: Table, place: int) -> list[int]:
        """Return the item that each cell of a column names."""
        cells = table.column(place)
        return self._items(cells, lambda index: self._address(table.rows[index], place))

    def items_across(self, row: SheetRow, places: Sequence[int]) -> list[int]:
        """Return the item that each of these cells of a row names. None may stand twice."""
        return self.once(
            self._items([row.cells[place] for place in places], lambda index: self._address(row, places[index])),
            "column",
        )

    def once(self, items: list[int], kind: str) -> list[int]:
        for twice in (item for item, count in Counter(items).items() if count > 1):
            raise InputError(f"{self.name_of(twice)!r} has more than one {kind}.", kind="repeated row")
        return items

    def name_of(self, item: int) -> str:
        return (self.names.names or [])[item]

    def doubt(self, kind: str, place: str, seen: str, assumed: str, otherwise: str = "") -> None:
        self.remarks.doubt(Doubt(kind, place, seen, assumed, otherwise))

    def _items(self, cells: Sequence[object], address_of: Callable[[int], str]) -> list[int]:
        found = {cell: self.names.matches(text_of(cell)) if text_of(cell) else [] for cell in set(cells)}
        unknown = [cell for cell in dict.fromkeys(cells) if len(found[cell]) != 1]
        for cell in unknown[:_MOST_EXPLAINED]:
            where = address_of(cells.index(cell))
            cause = self.names.complaint(text) if (text := text_of(cell)) else "it is empty, and should name an item."
            self.remarks.fault("unknown item", where, f"{where}: {cause}")
        self.remarks.raise_faults()
        return [found[cell][0] for cell in cells]

    def _address(self, row: SheetRow, place: int) -> str:
        return f"cell {letter_of(place)}{row.number}" if self.sheet.lettered else f"row {row.number}, column {place}"


def filled(row: SheetRow) -> list[int]:
    return [place for place, cell in enumerate(row.cells) if text_of(cell)]


def has_number(cell: object) -> bool:
    return bool(rating_of(cell).values)


def is_summary(label: str) -> bool:
    """Return whether a label is such as "Total" or "Median"."""
    key = key_of(label)
    return bool(ONLY_A_LABEL.fullmatch(key) or REMARK_LABELS.fullmatch(key))


def header_over(titles: SheetRow | None, rows: Sequence[SheetRow]) -> Header:
    """Return the header of a grid, as wide as its first rows. A row of titles may be missing."""
    cells = list(titles.cells) if titles else []
    width = len(cells) or max(len(row.cells) for row in rows)
    if titles and rows and all(len(row.cells) == width + 1 for row in rows):  # as R leaves out the first title
        cells.insert(0, "")
    return Header([*cells, *[""] * (width - len(cells))], widest=limits.SCENARIOS + _HEAD)


def is_index(header: Header, rows: Sequence[SheetRow], place: int) -> bool:
    """Return whether a column only numbers the rows, as R and pandas save one."""
    if place or key_of(header.titles[0]) not in _INDEX_TITLES or not all(header.titles[1:3]):
        return False
    texts = [text_of(row.cells[0]) for row in rows]
    is_count = any(texts == [str(first + step) for step in range(len(rows))] for first in (0, 1))
    return is_count and not all(map(has_number, header.titles[1:3]))
