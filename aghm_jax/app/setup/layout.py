"""Where the items' table is in a model's file, and what its columns hold. It is known before there is any goal."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from aghm_jax.app.messages import (
    Model,
)
from aghm_jax.app.setup import reading
from aghm_jax.app.storage.store import Store
from aghm_jax.files.problems.reading import sheets_in
from aghm_jax.model.errors import InputError
from aghm_jax.model.options import TABLE_OPTIONS, Section
from aghm_jax.model.statement.labels import Origin
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning.describing.answers import shown
from aghm_jax.planning.describing.tabulation import affixes
from aghm_jax.sheets.language.stored import sheet_of
from aghm_jax.sheets.tables.account import Offer, offer_in
from aghm_jax.sheets.tables.cells import Shown, answer_of, key_of, rating_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import MOST_ROWS, Sheet, SheetRow, cell_at, transposed
from aghm_jax.sheets.tables.formats.workbooks import is_workbook, workbook_sheets
from aghm_jax.sheets.tables.layout.search import HEADER_WITHIN
from aghm_jax.sheets.tables.request import flags_in
from aghm_jax.sheets.tables.values.named_cells import NamedCell

_MOST_VALUES = 30  # of a column, that are offered to choose from
_SAMPLE = 2000  # rows that tell what a column holds
_OF_COLUMNS = ("scale", "negate", "blank")  # options that a trial reading must do without
_AS_ZERO = TABLE_OPTIONS["blank"].word("0")


class Column(NamedTuple):
    place: int
    title: str
    is_numeric: bool
    values: list[str]  # the different ones, if they are few


class Layout(NamedTuple):
    sheet: Sheet
    others: list[Sheet]  # the rest of its workbook
    rows: list[SheetRow]  # all that have anything in them
    header_row: int
    items: list[SheetRow]
    columns: list[Column]
    name_place: int | None
    left_out: dict[int, str]  # the reason, by row number

    def name_of(self, row: SheetRow) -> str:
        """Return a row's name; or without one, its first cell that has anything in it."""
        name = "" if self.name_place is None else text_of(cell_at(row, self.name_place))
        return name or next(filter(None, map(text_of, row.cells)))


def layout_of(store: Store, model: Model, problem: Problem | None = None) -> Layout | None:
    """Return the layout, or None if the file holds no table. `problem` is the model's, if that could be stated."""
    candidates = _sheets(store, model)
    offer = offer_in(candidates)
    origin = problem.origin if problem else None
    if origin is None and offer is not None:
        origin = _trial_origin(store, model, offer)
    found = [
        sheet for sheet in candidates if origin and (sheet.title, sheet.separator) == (origin.title, origin.separator)
    ]
    if origin is not None and found:
        sheet = found[0]
        titles = list(origin.titles)
    elif offer is not None:
        origin = None
        sheet = offer.sheet
        titles = offer.titles
    else:
        return None

    rows = filled_rows_of(sheet)
    header_row = _header_row(rows, titles)
    numbers = set(origin.rows) if origin else {row.number for row in rows if row.number > header_row}
    items = [row for row in rows if row.number in numbers]
    width = max(len(row.cells) for row in rows if row.number == header_row)
    data = store.content(model["file"])
    book = workbook_sheets(data, None) if sheet.title and is_workbook(data) else []
    return Layout(
        sheet=sheet,
        others=[other for other in book if other.title != sheet.title and not other.hidden],
        rows=rows,
        header_row=header_row,
        items=items,
        columns=[_column(place, title, items) for place, title in enumerate(titles[:width]) if title],
        name_place=origin.name_place if origin else None,
        left_out={number: why for why, listed in (origin.left_out if origin else {}).items() for number in listed},
    )


def filled_rows_of(sheet: Sheet, most: int = MOST_ROWS) -> list[SheetRow]:
    return [row for row in itertools.islice(sheet.rows(), most) if any(map(text_of, row.cells))]


def title_above(cell: NamedCell, rows: Sequence[SheetRow]) -> str:
    """Return the key of the nearest words above a cell, or an empty text."""
    above = [cell_at(row, cell.column) for row in rows if row.number < cell.row]
    titles = [key_of(content) for content in above if text_of(content) and not reading_of(content).values]
    return titles[-1] if titles else ""


def as_shown(sheet: Sheet, row: SheetRow, place: int) -> str:
    """Return a cell's text, with the currency and the thousands marks that its column has."""
    cell = cell_at(row, place)
    pattern = sheet.columns.patterns.get(place, "") if sheet.columns else ""
    value: Any = None if isinstance(cell, str | bool) else reading_of(cell).values.get(".")
    if value is None:
        return text_of(cell)
    if isinstance(cell, Shown) and cell.unit == "%":
        return f"{shown(value)}%"
    rounded = value if isinstance(value, int) else round(float(value), 8)
    return shown(rounded, affixes(pattern)) if "," in pattern or abs(value) >= 10_000 else text_of(rounded)


def _sheets(store: Store, model: Model) -> list[Sheet]:
    if (front := reading.stored_front(store, model)) is not None:
        return [sheet_of(front.labels)[0]] if front.labels.sheet else []
    if reading.holds_benchmark(store, model):
        return []
    request = reading.request_in(model | {"flags": _reading_flags(model)})
    sheets = sheets_in(store.content(model["file"]), request, model.get("encoding"))[0]
    return list(map(transposed, sheets)) if request.transpose else sheets


def _reading_flags(model: Model) -> list[str]:
    return [
        option.word(text)
        for option, text in flags_in(model["flags"])
        if option.section is Section.READING and option.name not in _OF_COLUMNS
    ]


def _trial_origin(store: Store, model: Model, offer: Offer) -> Origin | None:
    """Return where the table is, by reading its empty cells as zeros; or else with one column as the only goal."""
    with contextlib.suppress(InputError):
        return reading.problem_of(store, model | {"flags": [*model["flags"], _AS_ZERO]}, strict=False).origin
    # A column with no empty cell tells best which rows are items.
    for more, title in itertools.product(([], [_AS_ZERO]), list(offer.totals)[:3]):
        with contextlib.suppress(InputError):
            flags = [*_reading_flags(model), TABLE_OPTIONS["maximize"].word(title), *more]
            if offer.sheet.title and reading.request_in(model).sheet is None:
                flags.append(TABLE_OPTIONS["sheet"].word(offer.sheet.title))
            return reading.problem_of(store, model | {"flags": flags}, strict=False).origin
    return None


def _header_row(rows: Sequence[SheetRow], titles: Sequence[str]) -> int:
    """Return the number of the first row that has the most of these titles."""

    def likeness(row: SheetRow) -> int:
        texts = map(text_of, row.cells)
        return sum(bool(text) and title.endswith(text) for text, title in zip(texts, titles, strict=False))

    return max(rows[: 4 * HEADER_WITHIN], key=likeness).number


def _column(place: int, title: str, items: Sequence[SheetRow]) -> Column:
    cells = [cell for row in items[:_SAMPLE] if text_of(cell := cell_at(row, place))]
    counts = Counter(map(text_of, cells))
    answers = sum(count for text, count in counts.items() if answer_of(text) is not None and not text.isdigit())
    is_yes_or_no = 2 * answers > len(cells)
    is_numeric = 2 * sum(bool(rating_of(cell).values) for cell in cells) > len(cells) and not is_yes_or_no
    return Column(place, title, is_numeric, sorted(counts) if len(counts) <= _MOST_VALUES else [])
