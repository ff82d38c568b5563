"""The one way from a table's body to the rows that count and their numbers.

The items' table, second tables, pairs and scenarios all take it, so each gets every check.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from aghm_jax.model.numbers import Number
from aghm_jax.sheets.tables.layout.items import BY_CONTENT, BY_LOOKS, Test, item_rows
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.values.columns import doubt_columns, doubt_negative_costs
from aghm_jax.sheets.tables.values.numbers import Numbers


class Wanted(NamedTuple):
    """What is known of a table's columns of numbers."""

    telling: Collection[int] | None = None  # those in which a row of totals would add up; None for all
    costs: Collection[int] = ()  # those that hold plans back, so that a zero makes a row free
    usual: Mapping[int | None, Number] = {}  # what an empty cell counts as, where it may be empty
    tests: Collection[Test] = (*BY_LOOKS, *BY_CONTENT)  # of which rows count


class ReadTable(NamedTuple):
    table: Table  # with only the rows that count
    numbers: Numbers
    columns: dict[int, list[Number]]  # by place
    rows: list[int]  # the places of those rows among all, as `numbers` has them


def read_rows(table: Table, name_place: int | None, wanted: Wanted) -> ReadTable:
    """Return what a table holds. What is wrong with it, or doubtful, joins its remarks."""
    numbers = Numbers(table)
    telling = [numbers.values[place] for place in table.numeric if wanted.telling is None or place in wanted.telling]
    kept = numbers.without_blanks(item_rows(table, telling, name_place, wanted.tests))
    columns = {place: numbers.checked(place, kept, wanted.usual.get(place)) for place in table.numeric}
    costs = [place for place in columns if place in wanted.costs and place not in table.foreign and kept]
    for place in costs:
        numbers.doubt_costs(place, kept, costs)
        doubt_negative_costs(table, place, columns[place])
    table = table.only(kept)
    if kept:
        doubt_columns(table)
    return ReadTable(table, numbers, columns, kept)
