"""What a limit allows: a number, a share of the whole sheet, or what one of the workbook's cells holds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from aghm_jax.model.errors import naming
from aghm_jax.model.numbers import Number, readable, terminating
from aghm_jax.model.remarks import Doubt
from aghm_jax.model.text import Setting, Text
from aghm_jax.sheets.language.binding.binder import BoundTable, MeasureBinder
from aghm_jax.sheets.language.grammar.scanner import spelled_out
from aghm_jax.sheets.tables.cells import key_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import Sheet
from aghm_jax.sheets.tables.request import Request
from aghm_jax.sheets.tables.values.columns import doubt_scale
from aghm_jax.sheets.tables.values.named_cells import NamedCell, named_cell


def with_cells_read(request: Request, home: Sheet, book: Callable[[], Sequence[Sheet]]) -> Request:
    """Return the request with a number for each cell that limits an uncertain column. Such a limit is a rule."""
    uncertain = {key_of(name) for name, _ in (*request.uncertain, *request.scenarios)}
    limits = []
    for name, given in request.limit:
        cell = _cell_of(name, given, home, book) if key_of(name) in uncertain else None
        limits.append((name, given if cell is None else text_of(cell.content)))
    return replace(request, limit=tuple(limits))


def _cell_of(name: str, given: object, home: Sheet, book: Callable[[], Sequence[Sheet]]) -> NamedCell | None:
    """Return the cell that a limit names, or None if it was typed."""
    value = spelled_out(given)
    if not isinstance(value, str) or reading_of(value).values:
        return None
    with naming(Setting("limit", f"{name}={given}")):
        return named_cell(value, home, book())


def capacity_of(
    limit: tuple[int, str, object], bound: BoundTable, binder: MeasureBinder, book: Callable[[], Sequence[Sheet]]
) -> tuple[Number, str]:
    """Return a limit's capacity; and a sentence on where it came from, unless it was typed."""
    place, name, given = limit
    where = Text("{limit:{}={}}", name, given)
    value = spelled_out(given)
    source = ""
    if (cell := _cell_of(name, given, bound.table.sheet, book)) is not None:
        value = cell.content
        source = f"cell {cell.address}"
        _doubt_an_items_cell(cell, bound, name)
    column = bound.columns.numbers(place)
    capacity = bound.typed.marks.number(value, where, column)
    if reading_of(value).unit == "%" and not bound.typed.is_in_percent(place):
        whole = binder.of_all_items(bound.columns.total(place, binder.everything), 0)
        source = f"{readable(capacity)}% of all the items' {readable(terminating(whole)[0])}"
        capacity = terminating(Fraction(capacity) * whole / 100)[0]
    else:
        doubt_scale(bound.table, place, value, capacity, column, lambda amount: Text("{limit:{}={}}", name, amount))
        bound.ambiguities.of_ratings(f"limit {name}", place, "<=", capacity)
    return capacity, source and f"The limit of {name} is {readable(capacity)}: {source}."


def _doubt_an_items_cell(cell: NamedCell, bound: BoundTable, name: str) -> None:
    """Raise a doubt if a limit's cell is in an item's row, as it may be once rows have been added above it."""
    table = bound.table
    if cell.sheet == table.sheet.title and any(row.number == cell.row for row in table.rows):
        seen = "it is in the row of an item."
        table.remarks.doubt(
            Doubt("limit's cell", f"cell {cell.address}", seen, f"It was taken as the limit of {name}.")
        )
