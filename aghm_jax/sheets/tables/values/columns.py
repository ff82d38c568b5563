"""Signs that a column is not the one meant, or not in the unit that it is taken for."""

from collections.abc import Callable, Sequence

from aghm_jax.model.numbers import Number, readable
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import UNIT, rating_of, reading_of, texts_of
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.remarks import quoted

_SAMPLE = 2000
_MOST_CURRENCIES = 30
_WIDEST = 200  # columns in use; a wider table is a grid, whose titles are all alike


def doubt_columns(table: Table) -> None:
    """Look for a column in use that has a rival, and for a column that shows the rows to be in several currencies."""
    header = table.header
    hidden = table.sheet.columns.hidden if table.sheet.columns else set()
    numeric = [place for place in table.numeric if place not in table.foreign]
    for place in numeric if len(numeric) < _WIDEST else ():
        title = header.titles[place]
        others = [other for other in header.namesakes(place) if other not in table.spellings and other not in hidden]
        rivals = [header.titles[other] for other in others if rating_of(table.rows[0].cells[other]).values]
        if rivals and place in hidden:
            seen = f"it is hidden, and {rivals[0]!r} stands beside it."
            table.doubt_column("rival column", place, seen, "It was read all the same.")
        elif rivals and title.casefold() in rivals[0].casefold():
            table.doubt_column(
                "rival column", place, f"{rivals[0]!r} has nearly the same name.", f"{title!r} was read."
            )
        elif place in hidden:
            table.remarks.note(f"Column {title} is hidden, and was read all the same.")

    # A column whose title names its own currency has been converted.
    if any(not header.currency(place) for place in numeric):
        for place in set(range(len(header.titles))).difference(table.spellings, table.foreign):
            if len(currencies := _currencies(table, place)) > 1:
                seen = f"the rows are in several currencies: {quoted(currencies)}."
                table.doubt_column("currencies", place, seen, "Amounts were added up as they stand.")


def _currencies(table: Table, place: int) -> list[str]:
    """Return the different cells of a column, if all of them are currencies."""

    def among(cells: Sequence[object]) -> list[str]:
        units = sorted({text.upper() for text in texts_of(cells)} - {""})
        return units if len(units) < _MOST_CURRENCIES and all(map(UNIT.fullmatch, units)) and "%" not in units else []

    return among([row.cells[place] for row in table.rows[:_SAMPLE]]) and among(table.column(place))


def doubt_scale(
    table: Table, place: int, typed: object, bound: Number, column: Sequence[Number], restated: Callable[[str], str]
) -> None:
    """Raise a doubt about a bound in plain units against a column in thousands or millions.

    `restated` gives the setting that has another number for the bound.
    """
    factor = table.header.factor(place)
    if factor == 1:
        return
    total = sum(max(value, -value) for value in column)
    if bound > total > 0 and (reading_of(typed).factor > 1 or bound / factor <= 2 * total):
        unit = "thousands" if factor == 1000 else "millions"
        seen = f"it is in {unit}, and totals {readable(total)}, but the bound is {readable(bound)}."
        table.doubt_column("units", place, seen, "It holds nothing back.", restated(f"{bound / factor:.12g}"))


def doubt_negative_costs(table: Table, place: int, column: Sequence[Number]) -> None:
    if max(column) <= 0 > min(column):
        assumed = "Each item was taken to save that much, and not to cost it."
        otherwise = Text("{negate:{}}", table.spellings[place])
        table.doubt_column("negative cost", place, "all of it is negative.", assumed, otherwise)
