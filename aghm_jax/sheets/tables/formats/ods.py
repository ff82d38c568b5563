"""OpenDocument spreadsheets."""

import re
from functools import partial
from typing import IO

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.sheets.tables.cells import NO_SAVED_VALUE, SavedZero, hours, letter_of
from aghm_jax.sheets.tables.formats.grid import ColumnLooks, Looks, Sheet, SheetRow
from aghm_jax.sheets.tables.formats.markup import Attributes, local, parsing
from aghm_jax.sheets.tables.formats.shown import WIDEST, Merge, Style, shown, spans_rows, unmerged

_CELLS = ("table-cell", "covered-table-cell")
_ASIDES = ("annotation", "frame", "shapes")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}


def ods_sheets(content: IO[bytes]) -> list[Sheet]:
    reader = _Content()
    for _ in parsing(content, reader.start, reader.end, reader.text):
        pass
    return reader.sheets


class _Content:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self._hidden_styles: set[str] = set()
        self._struck_styles: set[str] = set()
        self._columns = ColumnLooks(set(), {})
        self._looks = Looks()
        self._rows: list[SheetRow] = []
        self._merges: list[Merge] = []
        self._cells: list[object] = []
        self._pieces: list[str] = []
        self._row: Attributes = {}
        self._cell: Attributes = {}
        self._style = ""
        self._number = self._place = self._asides = self._count = 0
        self._in_paragraph = False

    def start(self, name: str, attributes: Attributes) -> None:
        name = local(name)
        tag = {local(key): value for key, value in attributes.items()}
        self._asides += name in _ASIDES
        if self._asides:
            return
        if name in _CELLS:
            self._cell = tag
            self._pieces = []
        elif name == "p":
            if self._pieces:
                self._pieces.append("\n")
            self._in_paragraph = True
        elif name in _SPACES:
            self._pieces.append(_SPACES[name] * min(_times(tag, "c"), 100))
        elif name == "table-row":
            self._row = tag
            self._cells = []
            self._place = 0
            self._looks = Looks()
        elif name == "table-column":
            first = self._place
            self._place = self._place + _times(tag, "number-columns-repeated")
            if tag.get("visibility", "visible") != "visible":
                self._columns.hidden.update(range(first, min(self._place, WIDEST)))
        elif name == "text-properties" and tag.get("text-line-through-style", "none") != "none":
            self._struck_styles.add(self._style)
        elif name == "table":
            self._rows = []
            self._merges = []
            self._number = 1
            self._place = 0
            self._columns = ColumnLooks(set(), {})
            hidden = tag.get("style-name") in self._hidden_styles
            self.sheets.append(
                Sheet(partial(unmerged, self._rows, self._merges), tag.get("name", ""), "", hidden, self._columns)
            )
        elif name == "style":
            self._style = tag.get("name", "")
        elif name == "table-properties" and tag.get("display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._in_paragraph and not self._asides:
            self._pieces.append(text)

    def end(self, name: str) -> None:
        name = local(name)
        if self._asides:
            self._asides -= name in _ASIDES
        elif name in _CELLS:
            self._end_cell()
        elif name == "p":
            self._in_paragraph = False
        elif name == "table-row":
            self._end_row()

    def _end_cell(self) -> None:
        tag = self._cell
        first = self._place
        self._place += _times(tag, "number-columns-repeated")
        if first >= WIDEST or (value := self._value()) is None:
            return
        self._cells += [None] * (first - len(self._cells)) + [value] * (min(self._place, WIDEST) - first)
        formula = re.sub(r"^\w*:?=|[\[\]]|(?<=[\[:])\.", "", tag.get("formula", "")).replace(".", "!")
        worked = bool(formula) and spans_rows(formula, letter_of(first), self._number)
        self._looks = self._looks.marking(first, worked=worked, struck=tag.get("style-name") in self._struck_styles)
        down = _times(tag, "number-rows-spanned")
        across = _times(tag, "number-columns-spanned")
        if down * across > 1:
            self._merges.append(Merge(self._number, self._number + down - 1, first, first + across - 1))

    def _end_row(self) -> None:
        first = self._number
        hidden = self._row.get("visibility", "visible") != "visible"
        self._number += _times(self._row, "number-rows-repeated")
        if self._cells:
            self._count += (self._number - first) * (len(self._cells) + 10)
            if self._count > limits.SHEET_CELLS:
                raise InputError(f"The workbook has more than the limit of {limits.SHEET_CELLS:,} cells.")
            self._rows += (SheetRow(number, self._cells, hidden, self._looks) for number in range(first, self._number))

    def _value(self) -> object:
        tag = self._cell
        kind = self._cell.get("value-type")
        if kind in ("float", "currency", "percentage") and "value" in tag:
            value = shown(tag["value"], Style("percent" if kind == "percentage" else "plain", tag.get("currency", "")))
            return SavedZero() if "formula" in tag and value == 0 else value
        if time := re.fullmatch(r"PT(\d{1,9})H(\d\d?)M([\d.]{1,20})S", tag.get("time-value", "")):
            return hours(3600 * int(time[1]) + 60 * int(time[2]) + float(time[3]))
        if kind == "boolean":
            return tag.get("boolean-value") == "true"
        text = tag.get("date-value") or "".join(self._pieces) or tag.get("string-value")
        return text or (NO_SAVED_VALUE if "formula" in tag and kind is None else None)


def _times(tag: Attributes, name: str) -> int:
    return max(int(tag.get(name, 1)), 1)
