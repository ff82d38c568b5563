"""Tables as the sheets of an XLSX workbook."""

import contextlib
import datetime
import io
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from aghm_jax.files.atomic import write_sealed
from aghm_jax.files.results.csv_form import LONGEST_SHEET_CELL
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import FLOAT_TOTAL, readable
from aghm_jax.model.paths import PathLike
from aghm_jax.planning.describing.tabulation import Tabulation

BLUE = "#1f62a8"
ORANGE = "#d95f02"
PALE = "#dcebf9"
_LINE_HEIGHT = 15  # points
_SLACK = 1.15  # for the room that wrapped lines leave unused
_PAGE_WIDTH = 130  # letters across A4 or Letter on its side, at full size
_LEAST_SCALE = 70  # percent, which gives letters of nearly 8 points


class Formula(NamedTuple):
    text: str
    value: Any  # for readers that do not calculate


class Book:
    """A workbook that is being written, with each cell style made once."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self._formats: dict[tuple[Any, ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def style_for(self, cell: Any, pattern: str | None) -> Any:
        """Return the style of one number: a given format, or else as many decimals as it has."""
        return self.style(num_format=pattern) if pattern else self.style(**_look([_value(cell)]))

    def add(
        self,
        title: str,
        table: Tabulation,
        marked: Sequence[int] = (),
        footer: Sequence[Any] = (),
        filtered: bool = True,
        name_column: int = 0,
        is_prose: bool = False,
    ) -> Any:
        """Add a table as a sheet, laid out to be read and printed, and return that sheet."""
        sheet = self.book.add_worksheet(title)
        stressed = set(marked)
        columns = list(zip(*(map(_value, row) for row in table.rows[:2000]), strict=True)) or [("",)] * len(
            table.header
        )
        looks = [
            {"valign": "top", "text_wrap": True, "align": "left"} if is_prose else _look(column) for column in columns
        ]
        for look, pattern in zip(looks, table.formats, strict=False):
            look |= {"num_format": pattern} if pattern else {}
        lines = 1
        widths = []
        for place, (name, column) in enumerate(zip(table.header, columns, strict=True)):
            longest = max(
                len(cell if isinstance(cell, str) else readable(round(cell or 0, 4)))
                for cell in (*column, *map(_value, footer[place : place + 1]))
            )
            width = min(
                max(
                    longest + 3 + 3 * bool(any(table.formats[place : place + 1])),
                    min(len(name), 22) + 4 * filtered + 1,
                    7,
                ),
                50 if filtered else 100,
            )
            sheet.set_column(place, place, width)
            widths.append(width)
            lines = max(lines, -(-len(name) // max(width - 4, 1)))
            self.write(sheet, 0, place, name, self.heading)
        sheet.set_row(0, _LINE_HEIGHT * min(lines, 5) + 3)
        plain, filled = ([self.style(**look, **more) for look in looks] for more in ({}, {"bg_color": PALE}))
        for number, row in enumerate(table.rows):
            for place, (cell, style) in enumerate(zip(row, filled if number in stressed else plain, strict=True)):
                self.write(sheet, number + 1, place, cell, style)
            if is_prose:  # not every program makes a row high enough for its text
                sheet.set_row(number + 1, _LINE_HEIGHT * (1 + int(_SLACK * len(str(row[-1])) / widths[-1])))
        for place, cell in enumerate(footer):
            self.write(sheet, len(table.rows) + 2, place, cell, self.style(**looks[place], bold=True, top=1))
        if filtered:
            sheet.autofilter(0, 0, len(table.rows), len(table.header) - 1)
        sheet.freeze_panes(1, 1)
        _lay_out_pages(sheet, sum(widths), name_column)
        return sheet

    @property
    def heading(self) -> Any:
        return self.style(
            bold=True, font_color="white", bg_color=BLUE, text_wrap=True, valign="vcenter", align="center"
        )

    @staticmethod
    def write(sheet: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
        """Write one cell.

        Text is never a formula or a link. A number is text only if a spreadsheet would lose its digits.
        """
        if cell is None or cell == "":
            sheet.write_blank(row, column, None, style)
        elif isinstance(cell, Formula):
            sheet.write_formula(
                row,
                column,
                f"={cell.text}",
                style,
                "" if cell.value is None else cell.value if isinstance(cell.value, str) else float(cell.value),
            )
        elif isinstance(cell, str) or (
            abs(cell) >= FLOAT_TOTAL and Decimal(f"{float(cell):.15g}") != Decimal(str(cell))
        ):
            text = str(cell)[:LONGEST_SHEET_CELL].encode(errors="backslashreplace").decode()
            if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this on as markup
                text += " "
            sheet.write_string(row, column, text, style)
        else:
            sheet.write_number(row, column, float(cell), style)


def _lay_out_pages(sheet: Any, width: int, name_column: int) -> None:
    """Print a sheet one page wide, unless that would make it hard to read. Then each page repeats the names."""
    sheet.set_landscape()
    sheet.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.7)
    sheet.set_footer("&L&A&R&P of &N")
    sheet.repeat_rows(0)
    if width * _LEAST_SCALE <= _PAGE_WIDTH * 100:
        sheet.fit_to_pages(1, 0)
    else:
        sheet.set_print_scale(_LEAST_SCALE)
        sheet.repeat_columns(name_column)
        sheet.print_across()


def _value(cell: Any) -> Any:
    return cell.value if isinstance(cell, Formula) else cell


def _look(column: Sequence[Any]) -> dict[str, Any]:
    """Return a column's style: thousands marks for large numbers that are not years, and as many decimals as the column
    has, up to four.
    """
    numbers = [float(cell) for cell in column if cell is not None and not isinstance(cell, str)]
    if not numbers:
        return {"indent": 1}
    places = next((places for places in range(4) if all(round(number, places) == number for number in numbers)), 4)
    if not any(abs(number) > 2200 or number % 1 > 0.01 for number in numbers) or any(
        0 < abs(number) < 1e-3 for number in numbers
    ):
        return {}
    return {"num_format": "#,##0" + (f".{'0' * places}" if places else "")}


@contextlib.contextmanager
def new_book(path: PathLike) -> Iterator[Book]:
    """Give an empty workbook, and then save it with its seal."""
    import xlsxwriter  # noqa: PLC0415 - slow to load

    data = io.BytesIO()
    book = xlsxwriter.Workbook(data, {"in_memory": True, "nan_inf_to_errors": True})
    book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same result gives the same file
    yield Book(book)
    try:
        book.close()
    except (xlsxwriter.exceptions.XlsxWriterException, OSError) as error:
        raise InputError(f"Cannot write {path}: {error}.") from None
    write_sealed(path, data.getvalue())
