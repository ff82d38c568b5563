"""A front, or one plan, as an XLSX workbook."""

import itertools
import re
from collections.abc import Mapping

import numpy as np

from aghm_jax.files.results.csv_form import fenced_cells
from aghm_jax.files.results.json_form import json_pieces
from aghm_jax.files.results.loading import DATA_SHEET
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.front import Front
from aghm_jax.planning.choice import landmarks, pick
from aghm_jax.planning.describing.scene import axis_titles, shown_points, spreads, with_points
from aghm_jax.planning.describing.tabulation import (
    RUNNING,
    Tabulation,
    about_table,
    plans_table,
    slots_table,
    timeline_table,
    today_table,
)
from aghm_jax.planning.workbook.book import BLUE, ORANGE, PALE, Book, new_book
from aghm_jax.planning.workbook.live_plan import add_live_plan

_MOST_PLANS = 200_000
_MOST_GRID_PLANS = 16_000
_MOST_GRID_CELLS = 1_000_000
_MOST_DATA = 64 << 20  # characters
_MOST_CHARTS = 6
_BINS = 20


def write_front(front: Front, path: PathLike) -> None:
    """Write a front's workbook. A hidden sheet holds the whole result, so that it can be loaded again."""
    labels = front.labels
    count = len(front.objectives)
    listed = shown_points(front, _MOST_PLANS)
    gridded = with_points(
        shown_points(front, min(_MOST_GRID_PLANS, _MOST_GRID_CELLS // len(labels.items))), list(landmarks(front))
    )
    data = _data(front)
    about = about_table(front)
    for title, points in (("Plans", listed), ("Items", gridded)):
        if len(points) < count:
            about.rows.append(
                ["Thinned", f"The sheet {title} shows {len(points):,} of the {count:,} plans, evenly spread."]
            )
    if data is None:
        about.rows.append(["Thinned", "The front is too large for 'aghm pick' to read from here. Save it as .json."])
    with new_book(path) as book:
        book.add("Plans", plans_table(front, listed), marked=[int(np.searchsorted(listed, pick(front)))])
        if front.today:
            book.add("Today", today_table(front), filtered=False)
        _add_charts(book, front, listed)
        _add_grid(book, front, gridded)
        _add_spreads(book, front, pick(front))
        book.add("About", about, filtered=False, is_prose=True)
        if data is not None:
            sheet = book.book.add_worksheet(DATA_SHEET)
            for row, cell in enumerate(fenced_cells(data)):
                sheet.write_string(row, 0, cell)
            sheet.hide()


def write_plan(front: Front, point: int, path: PathLike, answers: Mapping[str, Tabulation] | None = None) -> None:
    """Write one plan's workbook. `answers` are further sheets, by their titles."""
    about = about_table(front)
    mark = landmarks(front).get(point) if len(front.objectives) > 1 else None
    about.rows.insert(0, ["Plan", f"{point + 1:,} of {len(front.objectives):,}" + (f" ({mark})" if mark else "")])
    with new_book(path) as book:
        sheets = {title: book.add(title, table) for title, table in (answers or {}).items()}
        add_live_plan(book, front, point)
        if front.taken is not None:
            _add_timeline(book, front, point)
            table = slots_table(front, point)
            book.add(
                "Slots",
                table,
                [row for row, cells in enumerate(table.rows) if cells[0].endswith(" in all")],
                filtered=False,
            )
        _add_spreads(book, front, point)
        if front.today:
            book.add("Today", today_table(front), filtered=False)
        book.add("About", about, filtered=False, is_prose=True)
        for sheet in list(sheets.values())[:1]:
            sheet.activate()


def write_sweep(tables: Mapping[str, Tabulation], series: Mapping[str, tuple[int, int]], path: PathLike) -> None:
    """Write a sweep's workbook. `series` are each front's first and last row in the table "Fronts"."""
    with new_book(path) as book:
        sheets = [book.add(title, table) for title, table in tables.items()]
        chart = book.book.add_chart({"type": "scatter"})
        several = len(tables["Fronts"].header) > 3
        for name, (first, last) in list(series.items())[:250]:
            across, up = (["Fronts", first, place, last, place] for place in ((1, 2) if several else (0, 1)))
            chart.add_series(
                {"name": f" {name}", "categories": across, "values": up, "marker": {"type": "circle", "size": 5}}
            )
        chart.set_x_axis({"name": ["Fronts", 0, int(several)]})
        chart.set_y_axis({"name": ["Fronts", 0, 1 + several]})
        chart.set_size({"width": 860, "height": 500})
        if series:
            sheets[0].insert_chart(len(next(iter(tables.values())).rows) + 3, 0, chart)


def _add_timeline(book: Book, front: Front, point: int) -> None:
    table = timeline_table(front, point)
    sheet = book.add("Timeline", table, filtered=False)
    bar = book.style(bg_color=BLUE, font_color=BLUE, top=1, bottom=1, border_color="white")
    for row, cells in enumerate(table.rows, 1):
        for place in (place for place, cell in enumerate(cells) if place and cell == RUNNING):
            book.write(sheet, row, place, RUNNING, bar)


def _add_spreads(book: Book, front: Front, point: int) -> None:
    """Add the plan's totals over the scenarios, as histograms."""
    rows = list[list[object]]()
    charts = []
    for name, totals in spreads(front, [point]).items():
        counts, edges = np.histogram(totals[0], _BINS)
        chart = book.book.add_chart({"type": "column"})
        first = len(rows) + 1
        last = len(rows) + _BINS
        rows += [
            [name, float(f"{low:.4g}"), float(f"{high:.4g}"), int(count)]
            for low, high, count in zip(edges, edges[1:], counts, strict=False)
        ]
        across, up = (["Scenarios", first, place, last, place] for place in (1, 3))
        chart.add_series({"categories": across, "values": up, "gap": 8, "fill": {"color": BLUE}})
        chart.set_title({"name": ["Scenarios", first, 0]})
        chart.set_y_axis({"name": "scenarios"})
        chart.set_legend({"none": True})
        charts.append(chart)
    if rows:
        sheet = book.add("Scenarios", Tabulation(["Total of", "From", "To", "Scenarios"], rows), filtered=False)
        for number, chart in enumerate(charts):
            sheet.insert_chart(1 + _BINS * number, 5, chart)


def _add_charts(book: Book, front: Front, listed: np.ndarray) -> None:
    """Add a chart for each pair of objectives, up to a few. A lone objective is drawn against the plan's number."""
    sheet = book.book.add_worksheet("Chart")
    titles = ["Plan", *axis_titles(front)]
    pairs = list(itertools.combinations(range(1, len(titles)), 2))[:_MOST_CHARTS] or [(0, 1)]
    values = np.column_stack([listed + 1, front.objectives[listed]]).astype(float)
    balanced = int(np.searchsorted(listed, pick(front))) + 1
    for number, pair in enumerate(pairs):
        chart = book.book.add_chart({"type": "scatter"})
        series = (
            ("plans", 1, len(listed), BLUE, 6 if len(listed) < 300 else 3),
            ("balanced", balanced, balanced, ORANGE, 11),
        )
        for name, first, last, colour, size in series:
            marker = {"type": "circle", "size": size, "fill": {"color": colour}, "border": {"color": colour}}
            across, up = (["Plans", first, place, last, place] for place in pair)
            chart.add_series({"name": name, "categories": across, "values": up, "marker": marker})
        for row, colour in zip(
            range(1, len((front.today or {}).get("plans", ())) + 1), ("#1d232a", "#1a7343", "#7b4fb0"), strict=False
        ):
            marker = {"type": "diamond", "size": 11, "fill": {"color": colour}, "border": {"color": colour}}
            across, up = (["Today", row, place, row, place] for place in pair)
            if pair[0]:
                chart.add_series({"name": ["Today", row, 0], "categories": across, "values": up, "marker": marker})
        for place, set_axis in zip(pair, (chart.set_x_axis, chart.set_y_axis), strict=True):
            # The title is the header's cell, since XlsxWriter reads some texts as references.
            grid = {"visible": True, "line": {"color": "#e6e9ed"}}
            set_axis(
                {
                    "name": ["Plans", 0, place],
                    "major_gridlines": grid,
                    "label_position": "low",
                    **_ends(
                        np.append(
                            values[:, place],
                            [
                                plan["objectives"][place - 1] or 0
                                for plan in (front.today or {}).get("plans", ())
                                if place
                            ],
                        )
                    ),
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
    """Return round ends for an axis around the values. Left alone, it starts at zero and the front is a speck."""
    if not (extent := float(np.ptp(values))):
        return {}
    unit = 10 ** np.floor(np.log10(extent / 2))
    return {"min": float(np.floor(values.min() / unit) * unit), "max": float(np.ceil(values.max() / unit) * unit)}


def _add_grid(book: Book, front: Front, points: np.ndarray) -> None:
    """Add the sheet that shows which items are in each of these plans."""
    sheet = book.book.add_worksheet("Items")
    items = front.labels.items
    count = len(front.objectives)
    title = "Item" if len(points) == count else f"Item (thinned: {len(points):,} of {count:,} plans)"
    for place, name in enumerate([title, "In plans", *(f"Plan {point + 1}" for point in points)]):
        book.write(sheet, 0, place, name, book.heading)
    percent = book.style(num_format="0%")
    filled = book.style(bg_color=PALE, align="center")
    grid = front.quantities[points].T
    for row, (item, share, units) in enumerate(zip(items, front.solutions.mean(0).tolist(), grid, strict=True), 1):
        book.write(sheet, row, 0, item)
        book.write(sheet, row, 1, share, percent)
        for place in np.flatnonzero(units).tolist():
            slot = -1 if front.taken is None else front.taken[points[place], row - 1]
            named = front.labels.slots is not None and slot >= 0
            cell = (
                front.labels.slots.names[slot] + (f" × {units[place]}" if units[place] > 1 else "")
                if named and front.labels.slots
                else int(units[place])
            )  # type: ignore[union-attr]
            book.write(sheet, row, place + 2, cell, filled)
    sheet.set_column(0, 0, min(max(len(str(item)) for item in (title, *items)) + 2, 50))
    sheet.set_column(1, len(points) + 1, 6 + len(str(count)) + (count < 100))
    sheet.freeze_panes(1, 2)
    sheet.repeat_columns(0)


def _data(front: Front) -> str | None:
    """Return the JSON form, in characters that a workbook keeps as they are."""
    pieces = []
    size = 0
    for piece in json_pieces(front):
        pieces.append(piece)
        if (size := size + len(piece)) > _MOST_DATA:
            return None
    text = "".join(pieces).replace("\n", " ")
    return re.sub(r"[^ -~]+|_(?=x)", lambda match: "".join(f"\\u{unit:04x}" for unit in _code_units(match[0])), text)


def _code_units(text: str) -> list[int]:
    return np.frombuffer(text.encode("utf-16-le", "surrogatepass"), "<u2").tolist()
