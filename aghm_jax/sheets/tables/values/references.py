"""Columns whose cells name other items: prerequisites, conflicts, and rows that count by themselves."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from aghm_jax.model.statement.rules import Derived
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import NOTHING, key_of
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.values.names import Names

_AND = ("[;|\n]", ",", r"(?i)\s+(?:and|&|\+)\s+")
_OR = r"(?i)(?:^|\s+)or\s+"
_NO_LINK = (*NOTHING, "na", "n.a.", "null", "nan", "nil")  # unless an item has that name
_MOST_EXPLAINED = 5


class LinkColumns:
    """Reads the columns whose cells name other items."""

    def __init__(self, table: Table, names: Names) -> None:
        self._table = table
        self._names = names
        self._request = table.request

    def needs(self) -> list[tuple[int, Sequence[int]]]:
        return [
            (item, options)
            for column in self._request.needs
            for item, terms in self._terms(column, alternatives=True)
            for options in terms
            if item not in options
        ]

    def conflicts(self) -> list[tuple[int, int]]:
        pairs = {
            (min(item, other), max(item, other))
            for column in self._request.conflicts
            for item, terms in self._terms(column)
            for options in terms
            for other in options
        }
        return sorted(pair for pair in pairs if pair[0] != pair[1])

    def derived(self) -> list[Derived]:
        """Return the rows that count by themselves, each with the items that it follows from."""
        found: dict[int, Derived] = {}
        for needs_all, columns in ((True, self._request.when_all), (False, self._request.when_any)):
            for column in columns:
                place = self._table.header.place(column)
                for item, terms in self._terms(column):
                    if item in found and found[item].needs_all != needs_all:
                        self._table.fault(
                            place,
                            [item],
                            "stands beside a cell of all that it needs",
                            "A row can count with all or any.",
                        )
                    if needs_all and any(len(options) > 1 for options in terms):
                        self._table.fault(
                            place, [item], "has an 'or'", Text("Put alternatives in a column for {when_any}.")
                        )
                    members = [
                        *(found[item].members if item in found else ()),
                        *(one for options in terms for one in options),
                    ]
                    found[item] = Derived(item, list(dict.fromkeys(members)), needs_all)
        return list(found.values())

    def _terms(self, column: str, alternatives: bool = False) -> Iterator[tuple[int, list[list[int]]]]:
        """Yield each row that names any items, with a list of alternatives for each thing named."""
        table = self._table
        place = self._table.header.place(column)
        unknown: dict[str, list[int]] = defaultdict(list)
        piped = []
        mixed = []
        for item, text in enumerate(table.texts(place)):
            if listed := self._plainly_listed(text):
                yield item, [[other] for other in listed]
                continue
            terms = [self._split(term, [_OR]) for term in self._split(text, _AND)]
            if terms:
                self._names.require_column(f"Row {table.rows[item].number}, column {column}")
            if len(terms) > 1 and alternatives:
                if "|" in text:
                    piped.append(item)
                if not re.search(_AND[0], text) and any(len(term) > 1 for term in terms):
                    mixed.append(item)
            found = [[(name, self._names.matches(name)) for name in term] for term in terms]
            for name in (name for term in found for name, items in term if len(items) != 1):
                unknown[name].append(item)
            known = [list(dict.fromkeys(items[0] for _, items in term if len(items) == 1)) for term in found]
            if any(known):
                yield item, list(filter(None, known))
        self._complain(place, unknown)
        table.doubt(
            "and or or", place, piped, "has a bar|have a bar", "It was read as 'and'; for a choice, write 'A or B'."
        )
        assumed = "'A, B or C' was taken to need A, and one of B and C; for one of all three, write 'A or B or C'."
        table.doubt("and or or", place, mixed, "mixes 'and' with 'or'|mix 'and' with 'or'", assumed)

    def _plainly_listed(self, text: str) -> list[int]:
        """Return the items of a text that is only their exact names between semicolons, as long tables have it."""
        exact = self._names.exact
        names = [name.strip() for name in text.split(";")]
        if "|" in text or "\n" in text or not all(map(exact.__contains__, names)):
            return []
        return [] if len(names) > 1 and self._names.matches(text) else list(map(exact.__getitem__, names))

    def _split(self, text: str, separators: Sequence[str]) -> list[str]:
        """Return the names in a text. A name may itself contain a separator, so the whole text is tried first."""
        if text and self._names.matches(text):
            return [text]
        if not separators or not text:
            return [] if key_of(text) in _NO_LINK else [text]
        return [name for part in re.split(separators[0], text) for name in self._split(part.strip(), separators[1:])]

    def _complain(self, place: int, unknown: dict[str, list[int]]) -> None:
        table = self._table
        entries = list(unknown.items())
        for name, rows in entries[:_MOST_EXPLAINED]:
            where = table.sentence(place, rows, "", quoting=False).removesuffix(".").replace("  ", " ").strip()
            table.remarks.fault("unknown item", where, f"{where}: {self._names.complaint(name)}")
        rest = sorted({row for _, rows in entries[_MOST_EXPLAINED:] for row in rows})
        table.fault(place, rest, "also names no single item|also name no single item")
