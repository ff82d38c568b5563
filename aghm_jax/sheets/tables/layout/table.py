"""A table that has been found: its rows, and how to speak of its cells."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from aghm_jax.model.remarks import Cells, Doubt
from aghm_jax.model.text import Setting, Text
from aghm_jax.model.words import first_few, plural
from aghm_jax.sheets.tables.cells import NO_SAVED_VALUE, is_error, letter_of, text_of, texts_of
from aghm_jax.sheets.tables.formats.grid import Sheet, SheetRow
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.remarks import MOST_CELLS, Remarks, quoted, rows_named
from aghm_jax.sheets.tables.request import Request

UNSAVED = "is a formula with no saved value|are formulas with no saved value"
RECALCULATE = Text("Open the workbook in a spreadsheet, recalculate and save it; or give {blank:0} to take zero.")


class Table(NamedTuple):
    """A table that has been found, with the request for it and the remarks on it so far.

    In its methods, `rows` are indices, and a complaint has its forms for one cell and for several: "is|are".
    """

    sheet: Sheet
    header: Header
    rows: list[SheetRow]  # each as long as the header
    request: Request
    remarks: Remarks
    spellings: dict[int, str]  # the user's name for each column in use
    numeric: Sequence[int] = ()  # the columns that must hold numbers
    foreign: Collection[int] = ()  # the columns of second tables, which are read there
    label_place: int | None = None  # of a second table: the column by which its reader knows a row

    def only(self, rows: Iterable[int]) -> "Table":
        return self._replace(rows=list(map(self.rows.__getitem__, rows)))

    def column(self, place: int) -> list[object]:
        return [row.cells[place] for row in self.rows]

    def text(self, place: int, row: int) -> str:
        return text_of(self.rows[row].cells[place])

    def quoted(self, place: int, row: int) -> str:
        return f"{self.text(place, row)[:40]!r} in row {self.rows[row].number}{self._addresses(place, [row])}"

    def fault(self, place: int, rows: list[int], complaint: str, advice: str = "", quoting: bool = True) -> None:
        """Note a fault in some cells of a column."""
        if rows:
            statement = self.sentence(place, rows, complaint, quoting)
            self.remarks.fault("cell", self._place_of(place, rows), statement, advice, self._cells(place, rows))

    def fault_column(self, kind: str, place: int, statement: str, advice: str = "") -> None:
        self.remarks.fault(kind, f"column {self.header.titles[place]}", statement, advice, ((-1, place),))

    def sentence(self, place: int, rows: list[int], complaint: str, quoting: bool = True) -> str:
        texts = f": {quoted(self.text(place, row) for row in rows)}" if quoting else ""
        where = f"R{rows_named([self.rows[row].number for row in rows])[1:]}"
        if self.label_place is not None and place != self.label_place:
            where += f" ({quoted(self.text(self.label_place, row) for row in rows)})"
        said = complaint.split("|")[-1 if len(rows) > 1 else 0]
        return f"{where}, column {self.spellings[place]}{texts} {said}{self._addresses(place, rows)}."

    def texts(self, place: int) -> list[str]:
        """Return the cells of a column of groups or names, where a formula's error must not pass for a value."""
        texts = texts_of(self.column(place))
        errors = {text for text in set(texts) if text[:1] in "#=E" and is_error(text)}
        if not errors:
            return texts
        if not self.request.blank:
            unsaved = [row for row, text in enumerate(texts) if text == NO_SAVED_VALUE]
            failed = [row for row, text in enumerate(texts) if text in errors and text != NO_SAVED_VALUE]
            advice = Text("Correct the sheet, or give {blank:0} to read such cells as empty.")
            self.fault(place, failed, "is a formula's error|are errors of formulas", advice)
            self.fault(place, unsaved, UNSAVED, RECALCULATE, quoting=False)
        return ["" if text in errors else text for text in texts]

    def doubt(self, kind: str, place: int, rows: list[int], seen: str, assumed: str, otherwise: str = "") -> None:
        """Raise a doubt about some cells of a column."""
        if rows:
            subject = quoted(self.text(place, row) for row in rows) or ("they" if len(rows) > 1 else "it")
            said = f"{subject} {seen.split('|')[-(len(rows) > 1)]}."
            where = self._place_of(place, rows)
            self.remarks.doubt(Doubt(kind, where, said, assumed, otherwise, self._cells(place, rows)))

    def doubt_column(self, kind: str, place: int, seen: str, assumed: str, otherwise: str = "") -> None:
        where = f"column {self.header.titles[place]}"
        self.remarks.doubt(Doubt(kind, where, seen, assumed, otherwise, ((-1, place),)))

    def skipping(self, rows: list[int]) -> Text:
        """Return the setting that leaves these rows out."""
        return Text.of([Setting("skip_rows", self.remarks.spans([self.rows[row].number for row in rows]))])

    def _place_of(self, place: int, rows: list[int]) -> str:
        if self.sheet.lettered and place not in self.foreign:
            cells = first_few([f"{letter_of(place)}{self.rows[row].number}" for row in rows[:9]], 8, "...")
            return f"{plural('cell', len(rows))} {', '.join(cells)}"
        return f"{rows_named([self.rows[row].number for row in rows])}, column {self.spellings[place]}"

    def _addresses(self, place: int, rows: list[int]) -> str:
        return f" ({self._place_of(place, rows)})" if self.sheet.lettered and place not in self.foreign else ""

    def _cells(self, place: int, rows: list[int]) -> Cells:
        return tuple((self.rows[row].number, place) for row in rows[:MOST_CELLS])
