"""Which column names the items, and which item a name or an ID means."""

import itertools
import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

from aghm_jax.model.errors import InputError
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import did_you_mean, key_of, rating_of, text_of, texts_of
from aghm_jax.sheets.tables.layout.ids import CODE, ID_WORDS, holds_ids, words_of
from aghm_jax.sheets.tables.layout.table import Table

ITEM_WORDS = {
    "name", "item", "project", "feature", "title", "initiative", "proposal", "option", "task", "idea", "story", "epic",
    "scheme", "product", "player", "candidate", "activity", "measure", "investment", "summary", "projekt", "projet",
    "proyecto", "nom", "nombre", "titel", "bezeichnung", "labels", "vorhaben", "massnahme", "projektname",
    "projekttitel", "investition", "progetto", "projeto", "intitulé", "libellé",
}  # fmt: skip
_OTHER_WORDS = {
    "manager", "owner", "lead", "leader", "sponsor", "contact", "assignee", "author", "requester", "responsible", "by",
    "pm", "team", "department", "type", "category", "status", "group", "notes", "note", "comment", "comments", "url",
    "link", "date", "email", "phase", "stage", "location", "vendor", "supplier", "customer", "client",
    "assigned", "submitter",
    "submitted", "requestor", "applicant", "respondent", "person", "first", "last", "surname", "reporter",
    "verantwortlich", "verantwortliche", "verantwortlicher", "leiter", "leitung", "projektleiter", "projektleitung",
    "ansprechpartner", "antragsteller", "eigentümer", "zuständig", "abteilung", "bereich", "responsable",
}  # fmt: skip
_PERSON = re.compile(
    r"[A-ZÀ-Þ][^\W\dA-Z_]+(?:-\w+)?,?(?: (?:[A-Z]\.|van|von|de|der))* (?:O'|Mc)?[A-ZÀ-Þ][^\W\dA-Z_]+(?:-\w+)?"
)
_SAMPLE = 500


def name_place_of(table: Table, used: Collection[int]) -> int | None:
    """Return the place of the items' names.

    That is a column called "name", or else the one of words whose header and cells look most like names.
    """
    if table.request.name:
        return table.header.place(table.request.name)
    scores = {}
    for place in range(len(table.header.titles)):
        if place in used:
            continue
        if key_of(table.header.titles[place]) == "name" and not _names_people(table, place):
            return place
        cells = [row.cells[place] for row in table.rows[:_SAMPLE] if text_of(row.cells[place])]
        texts = list(map(text_of, cells))
        words = _words(table, place)
        worded = sum(isinstance(cell, str) and not rating_of(cell).values for cell in cells)
        filled = len(texts) / min(len(table.rows), _SAMPLE)
        varied = len(set(texts)) / max(len(texts), 1)
        apt = bool(words & ITEM_WORDS) and not words & (_OTHER_WORDS | ID_WORDS)
        if worded <= len(cells) // 4 or filled < 0.5 or varied < (0.3 if apt else 0.6):
            continue
        coded = bool(words & ID_WORDS) or all(map(CODE.fullmatch, texts))
        kind = -2 if words & _OTHER_WORDS else 2 * apt - coded - 2 * _names_people(table, place)
        scores[place] = kind + 2 * (varied > 0.6) + (filled > 0.7) - (sum(map(len, texts)) > 80 * len(texts))
    best = max(scores, key=scores.__getitem__, default=None)
    if best is not None and _names_people(table, best):
        for other in [place for place in scores if place != best and not _words(table, place) & _OTHER_WORDS][:1]:
            otherwise = Text("{name:{}}", table.header.titles[other])
            table.doubt_column("names", best, "it seems to name people.", "It was taken to name the items.", otherwise)
    return best


def _names_people(table: Table, place: int) -> bool:
    """Return whether a column names people.

    Its cells look like people's names; and they repeat, or stand beside addresses, or another title fits better.
    """
    texts = [text for row in table.rows[:_SAMPLE] if (text := text_of(row.cells[place]))]
    if sum(bool(_PERSON.fullmatch(text)) for text in texts) <= 0.8 * len(texts):
        return False
    others = [_words(table, other) for other in range(len(table.header.titles)) if other != place]
    rival = any(
        words & (ITEM_WORDS - {"name"}) and not words & (_OTHER_WORDS | ID_WORDS) and words & {"title", "name"}
        for words in others
    )
    return rival or len(set(texts)) < 0.8 * len(texts) or any(words & {"email", "mail"} for words in others)


