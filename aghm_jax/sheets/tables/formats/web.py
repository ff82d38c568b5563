"""The tables of a web page, which is what many programs export under the name of a workbook."""

import re
from functools import partial
from html.parser import HTMLParser

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.sheets.tables.formats.grid import Looks, Sheet, SheetRow
from aghm_jax.sheets.tables.formats.shown import WIDEST, Merge, unmerged


def web_sheets(text: str) -> list[Sheet]:
    reader = _Tables()
    reader.feed(text)
    reader.close()
    return reader.sheets


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[Sheet] = []
        self._rows: list[SheetRow] = []
        self._merges: list[Merge] = []
        self._covered: dict[int, int] = {}  # for each place, the last row that a cell from above takes up
        self._cells: list[str] = []
        self._place: int | None = None  # of the open cell
        self._count = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._rows = []
            self._merges = []
            self._covered = {}
            self._place = None
            self.sheets.append(Sheet(partial(unmerged, self._rows, self._merges), f"table {len(self.sheets) + 1}"))
        elif tag == "tr":
            self._cells = []
            self._place = None
            self._rows.append(SheetRow(len(self._rows) + 1, self._cells))
        elif tag in ("td", "th") and len(self._cells) < WIDEST:
            self._open_cell(*(_span(dict(attrs).get(name)) for name in ("rowspan", "colspan")))
        elif tag in ("s", "del", "strike") and self._place is not None and self._rows:
            looks: Looks = self._rows[-1].looks.marking(self._place, struck=True)
            self._rows[-1] = self._rows[-1]._replace(looks=looks)
        elif tag in ("br", "p"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._place = None

    def handle_data(self, data: str) -> None:
        if self._place is not None:
            self._cells[self._place] += re.sub(r"[ \t\n]+", " ", data)

    def _open_cell(self, down: int, across: int) -> None:
        number = len(self._rows)
        while self._covered.get(len(self._cells), 0) >= number > 0:
            self._cells.append("")
        self._place = len(self._cells)
        self._count = self._count + across
        if self._count > limits.SHEET_CELLS:
            raise InputError(f"The page has more than the limit of {limits.SHEET_CELLS:,} cells.")
        self._cells += [""] * across
        if down * across > 1:
            self._merges.append(Merge(number, number + down - 1, self._place, self._place + across - 1))
            self._covered |= dict.fromkeys(range(self._place, self._place + across), number + down - 1)


def _span(text: str | None) -> int:
    return min(max(int(text[:6]), 1), WIDEST) if text and text.isdecimal() else 1
