"""Find the columns by which second tables join, from their titles and their values."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple

from aghm_jax.model.errors import InputError
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import key_of, texts_of
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.values.groups import group_key

_LISTING = re.compile(r"\s*[,;]\s*")
_GENERIC = {"id", "name", "key", "code", "no", "nr"}  # titles that two tables share without meaning the same
_SAMPLE = 5000  # different values of a column, which show well enough what it holds
# How far two titles agree
GIVEN, SAME, ALIKE, UNLIKE = 3, 2, 1, 0


class KnownColumn(NamedTuple):
    """A column that a second table may join to."""

    place: int
    title: str
    file: str
    keys: Mapping[str, str]  # each with a spelling that the column has for it
    is_unique: bool  # each value stands for one item
    is_amount: bool  # a goal or a rule adds it up
    is_of_another: bool = False  # it stays in another second table


class Key(NamedTuple):
    column: int  # in the second table
    known: KnownColumn
    agreement: int = GIVEN
    overlap: float = 1.0  # the share of the two columns' values that both have
    is_worded: bool = False  # or lists: such values do not agree by chance, as small numbers do

    @property
    def rank(self) -> tuple[int, float]:
        return self.agreement, self.overlap


def keys_in(text: str, known: Collection[str]) -> list[str]:
    """Return the keys in a cell: its own if that is known, else those that it lists."""
    key = group_key(text)
    if key in known or not _LISTING.search(text):
        return [key] if key else []
    return list(dict.fromkeys(group_key(part) for part in _LISTING.split(text) if part))


def candidate_keys(name: str, table: Table, known: Sequence[KnownColumn]) -> list[Key]:
    """Return the pairs of columns that could join a table, the likeliest first. Its amounts cannot."""
    found = []
    for column, title in enumerate(table.header.titles):
        if not title or column in table.numeric:
            continue
        texts = list(filter(None, dict.fromkeys(texts_of(table.column(column)))))[:_SAMPLE]
        is_worded = not all(map(str.isdigit, texts))
        for other in (other for other in known if not other.is_amount):
            values = {key for text in texts for key in keys_in(text, other.keys)}
            shared = len(values & other.keys.keys())
            agreement = _agreement(title, name, other)
            is_constant = len(values) == 1 < len(table.rows) and not is_worded
            if shared and not is_constant and (2 * shared >= len(values) or agreement == SAME):
                found.append(Key(column, other, agreement, shared / len(values | other.keys.keys()), is_worded))
    return sorted(found, key=lambda key: key.rank, reverse=True)


def rivals_of(best: Key, others: Iterable[Key]) -> Iterator[Key]:
    """Yield the other keys that could be meant instead. Titles that agree on the items themselves leave none."""
    for other in others if best.agreement < GIVEN else ():
        if other.agreement == best.agreement and other.is_worded >= best.is_worded:
            is_rival = 2 * other.overlap > best.overlap
        else:
            is_rival = other.known.is_unique and not best.known.is_unique and other.is_worded
        if is_rival:
            yield other


def named_keys(header: Header, known: Sequence[KnownColumn], named: Iterable[tuple[str, str]]) -> Iterator[Key]:
    """Yield the keys among these pairs of titles that a table and the known columns have."""
    by_title: Mapping[str, KnownColumn] = {key_of(column.title): column for column in reversed(known)}
    for title, other in named:
        if header.has(title) and key_of(other) in by_title:
            yield Key(header.place(title), by_title[key_of(other)])


def no_key_error(name: str, header: Header) -> InputError:
    titles = ", ".join(repr(title) for title in header.titles if title)
    return InputError(
        f"{name}: none of its columns ({titles}) has the values of a column in the other tables.",
        Text("Say which should match, as in {key:ITS COLUMN=THE OTHER}."),
        kind="key",
    )


def _agreement(title: str, file: str, other: KnownColumn) -> int:
    """Return how far the titles agree. In a file "spec", the column "id" is much like another's "species"."""
    one = key_of(title)
    two = key_of(other.title)
    if one == two and one not in _GENERIC:
        return SAME
    words = _words(file) if one in _GENERIC else _words(one)
    others = _words(other.file) if two in _GENERIC else _words(two)
    agree = any(word.startswith(second) or second.startswith(word) for word in words for second in others)
    return ALIKE if agree or one == two else UNLIKE


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{2,}", PurePath(name).stem.casefold())) - _GENERIC
