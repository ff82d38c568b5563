"""Cells as a spreadsheet shows them: number formats, and merged ranges."""

import datetime
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from aghm_jax.model import limits
from aghm_jax.sheets.tables.cells import UNIT, Shown, Spanned, hours
from aghm_jax.sheets.tables.formats.grid import SheetRow


class Style(NamedTuple):
    kind: Literal["plain", "percent", "date", "duration"] = "plain"
    currency: str = ""
    pattern: str = ""
    struck: bool = False
    indented: bool = False


WIDEST = limits.TABLE_COLUMNS + 1
# Quoted text, an escaped character, the padding "_x", the filling "*x", and colours or currencies.
_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\*.|\[(?![hms]+\])[^\]]*\]')
_RANGE = re.compile(r"(?<![\w!$])\$?([A-Z]{1,3})\$?(\d+):\$?([A-Z]{1,3})\$?(\d+)")
_BUILT_IN = {1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%"} | dict.fromkeys(
    (18, 19, 20, 21, 45, 46, 47), "h:s"
)
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}


class Merge(NamedTuple):
    top: int  # row numbers
    bottom: int
    left: int  # places
    right: int


def style_of(number: int, pattern: str | None) -> Style:
    """Return what a number format makes of a cell. `number` is that of a built-in format, if there is no pattern."""
    if pattern is None:
        pattern = _BUILT_IN.get(number, "d" if number in _BUILT_IN_DATES else "")
    codes = _LITERALS.sub("", pattern).lower().replace("general", "").partition(";")[0]
    if "%" in codes:
        return Style("percent", pattern=pattern)
    if re.search("[dmyhs]", codes):
        return Style("duration" if re.search("[hs]|\\[m", codes) and not re.search("[dy]", codes) else "date")
    currency = UNIT.search(re.sub(r"\[\$([^-\]]*)[^\]]*\]|_.|\[[^\]]*\]|[\\\"]", r"\1", pattern).replace("%", ""))
    return Style("plain", currency[0] if currency else "", pattern if codes.strip("@ ") else "")


def shown(text: str, style: Style, from_1904: bool = False) -> object:
    """Return a number as its cell shows it: with 15 digits, 12 for 12%, and a duration in hours."""
    value = int(text) if text.lstrip("-").isdigit() else Decimal(f"{float(text):.15g}")
    if style.kind == "plain":
        return Shown(value, style.currency) if style.currency else value
    if style.kind == "percent":
        return Shown(value * 100, "%")
    if style.kind == "duration":
        return hours(float(value) * 86400)
    if not 0 <= value < 2_900_000:
        return value
    # The 1900 system counts a 29 February that never was, so its first two months start a day later.
    origin = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30 + (value < 60))
    moment = origin + datetime.timedelta(seconds=round(float(value) * 86400))
    return moment.date() if value == int(value) else moment


def spans_rows(formula: str, letter: str, row: int) -> bool:
    """Return whether a formula reads a range of other rows in its own column and sheet."""
    ranges = _RANGE.findall(formula)
    spanning = (
        left == letter == right and top != bottom and str(row) not in (top, bottom)
        for left, top, right, bottom in ranges
    )
    return any(spanning) or bool(re.match(r"(?:SUBTOTAL|AGGREGATE)\(", formula))


def unmerged(rows: Iterable[SheetRow], merges: Iterable[Merge]) -> Iterator[SheetRow]:
    """Yield the rows with each merged value in every row that it covers.

    The further columns only remember it, for a header's sake.
    """
    waiting = sorted((merge for merge in merges if merge.left < WIDEST), reverse=True)
    active: dict[int, tuple[Merge, object]] = {}
    for row in rows:
        active = {place: entry for place, entry in active.items() if entry[0].bottom >= row.number}
        while waiting and waiting[-1].top <= row.number:
            merge = waiting.pop()
            if merge.top == row.number and merge.left < len(row.cells):
                active[merge.left] = merge, row.cells[merge.left]
        if not active:
            yield row
            continue
        cells = list(row.cells)
        reached = 0
        for left, (merge, value) in sorted(active.items()):
            if left >= reached:
                reached = min(merge.right + 1, WIDEST)
                cells += [None] * (reached - len(cells))
                cells[left:reached] = [value, *[Spanned(value)] * (reached - left - 1)]
        continued = frozenset(left for left, (merge, _) in active.items() if merge.top < row.number)
        yield row._replace(cells=cells, looks=row.looks._replace(continued=continued))
