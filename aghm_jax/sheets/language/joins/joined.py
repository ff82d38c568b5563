"""A second table as it is joined: its keys, its numbers, and the rows that lie within a group."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from aghm_jax.model.errors import naming
from aghm_jax.model.numbers import Number
from aghm_jax.model.statement.labels import SecondTable
from aghm_jax.model.text import Setting
from aghm_jax.sheets.tables.cells import Shown, key_of, letter_of, rating_of, texts_of
from aghm_jax.sheets.tables.layout.labelled_totals import ONLY_A_LABEL
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.reading import Wanted, read_rows
from aghm_jax.sheets.tables.request import Request
from aghm_jax.sheets.tables.second.keys import Key, keys_in
from aghm_jax.sheets.tables.second.reading import RawTable, request_for, second_body
from aghm_jax.sheets.tables.values.groups import Group, filled_down, groups_of

_SAMPLE = 2000  # rows


class Joined:
    """A second table, with the keys by which it joins the items.

    It has many rows for each item if it has an `item_key`. Otherwise it has a row for each group.
    """

    table: Table  # once it has been `read`

    def __init__(self, raw: RawTable, columns: Mapping[int, int], titles: Sequence[str]) -> None:
        self.raw = raw
        self.name = raw.name
        self.columns = columns  # for each place that it has in the one header, its own column
        self.keys: list[Key] = []
        self.numbers: dict[int, list[Number]] = {}  # by place
        self.units: dict[int, str] = {}
        self._titles = titles
        self._texts: dict[int, list[str]] = {}
        self._groups: dict[int, dict[str, Group]] = {}
        self._row_keys: dict[int, list[list[str]]] = {}
        self._indices: dict[int, dict[str, list[int]]] = {}

    def read(self, items: Table, numeric: Collection[int], costs: Collection[int]) -> None:
        """Find its rows and read its numbers. `numeric` and `costs` are places in the one header."""
        raw = self.raw
        used = {place: column for place, column in self.columns.items() if place in numeric}
        with naming(Setting("with_tables", self.name)):
            request = self._request_within(items)
            table = second_body(self.name, raw.sheet, raw.header, raw.rows, [*used.values()], request, items.remarks)
            table = table._replace(label_place=_label_place(table))
            wanted = Wanted(costs=[column for place, column in used.items() if place in costs])
            table, numbers, columns, _ = read_rows(table, table.label_place, wanted)
        self.table = table._replace(spellings=dict(enumerate(raw.header.titles)))
        self.numbers = {place: columns[column] for place, column in used.items()}
        self.units = {place: numbers.unit(column) for place, column in used.items()}

    def _request_within(self, items: Table) -> Request:
        """Return how to read it: the options about its own columns name those by their letters."""
        request = items.request

        def own(name: str) -> list[str]:
            places = self.columns.keys() & set(items.header.matches(name))
            return [f"column {letter_of(self.columns[place])}" for place in places]

        general = request_for(self.name, request)
        blanks = (text.rpartition("=") for text in request.blank)
        return replace(
            general,
            blank=(*general.blank, *(f"{column}={value}" for name, _, value in blanks for column in own(name))),
            scale=tuple((column, words) for name, words in request.scale for column in own(name)),
            negate=tuple(column for name in request.negate for column in own(name)),
            fill_down=tuple(name for name in request.fill_down if self.raw.header.has(name)),
            split=tuple(name for name in request.split if self.raw.header.has(name)),
        )

    @property
    def length(self) -> int:
        return len(self.table.rows)

    def cell(self, place: int, row: int) -> object:
        """Return a cell for the items' own table. A number has been read, and keeps its unit."""
        if place not in self.numbers:
            return self.table.rows[row].cells[self.columns[place]]
        return Shown(self.numbers[place][row], self.units[place]) if self.units[place] else self.numbers[place][row]

    @property
    def item_key(self) -> Key | None:
        return next((key for key in self.keys if key.known.is_unique), None)

    def title_of(self, key: Key) -> str:
        return self.raw.header.titles[key.column]

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = filled_down(self.table, column)
        return self._texts[column]

    def groups(self, place: int) -> dict[str, Group]:
        """Return the values of one of its columns, each with its rows."""
        if place not in self._groups:
            self._groups[place] = groups_of(self.table, self.columns[place])
        return self._groups[place]

    def speaks_of(self, place: int) -> bool:
        """Return whether its rows have values of this column: one of its own, or one that it joins to."""
        return place in self.columns or any(key.known.place == place for key in self.keys)

    def row_keys(self, place: int) -> list[list[str]]:
        """Return each row's values of a column that it `speaks_of`."""
        if place in self._row_keys:
            return self._row_keys[place]
        if place in self.columns:
            found: list[list[str]] = [[] for _ in self.table.rows]
            for value, group in self.groups(place).items():
                for row in group.items:
                    found[row].append(value)
        else:
            key = next(key for key in self.keys if key.known.place == place)
            texts = self.texts(key.column)
            listed = {text: keys_in(text, key.known.keys) for text in set(texts)}
            found = [listed[text] for text in texts]
        return self._row_keys.setdefault(place, found)

    @property
    def repeats(self) -> bool:
        """Whether two of its rows have the same keys."""
        combinations = list(zip(*(map(tuple, self.row_keys(key.known.place)) for key in self.keys), strict=True))
        return len(set(combinations)) < len(combinations)

    @property
    def has_one_row_each(self) -> bool:
        """Whether it only has more columns of the items. One that a result kept never has."""
        if self.item_key is None or len(self.keys) > 1 or self.raw.keys:
            return False
        return not self.repeats and all(len(values) <= 1 for values in self.row_keys(self.item_key.known.place))

    def rows_within(self, within: Mapping[int, Collection[str]]) -> list[int]:
        """Return the rows whose values are among those given, in each column that it `speaks_of`."""
        places = [place for place in within if self.speaks_of(place)]
        if not places:
            return list(range(self.length))
        first, *others = places
        if first not in self._indices:
            self._indices[first] = defaultdict(list)
            for row, keys in enumerate(self.row_keys(first)):
                for key in keys:
                    self._indices[first][key].append(row)
        rows = sorted({row for key in within[first] for row in self._indices[first].get(key, ())})
        for place in others:
            values = self.row_keys(place)
            rows = [row for row in rows if any(value in within[place] for value in values[row])]
        return rows

    def kept(self, used: Collection[int]) -> SecondTable:
        """Return what a result keeps of it: its keys, and the columns in use."""
        keyed = {key.column for key in self.keys}
        places = [place for place, column in self.columns.items() if place in used or column in keyed]
        cells: list[Sequence[Any]] = [self.numbers.get(place) or self.texts(self.columns[place]) for place in places]
        titles = {column: self._titles[place] for place, column in self.columns.items()}
        return SecondTable(
            name=self.name,
            header=tuple(self._titles[place] for place in places),
            rows=tuple(zip(*cells, strict=True)),
            keys=tuple((titles[key.column], key.known.title) for key in self.keys),
        )


def _label_place(table: Table) -> int | None:
    """Return the column by which a reader knows the rows: one that calls some a total, or else the first of words."""
    others = [place for place in range(len(table.header.titles)) if place not in table.numeric]
    texts = {place: set(texts_of([row.cells[place] for row in table.rows[:_SAMPLE]])) - {""} for place in others}
    worded = [place for place in others if any(not rating_of(text).values for text in texts[place])]
    totalled = [place for place in worded if any(ONLY_A_LABEL.fullmatch(key_of(text)) for text in texts[place])]
    # A grand total's label stands first, and a subtotal's after its item's name.
    return totalled[-1] if totalled else next(iter(worded or others), None)
