"""Join second tables to the items' table. Their columns follow its own in one header."""

import itertools
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any, cast

from aghm_jax.model.errors import InputError, naming
from aghm_jax.model.remarks import Doubt
from aghm_jax.model.statement.labels import SecondTable
from aghm_jax.model.text import Setting, Text
from aghm_jax.sheets.language.attachments.sources import Opener, table_name
from aghm_jax.sheets.language.joins.joined import Joined
from aghm_jax.sheets.tables.cells import key_of, text_of, texts_of
from aghm_jax.sheets.tables.formats.grid import frame_sheet
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.request import Request
from aghm_jax.sheets.tables.second import keys as finding
from aghm_jax.sheets.tables.second.keys import Key, KnownColumn
from aghm_jax.sheets.tables.second.reading import RawTable, raw_table, stored_table
from aghm_jax.sheets.tables.values.groups import group_key


def opened_tables(request: Request, opener: Opener) -> list[RawTable]:
    """Return the tables that --with names."""
    tables = []
    for number, source in enumerate(request.with_tables, 2):
        is_named = isinstance(source, str | os.PathLike)
        name = os.fspath(source) if is_named else f"table {number}"
        with naming(Setting("with_tables", name)):
            if isinstance(source, SecondTable):
                tables.append(stored_table(source))
            else:
                tables.append(raw_table(table_name(name), opener(name) if is_named else [frame_sheet(source)]))
    return tables


class Joins:
    """The second tables of one request. `header` is the items' own, with all their columns after it."""

    def __init__(self, tables: Sequence[RawTable], header: Header, request: Request) -> None:
        self.namesakes: dict[int, int] = {}  # for a column, a second table's that has the same title
        self.sentences: list[str] = []
        self.places: set[int] = set()  # of the columns that stay in their own tables
        self._named = list(map(_sides, request.key))
        placed = []
        for raw in tables:
            stem = raw.name.rpartition("#")[2] if "#" in raw.name else PurePath(raw.name).stem
            columns = {}
            for column, title in enumerate(raw.header.titles):
                bare = title.removeprefix(f"{stem} ") if raw.keys else title
                same = [place for place, other in enumerate(header.titles) if key_of(other) == key_of(bare)]
                if title:
                    self.namesakes.update(dict.fromkeys(same[:1], len(header.titles)))
                    columns[len(header.titles)] = column
                    header = header.extended(f"{stem} {bare}" if same else title)
            placed.append((raw, columns))
            self.places |= columns.keys()
        self.header = header
        self.every_table = [Joined(raw, columns, header.titles) for raw, columns in placed]
        self.tables = self.every_table  # after `join`, without those that became columns of the items

    @property
    def cells(self) -> dict[int, list[str]]:
        """The cells of each joined column."""
        return {
            place: texts_of([row.cells[column] for row in table.raw.rows if column < len(row.cells)])
            for table in self.tables
            for place, column in table.columns.items()
        }

    def owner(self, place: int) -> Joined | None:
        return next((table for table in self.tables if place in table.columns), None)

    def join(
        self,
        items: Table,
        file: str,
        slots: Mapping[int, Sequence[str]],
        amounts: Collection[int],
        costs: Collection[int],
    ) -> None:
        """Read each table and find its keys, the surest first. One with a row for each item adds to `items`."""
        waiting = self.every_table
        self.tables = []
        for table in waiting:
            table.read(items, amounts, costs)
        items.remarks.raise_faults()
        known = list(self._known_columns(items, file, slots, amounts)) if waiting else []
        while waiting:
            offers = [(self._candidates(table, known), table) for table in waiting]
            candidates, table = max(offers, key=lambda offer: offer[0][0].rank if offer[0] else (-1, 0))
            if not candidates:
                raise finding.no_key_error(table.name, table.raw.header)
            waiting = [other for other in waiting if other is not table]
            _take_keys(table, candidates, slots, items)
            for key in table.keys:
                items.spellings.setdefault(key.known.place, key.known.title)
            known += self._placed(table, items, amounts)
        used = {
            key_of(own.title_of(key)) for own in self.every_table for key in own.keys if key.agreement == finding.GIVEN
        }
        for title, other in self._named:
            if key_of(title) not in used:
                seen = "no second table has the one, and another table the other."
                raise InputError(Text("{key:{}={}}: {}", title, other, seen), kind="key")

    def _known_columns(
        self, items: Table, file: str, slots: Mapping[int, Sequence[str]], amounts: Collection[int]
    ) -> Iterator[KnownColumn]:
        for place, title in enumerate(self.header.titles):
            if place in slots:
                keys = {group_key(name): name for name in slots[place]}
                yield KnownColumn(place, title, "", keys, is_unique=False, is_amount=False)
            elif title and place not in self.places:
                yield self._known(place, file, items.column(place), amounts)

    def _known(self, place: int, file: str, cells: Sequence[object], amounts: Collection[int]) -> KnownColumn:
        filled = list(filter(None, map(text_of, cells)))
        keys = {group_key(part): part.strip() for text in dict.fromkeys(filled) for part in text.split(";")}
        keys.pop("", None)
        is_listed = any(";" in text for text in filled)
        is_unique = len(keys) == len(filled) > len(cells) // 2 and not is_listed and place not in self.places
        return KnownColumn(
            place, self.header.titles[place], file, keys, is_unique, place in amounts, place in self.places
        )

    def _candidates(self, table: Joined, known: Sequence[KnownColumn]) -> list[Key]:
        """Return the keys that were given for the table, or else the likely ones."""
        raw = table.raw
        given = list(finding.named_keys(raw.header, known, raw.keys or self._named))
        if given or raw.keys:
            return given if len(given) >= len(raw.keys) else []
        return finding.candidate_keys(table.name, table.table, known)

    def _placed(self, table: Joined, items: Table, amounts: Collection[int]) -> list[KnownColumn]:
        """Put the table among the joined ones, or its cells among the items'. Return what others may join to."""
        keyed = {key.column for key in table.keys}
        others = {place: column for place, column in table.columns.items() if column not in keyed}
        is_plain = table.has_one_row_each
        shape = "one for each group"
        if table.item_key:
            shape = "one for each item" if is_plain else "several for each item"
        matches = " and ".join(f"{table.title_of(key)} = {key.known.title}" for key in table.keys)
        self.sentences.append(
            f"Joined {table.name} by {matches}: {table.length:,} rows, {shape}. "
            f"It adds {', '.join(self.header.titles[place] for place in others)}."
        )
        if not is_plain:
            self.tables.append(table)
            return [self._known(place, table.name, table.texts(column), amounts) for place, column in others.items()]
        key_place = table.keys[0].known.place
        by_key = {keys[0]: row for row, keys in enumerate(table.row_keys(key_place)) if keys}
        for row in items.rows:
            source = by_key.get(group_key(text_of(row.cells[key_place])))
            for place in others:
                cast(list[Any], row.cells)[place] = None if source is None else table.cell(place, source)
        self.places -= others.keys()
        return [self._known(place, table.name, items.column(place), amounts) for place in others]