def _words(table: Table, place: int) -> set[str]:
    return words_of(table.header.titles[place])


class Names:
    """The items' names, and the item that any spelling or ID means."""

    def __init__(self, table: Table, place: int | None, used: Collection[int]) -> None:
        request = table.request
        numbers = [row.number for row in table.rows]
        ids = [
            other
            for other in range(len(table.header.titles))
            if other != place and other not in used and holds_ids(table, other)
        ]
        has_tables = any(isinstance(source, str | os.PathLike) or hasattr(source, "keys") for source in request.sources)
        if place is None and ids and (request.links or request.require or request.exclude or has_tables):
            place = ids.pop(0)
        self.place = place
        written = [] if place is None else texts_of(table.column(place))
        self.names = None if place is None else _told_apart(table, place, written)
        self._numbers = numbers
        self._written = written
        self._ids = {other: table.column(other) for other in ids}
        self.used_ids: set[int] = set()  # the columns of IDs by which an item has been found

    @cached_property
    def _known(self) -> list[dict[str, list[int]]]:
        """Each other way of spelling an item, the surest first. Most tables never look one up."""
        loose: list[Sequence[object]] = [self._written, self.names or [], *self._ids.values()]
        return [_index(self._written), *(_index(list(map(key_of, other))) for other in loose)]

    @cached_property
    def exact(self) -> dict[object, int]:
        """Each item by its own name, which no other has."""
        return dict(zip(self.names or (), itertools.count()))

    def matches(self, name: str) -> list[int]:
        if name in self.exact:
            return [self.exact[name]]
        key = key_of(name)
        ids = [None] * (len(self._known) - len(self._ids)) + list(self._ids)
        for known, text, place in zip(self._known, (name, *[key] * len(self._known)), ids, strict=False):
            if text in known:
                self.used_ids.update([] if place is None else [place])
                return known[text]
        return self.matches(name[1:]) if re.fullmatch(r"#\w+", name) else []

    def complaint(self, name: str) -> str:
        if found := self.matches(name):
            one = self._numbers[found[0]]
            other = self._numbers[found[1]]
            return f"{name[:60]!r} names rows {one} and {other}. Write {self._name(found[0])!r}, or an ID."
        return f"there is no item named {name[:60]!r}.{did_you_mean(name, (self.names or ())[:5000])}"

    def require_column(self, place: str) -> None:
        if self.names is None:
            raise InputError(place + " names an item, so the table needs a column of names.", Text("Give {name}."))

    def find(self, name: str, place: str) -> int:
        self.require_column(place)
        if len(found := self.matches(name)) != 1:
            raise InputError(place + f": {self.complaint(name)}")
        return found[0]

    def _name(self, item: int) -> str:
        return (self.names or [])[item]


def _index(texts: list[str]) -> dict[str, list[int]]:
    index = defaultdict(list)
    for item, text in enumerate(texts):
        if text:
            index[text].append(item)
    return index


def _told_apart(table: Table, place: int, written: list[str]) -> list[str]:
    """Return the items' names, with the empty and the repeated ones made distinct."""
    repeats = Counter(written)
    if len(repeats) == len(written) and "" not in repeats:
        return written
    names = []
    certain = bool(table.request.name) or key_of(table.header.titles[place]) == "name"
    for row, name in zip(table.rows, written, strict=True):
        if not name and certain:
            advice = "Give [it|each] one, choose the names' column with {name}, or give {skip_rows:{}}."
            table.remarks.fault_row("no name", "[has|have] no name.", row.number, "", advice)
        elif not name:
            table.remarks.doubt_row("no name", "[has|have] no name", True, row.number, "")
        elif repeats[name] > 1:
            table.remarks.note_row("repeat a name, and are told apart by their row numbers.", row.number, name)
        while not name or repeats[name] > 1:
            name = f"{name} (row {row.number})".strip()
            repeats[name] += 1
        names.append(name)
    return names
