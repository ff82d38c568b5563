"""A number that a flag gives by its cell, as in Settings!B2, or by the label beside it."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from aghm_jax.model.errors import InputError
from aghm_jax.sheets.tables.cells import key_of, letter_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import MOST_ROWS, Sheet, SheetRow

_ADDRESS = re.compile(r"(?:(?P<sheet>.+)!)?\$?(?P<letters>[A-Za-z]{1,3})\$?(?P<row>[0-9]{1,7})")


class NamedCell(NamedTuple):
    sheet: str  # its title
    row: int
    column: int  # from 0
    content: object

    @property
    def address(self) -> str:
        cell = f"{letter_of(self.column)}{self.row}"
        return f"{self.sheet}!{cell}" if self.sheet else cell


def is_address(text: str) -> bool:
    return bool(_ADDRESS.fullmatch(text.strip()))


def named_cell(text: str, home: Sheet, book: Sequence[Sheet]) -> NamedCell | None:
    """Return the cell that a text names, or None if it names none. `home` is the items' sheet, of the `book`."""
    address = _ADDRESS.fullmatch(text.strip())
    if address is None:
        return labelled_cell(text, book or [home])
    sheet = home
    if title := address["sheet"]:
        title = title[1:-1].replace("''", "'") if title.startswith("'") else title
        titled = [other for other in book if other.title.casefold() == title.casefold()]
        if not titled:
            known = f" The sheets are: {', '.join(other.title for other in book)}." if book else ""
            raise InputError(f"there is no sheet {title!r}.{known}")
        sheet = titled[0]
    number = int(address["row"])
    column = -1
    for letter in address["letters"].upper():
        column = (column + 1) * 26 + ord(letter) - ord("A")
    row = next((row for row in sheet.rows() if row.number >= number), SheetRow(0, ()))
    content = row.cells[column] if row.number == number and column < len(row.cells) else None
    cell = NamedCell(sheet.title, number, column, content)
    if not reading_of(content).values:
        seen = f"holds {text_of(content)[:40]!r}, which is no number" if text_of(content) else "is empty"
        raise InputError(f"cell {cell.address} {seen}.")
    return cell


def labelled_cell(label: str, sheets: Sequence[Sheet]) -> NamedCell | None:
    """Return the number to the right of the cell that says this. Several must agree."""
    wanted = key_of(label).removesuffix(":")
    found = []
    for sheet in sheets:
        for row in itertools.islice(sheet.rows(), MOST_ROWS):
            filled = [(column, cell) for column, cell in enumerate(row.cells) if text_of(cell)]
            for (_, cell), (column, beside) in itertools.pairwise(filled):
                if isinstance(cell, str) and key_of(cell).removesuffix(":") == wanted and reading_of(beside).values:
                    found.append(NamedCell(sheet.title, row.number, column, beside))
    if len({text_of(cell.content) for cell in found}) > 1:
        raise InputError(f"{label!r} stands beside cells {' and '.join(cell.address for cell in found[:4])}. Name one.")
    return found[0] if found else None
