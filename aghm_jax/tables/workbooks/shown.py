"""Cells as a spreadsheet shows them: number formats, and merged ranges."""

import datetime
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from aghm_jax.model import limits
from aghm_jax.tables.cells import Percent, Spanned
from aghm_jax.tables.sheets import Row

Style = Literal["plain", "percent", "date"]
WIDEST = limits.TABLE_COLUMNS + 1
# Quoted text, an escaped character, the padding "_x", the filling "*x", and colours or currencies.
_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\*.|\[(?![hms]+\])[^\]]*\]')
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}


class Merge(NamedTuple):
    top: int  # row numbers
    bottom: int
    left: int  # places
    right: int


def style_of(number: int, pattern: str | None) -> Style:
    if pattern is None:
        return "percent" if number in (9, 10) else "date" if number in _BUILT_IN_DATES else "plain"
    codes = _LITERALS.sub("", pattern).lower().replace("general", "")
    return "percent" if "%" in codes else "date" if re.search("[dmyhs]", codes.partition(";")[0]) else "plain"


def shown(text: str, style: Style) -> object:
    """With 15 digits, and 12 for 12%."""
    value = int(text) if text.lstrip("-").isdigit() else Decimal(f"{float(text):.15g}")
    if style == "date" and 0 <= value < 2_900_000:
        moment = datetime.datetime(1899, 12, 30) + datetime.timedelta(seconds=round(float(value) * 86400))
        return moment.date() if value == int(value) else moment
    return Percent(Decimal(value) * 100) if style == "percent" else value


def unmerged(rows: Iterable[Row], merges: Iterable[Merge]) -> Iterator[Row]:
    """Each merged value in every row that it covers. The further columns only remember it, for a header's sake."""
    waiting = sorted((merge for merge in merges if merge.left < WIDEST), reverse=True)
    active: dict[int, tuple[Merge, object]] = {}
    for row in rows:
        active = {place: entry for place, entry in active.items() if entry[0].bottom >= row.number}
        while waiting and waiting[-1].top <= row.number:
            merge = waiting.pop()
            if merge.top == row.number and merge.left < len(row.cells):
                active[merge.left] = merge, row.cells[merge.left]
        cells, reached = list(row.cells), 0
        for left, (merge, value) in sorted(active.items()):
            if left >= reached:
                reached = min(merge.right + 1, WIDEST)
                cells += [None] * (reached - len(cells))
                cells[left:reached] = [value, *[Spanned(value)] * (reached - left - 1)]
        yield row._replace(cells=cells)
