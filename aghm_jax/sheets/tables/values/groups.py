"""Columns whose cells put items in groups, and the signs that one does not."""

import difflib
import re
from collections import defaultdict
from typing import NamedTuple

from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import NOTHING, answer_of, key_of
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.remarks import quoted

_DITTO = re.compile(r"""-? ?(?:["″〃“”„]|''|,,)+ ?-?|ditto|do\.|dito|idem|same(?: as above)?|as above|\^+""")
_LISTING = re.compile(r"\s*[,/|+\n]\s*|\s+(?:and|&)\s+")
_MOST_COMPARED = 200  # groups


class Group(NamedTuple):
    value: str  # as first written
    items: list[int]


def group_key(text: object) -> str:
    """Return `key_of`, also without the differences of "R & D" from "R&D", and of "Ops." from "Ops"."""
    key = key_of(text)
    if not key.isalnum():
        key = re.sub(r"(?<=[^\W\d])\.(?!\d)|\.$", "", key.replace(" and ", "&"))
        key = re.sub(r"(?<=[^\W\d])[ -]+(?=\w)| *(?=[^\w ])|(?<=[^\w ]) +", "", key)
    return {None: key, 0: "no", 1: "yes"}[answer_of(key) if len(key) > 1 else None]


def filled_down(table: Table, place: int) -> list[str]:
    """Return a column's texts, with that of the cell above for a ditto mark; and, if asked, for an empty cell."""
    filling = place in map(table.header.place, table.request.fill_down)
    texts = table.texts(place)
    dittos = list[int]()
    marks = {text for text in set(texts) if not text[-1:].isdigit() and _DITTO.fullmatch(key_of(text))}
    for row, text in enumerate(texts if marks or filling else ()):
        if row and (text in marks or (filling and not text)):
            texts[row] = texts[row - 1]
            if text:
                dittos.append(row)
    if dittos:
        table.remarks.note(table.sentence(place, dittos, "was read as the cell above|were read as the cell above"))
    return texts


def groups_of(table: Table, place: int) -> dict[str, Group]:
    """Return a column's groups, by the key of each value. A cell with semicolons lists several."""
    request = table.request
    column = table.spellings[place]
    splitting = place in map(table.header.place, request.split)
    texts = filled_down(table, place)

    groups: dict[str, Group] = {}
    spellings = defaultdict[str, dict[str, str]](dict)
    listed = dict[str, list[str]]()
    for item, text in enumerate(texts):
        if text not in listed:
            parts = _LISTING.split(text.replace(";", ",")) if splitting else text.split(";")
            values = {group_key(part): part.strip() for part in parts if key_of(part) not in NOTHING}
            listed[text] = list(values)
            for key, value in values.items():
                groups.setdefault(key, Group(value, []))
                spellings[key].setdefault(key_of(value), value)
        for key in listed[text]:
            groups[key].items.append(item)
    for written in (spelled for key, spelled in spellings.items() if len(spelled) > 1 and key not in ("yes", "no")):
        table.remarks.note(f"Column {table.spellings[place]}: {quoted(written.values())} were taken as one group.")

    firsts = len(groups) > 1 and texts[0] and all(len(group.items) == 1 for group in groups.values())
    if firsts and 3 * texts.count("") > len(texts):
        seen = "each name stands once, with empty cells under it."
        table.doubt_column(
            "no group", place, seen, "An empty cell was taken as no group.", Text("{fill_down:{}}", column)
        )
    if not splitting:
        lists = [group for group in groups.values() if _lists_others(group.value, groups)]
        rows = sorted(item for group in lists for item in group.items)
        seen = "may list several groups|may list several groups"
        table.doubt(
            "list", place, rows, seen, "Each cell was taken as one group of its own.", Text("{split:{}}", column)
        )
    if len(groups) <= _MOST_COMPARED:
        _doubt_slips(table, place, groups)
    return groups


def _lists_others(value: str, groups: dict[str, Group]) -> bool:
    parts = _LISTING.split(value)
    known = sum(group_key(part) in groups for part in parts)
    return len(parts) > 1 and known >= (len(parts) if "&" in value or " and " in value else 1)


def _doubt_slips(table: Table, place: int, groups: dict[str, Group]) -> None:
    words = [key for key in groups if len(key) > 4 and key.isalpha()]
    for key in (key for key in words if len(groups[key].items) == 1):
        others = [other for other in words if len(groups[other].items) > 1]
        # Names that differ only at the end, such as "Team A" and "Team B", are meant to.
        for near in (near for near in difflib.get_close_matches(key, others, 1, 0.85) if near[:-1] != key[:-1]):
            seen = f"is nearly {groups[near].value!r}"
            table.doubt("slip", place, groups[key].items, seen, "It was taken as a group of its own.")
