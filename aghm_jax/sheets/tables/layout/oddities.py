"""Rows that are unlike the body: by how they are marked, merged, labelled or left unfilled."""

import re
from collections.abc import Sequence

import numpy as np

from aghm_jax.sheets.tables.cells import is_error, key_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import PLAIN
from aghm_jax.sheets.tables.layout.rows import Rows

_SAYS_EXAMPLE = r"e\. ?g\b|eg[.:]|z\. ?b\.|ex[.:]"
_EXAMPLE = re.compile(
    rf"^\W*(?:{_SAYS_EXAMPLE}|(?:example|sample|beispiel|exemple)"
    r"(?: ?[:(]| [-–] | (?:row|project|item|entry|only)\b|\W*$))|\((?:example|sample|e\.g\.)[^)]*\)$"
)
_EXAMPLE_MARK = re.compile(rf"\W*(?:{_SAYS_EXAMPLE}|example|beispiel|exemple)\W*")  # in a cell that is no name
_SURELY_PART = re.compile(r"\W*(?:of which|o/w|thereof|whereof|davon|darunter|waarvan|di cui)(?!\w)")
_PART = re.compile(r"(?<!\w)(?:of which|o/w|thereof|whereof|incl\.|including|davon|darunter|dont|waarvan|di cui)(?!\w)")
_INDENTS = ("  ", "- ", "– ", "↳", "└")
_PLACEHOLDER = re.compile(r"[\[<].*[\]>]|[\W_]*|\d+\.?")
_FEW = 0.3  # of the rows: a mark on more is the sheet's way, and no sign
_KEEP = "If [it counts|they count], give {keep_rows:{}}."


def without_marked(body: Rows, rows: list[int]) -> list[int]:
    """Return the rows without those that a workbook shows as struck through, or as part of a merged one."""
    table = body.table
    places = set(table.numeric)
    named = places if body.name_place is None else {body.name_place}
    dropped = set()
    for row in (row for row in rows if table.rows[row].looks is not PLAIN):
        looks = table.rows[row].looks
        has_no_own = all(place in looks.continued or not table.text(place, row) for place in places)
        if looks.continued and looks.continued >= named and has_no_own:
            _leave_out(body, row, "[is|are] merged with the row above")
            dropped.add(row)
        elif looks.struck and (looks.struck >= named or (places and looks.struck >= places)):
            body.doubt("struck row", row, "[is|are] struck through", kept=False)
            dropped.add(row)
        elif looks.struck & places:
            body.doubt("struck row", row, "[has|have] a number that is struck through", kept=True)
        elif looks.continued & places:
            seen = "[shares|share] a merged number with the row above, and [has|have] all of it"
            body.doubt("merged cell", row, seen, kept=True)
    return [row for row in rows if row not in dropped]


def without_oddities(body: Rows, rows: list[int]) -> list[int]:
    """Return the rows without a form's unused ones, its examples, and the parts of other rows."""
    dropped = set()
    for row in set(np.flatnonzero(~np.nan_to_num(body.floats).any(1)).tolist()).intersection(rows):
        if _is_unused(body, row):
            _leave_out(body, row, "[is an unused row|are unused rows] of the form")
            dropped.add(row)
    for row in (row for row in rows[:2] if _numbers_the_columns(body.table.rows[row].cells, body.name_place)):
        _leave_out(body, row, "[numbers|number] the columns")
        dropped.add(row)
    for row in sorted({*rows[:3], *rows[-2:]} - dropped):
        if _is_example(body, row):
            body.doubt("example", row, "[looks like an example|look like examples]", kept=False)
            dropped.add(row)
    for row in sorted(body.labelled(_PART).intersection(rows[1:]) - dropped):
        if _SURELY_PART.match(body.key(row)):
            _leave_out(body, row, "[is|are] part of the row above")
            dropped.add(row)
        elif _PART.match(body.key(row).lstrip(" -–(")) and _fits_in_the_row_above(body, row):
            body.doubt("part of a row", row, "may be part of the row above", kept=False)
            dropped.add(row)

    kept = [row for row in rows if row not in dropped]
    indented = _indented(body).intersection(kept)
    for row in sorted(indented) if len(indented) < _FEW * len(rows) else ():
        if row and _fits_in_the_row_above(body, row):
            body.doubt("part of a row", row, "[is|are] indented, like a part of the row above", kept=True)
    return kept


def _leave_out(body: Rows, row: int, seen: str) -> None:
    body.leave_out(row, "no items", f"{seen}, and [was|were] left out.", _KEEP)


def _is_example(body: Rows, row: int) -> bool:
    first = key_of(body.table.rows[row].cells[0])
    return bool(_EXAMPLE_MARK.fullmatch(first) or (body.names[row] and _EXAMPLE.search(body.key(row))))


def _fits_in_the_row_above(body: Rows, row: int) -> bool:
    return not (np.abs(body.floats[row]) > np.abs(body.floats[row - 1])).any()


def _indented(body: Rows) -> set[int]:
    if (place := body.name_place) is None:
        return set()
    return {
        index
        for index, row in enumerate(body.table.rows)
        if place in row.looks.indented or (isinstance(cell := row.cells[place], str) and cell.startswith(_INDENTS))
    }


def _is_unused(body: Rows, row: int) -> bool:
    """Return whether a row has no name, and nothing typed where the numbers go."""
    table = body.table
    if body.name_place is None or not table.numeric or not _PLACEHOLDER.fullmatch(body.names[row]):
        return False
    if body.names[row].isdigit() and (table.label_place is not None or table.request.name):  # an ID, and no counter
        return False
    cells = [table.rows[row].cells[place] for place in table.numeric]
    return all(is_error(cell) or key_of(cell) in ("", "0", "-") for cell in cells)


def _numbers_the_columns(cells: Sequence[object], name_place: int | None) -> bool:
    """Return whether a row has 1, 2, 3 across, in any brackets, and under the names too."""
    texts = [re.sub(r"^\W*(?:col\.? ?)?|\W*$|\s*=.*", "", key_of(cell)) for cell in cells if text_of(cell)]
    if name_place is None or len(texts) < 3 or not all(text.isdecimal() for text in texts[1:]):
        return False
    unnamed = (
        key_of(cells[name_place]) in ("", "-") or bool(reading_of(cells[name_place]).values) or texts[0].isdecimal()
    )
    return unnamed and list(map(int, texts[1:])) in (list(range(first, first + len(texts) - 1)) for first in (1, 2))
