"""A front, or one plan, as an XLSX workbook."""

import contextlib
import datetime
import itertools
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from aghm_jax.decision.choice import landmarks, pick
from aghm_jax.decision.scene import axis_titles, shown_points
from aghm_jax.decision.tabulation import Table, about_table, plan_table, plans_table, totals_row, totals_table
from aghm_jax.files.atomic import replacing
from aghm_jax.files.result_csv import LONGEST_SHEET_CELL, fenced_cells
from aghm_jax.files.result_json import json_pieces
from aghm_jax.files.results import DATA_SHEET
from aghm_jax.model.front import Front
from aghm_jax.model.numbers import FLOAT_TOTAL, readable
from aghm_jax.model.paths import PathLike

_MOST_PLANS, _MOST_GRID_PLANS, _MOST_GRID_CELLS = 200_000, 16_000, 1_000_000
_MOST_DATA = 64 << 20  # characters
_MOST_CHARTS = 6
_BLUE, _ORANGE, _PALE = "#1f62a8", "#d95f02", "#dcebf9"


def write_front(front: Front, path: PathLike) -> None:
    labels, count = front.labels, len(front.objectives)
    listed = shown_points(front, _MOST_PLANS)
    gridded = np.union1d(
        shown_points(front, min(_MOST_GRID_PLANS, _MOST_GRID_CELLS // len(labels.items))), list(landmarks(front))
    )
    data, about = _data(front), about_table(front)
    for title, points in (("Plans", listed), ("Items", gridded)):
        if len(points) < count:
            about.rows.append(
                ["Thinned", f"The sheet {title} shows {len(points):,} of the {count:,} plans, evenly spread."]
            )
    if data is None:
        about.rows.append(["Thinned", "The front is too large for 'aghm pick' to read from here. Save it as .json."])
    with _book(path) as book:
        book.add("Plans", plans_table(front, listed), marked=[int(np.searchsorted(listed, pick(front)))])
        _add_charts(book, front, listed)
        _add_grid(book, front, gridded)
        book.add("About", about, filtered=False)
        if data is not None:
            sheet = book.book.add_worksheet(DATA_SHEET)
            for row, cell in enumerate(fenced_cells(data)):
                sheet.write_string(row, 0, cell)
            sheet.hide()


def write_plan(front: Front, point: int, path: PathLike) -> None:
    about = about_table(front)
    mark = landmarks(front).get(point)
    about.rows.insert(0, ["Plan", f"{point + 1:,} of {len(front.objectives):,}" + f" ({mark})" * bool(mark)])
    with _book(path) as book:
        chosen = np.flatnonzero(front.solutions[point]).tolist()
        book.add("Plan", plan_table(front, point), marked=chosen, footer=totals_row(front, point))
        book.add("Totals", totals_table(front, point), filtered=False)
        book.add("About", about, filtered=False)


class _Book:
    def __init__(self, book: Any) -> None:
        self.book = book
        self._formats: dict[tuple[Any, ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def add(
        self, title: str, table: Table, marked: Sequence[int] = (), footer: Sequence[Any] = (), filtered: bool = True
    ) -> Any:
        sheet, stressed = self.book.add_worksheet(title), set(marked)
        columns = list(zip(*table.rows[:2000], strict=True))
        looks = [
            _look(column) if title != "About" else {"valign": "top", "text_wrap": True, "align": "left"}
            for column in columns
        ]
        lines = 1
        for place, (name, column) in enumerate(zip(table.header, columns, strict=True)):
            longest = max(
                len(cell if isinstance(cell, str) else readable(round(cell or 0, 4)))
                for cell in (*column, *footer[place : place + 1])
            )
            width = min(max(longest + 3, min(len(name), 22) + 4 * filtered + 1, 7), 50 if filtered else 100)
            sheet.set_column(place, place, width)
            lines = max(lines, -(-len(name) // max(width - 4, 1)))
            self.write(sheet, 0, place, name, self.heading)
        sheet.set_row(0, 15 * min(lines, 5) + 3)
        plain, filled = ([self.style(**look, **more) for look in looks] for more in ({}, {"bg_color": _PALE}))
        for number, row in enumerate(table.rows):
            for place, (cell, style) in enumerate(zip(row, filled if number in stressed else plain, strict=True)):
                self.write(sheet, number + 1, place, cell, style)
        for place, cell in enumerate(footer):
            self.write(sheet, len(table.rows) + 2, place, cell, self.style(**looks[place], bold=True, top=1))
        if filtered:
            sheet.autofilter(0, 0, len(table.rows), len(table.header) - 1)
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    @property
    def heading(self) -> Any:
        return self.style(
            bold=True, font_color="white", bg_color=_BLUE, text_wrap=True, valign="vcenter", align="center"
        )

    @staticmethod
    def write(sheet: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
        """Text is never a formula or a link. A number is text only if a spreadsheet would lose its digits."""
        if cell is None or cell == "":
            sheet.write_blank(row, column, None, style)
        elif isinstance(cell, str) or (
            abs(cell) >= FLOAT_TOTAL and Decimal(f"{float(cell):.15g}") != Decimal(str(cell))
        ):
            text = str(cell)[:LONGEST_SHEET_CELL].encode(errors="backslashreplace").decode()
            if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this on as markup
                text += " "
            sheet.write_string(row, column, text, style)
        else:
            sheet.write_number(row, column, float(cell), style)


def _look(column: Sequence[Any]) -> dict[str, Any]:
    """Thousands marks for large numbers that are not years, and as many decimals as the column has, up to four."""
    numbers = [float(cell) for cell in column if cell is not None and not isinstance(cell, str)]
    if not numbers:
        return {"indent": 1}
    places = next((places for places in range(4) if all(round(number, places) == number for number in numbers)), 4)
    if not any(abs(number) > 2200 or number % 1 > 0.01 for number in numbers) or any(
        0 < abs(number) < 1e-3 for number in numbers
    ):
        return {}
    return {"num_format": "#,##0" + f".{'0' * places}" * bool(places)}


@contextlib.contextmanager
def _book(path: PathLike) -> Iterator[_Book]:
    import xlsxwriter  # noqa: PLC0415 - slow to load

    with replacing(path, or_beside=True) as file:
        book = xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True})
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same result gives the same file
        yield _Book(book)
        book.close()


def _add_charts(book: _Book, front: Front, listed: np.ndarray) -> None:
    """One for each pair of objectives, up to a few. A lone objective is drawn against the plan's number."""
    sheet, titles = book.book.add_worksheet("Chart"), ["Plan", *axis_titles(front)]
    pairs = list(itertools.combinations(range(1, len(titles)), 2))[:_MOST_CHARTS] or [(0, 1)]
    values, balanced = (
        np.column_stack([listed + 1, front.objectives[listed]]).astype(float),
        int(np.searchsorted(listed, pick(front))) + 1,
    )
    for number, pair in enumerate(pairs):
        chart = book.book.add_chart({"type": "scatter"})
        series = (
            ("plans", 1, len(listed), _BLUE, 6 if len(listed) < 300 else 3),
            ("balanced", balanced, balanced, _ORANGE, 11),
        )
        for name, first, last, colour, size in series:
            marker = {"type": "circle", "size": size, "fill": {"color": colour}, "border": {"color": colour}}
            across, up = (["Plans", first, place, last, place] for place in pair)
            chart.add_series({"name": name, "categories": across, "values": up, "marker": marker})
        for place, set_axis in zip(pair, (chart.set_x_axis, chart.set_y_axis), strict=True):
            # The title is the header's cell, since XlsxWriter reads some texts as references.
            grid = {"visible": True, "line": {"color": "#e6e9ed"}}
            set_axis(
                {
                    "name": ["Plans", 0, place],
                    "major_gridlines": grid,
                    "label_position": "low",
                    **_ends(values[:, place]),
                }
            )
        chart.set_title({"name": "Pareto front", "name_font": {"size": 13}})
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 860, "height": 500})
        sheet.insert_chart(26 * number, 0, chart)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _ends(values: np.ndarray) -> dict[str, float]:
    """Round numbers around the values. Left alone, an axis starts at zero and the front is a speck."""
    if not (extent := float(np.ptp(values))):
        return {}
    unit = 10 ** np.floor(np.log10(extent / 2))
    return {"min": float(np.floor(values.min() / unit) * unit), "max": float(np.ceil(values.max() / unit) * unit)}


def _add_grid(book: _Book, front: Front, points: np.ndarray) -> None:
    sheet, items, count = book.book.add_worksheet("Items"), front.labels.items, len(front.objectives)
    title = "Item" if len(points) == count else f"Item (thinned: {len(points):,} of {count:,} plans)"
    for place, name in enumerate([title, "In plans", *(f"Plan {point + 1}" for point in points)]):
        book.write(sheet, 0, place, name, book.heading)
    percent, filled = book.style(num_format="0%"), book.style(bg_color=_PALE, align="center")
    grid = front.quantities[points].T
    for row, (item, share, units) in enumerate(zip(items, front.solutions.mean(0).tolist(), grid, strict=True), 1):
        book.write(sheet, row, 0, item)
        book.write(sheet, row, 1, share, percent)
        for place in np.flatnonzero(units).tolist():
            sheet.write_number(row, place + 2, int(units[place]), filled)
    sheet.set_column(0, 0, min(max(len(str(item)) for item in (title, *items)) + 2, 50))
    sheet.set_column(1, len(points) + 1, 6 + len(str(count)) + (count < 100))
    sheet.freeze_panes(1, 2)
    sheet.repeat_columns(0)


def _data(front: Front) -> str | None:
    """The JSON form, in characters that a workbook keeps as they are."""
    pieces, size = [], 0
    for piece in json_pieces(front):
        pieces.append(piece)
        if (size := size + len(piece)) > _MOST_DATA:
            return None
    text = "".join(pieces).replace("\n", " ")
    return re.sub(r"[^ -~]+|_(?=x)", lambda match: "".join(f"\\u{unit:04x}" for unit in _code_units(match[0])), text)


def _code_units(text: str) -> list[int]:
    return np.frombuffer(text.encode("utf-16-le", "surrogatepass"), "<u2").tolist()