def _take_keys(table: Joined, candidates: list[Key], slots: Collection[int], items: Table) -> None:
    """Give the table its best key, and further ones of the same title while its rows are not told apart."""
    best, *others = candidates
    table.keys = [best]
    for key in others:
        is_new = all(key.column != old.column and key.known.place != old.known.place for old in table.keys)
        can_tell = key.known.place in slots or table.item_key is None or key.known.is_unique
        if is_new and (
            key.agreement == finding.GIVEN or (key.agreement == finding.SAME and can_tell and table.repeats)
        ):
            table.keys.append(key)
    unused = [key for key in others if key not in table.keys and not _joins_alike(table, best, key, items)]
    for rival in itertools.islice(finding.rivals_of(best, unused), 1):
        taken, other = (f"{table.title_of(key)}={key.known.title}" for key in (best, rival))
        seen = f"it could be joined by {taken}, or by {other}."
        items.remarks.doubt(Doubt("key", f"key of {table.name}", seen, "The first was taken.", Text("{key:{}}", other)))


def _joins_alike(table: Joined, one: Key, other: Key, items: Table) -> bool:
    """Return whether the second key only says again what the first does, as a name does beside an ID."""
    if one.known.is_of_another or other.known.is_of_another:
        return False

    def pairs(first: Sequence[str], second: Sequence[str]) -> set[tuple[str, str]]:
        return {(group_key(left), group_key(right)) for left, right in set(zip(first, second, strict=True))}

    ours = pairs(*(texts_of(items.column(key.known.place)) for key in (one, other)))
    theirs = pairs(table.texts(one.column), table.texts(other.column))
    return all(pair in ours for pair in theirs if pair[0] in one.known.keys and pair[1] in other.known.keys)


def _sides(text: str) -> tuple[str, str]:
    """Return the two columns that --key names. One name serves for both."""
    title, _, other = text.partition("=")
    return title.strip(), other.strip() or title.strip()
