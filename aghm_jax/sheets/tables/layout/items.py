"""Which rows of the body count. Each test looks for one general sign."""

from collections.abc import Callable, Collection, Sequence

from aghm_jax.sheets.tables.layout.labelled_totals import without_totals, without_weights
from aghm_jax.sheets.tables.layout.oddities import without_marked, without_oddities
from aghm_jax.sheets.tables.layout.repeats import without_repeats
from aghm_jax.sheets.tables.layout.rows import Rows, Values
from aghm_jax.sheets.tables.layout.sections import without_subtotals
from aghm_jax.sheets.tables.layout.summaries import without_summaries
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.request import spans_of, within

Test = Callable[[Rows, list[int]], list[int]]  # returns the rows that it leaves
BY_LOOKS: tuple[Test, ...] = (without_marked,)
BY_CONTENT: tuple[Test, ...] = (without_oddities, without_summaries, without_weights, without_subtotals, without_totals)


def item_rows(
    table: Table, columns: Sequence[Values], name_place: int | None, tests: Collection[Test] = (*BY_LOOKS, *BY_CONTENT)
) -> list[int]:
    """Return the indices of the rows that count. `columns` are the numbers that would show a row to be a total."""
    request = table.request
    if table.sheet.is_final:
        return list(range(len(table.rows)))
    wanted = spans_of(request.keep_rows, "keep_rows")
    sure = {index for index, row in enumerate(table.rows) if within(row.number, wanted)} if wanted else set()
    body = Rows(table, columns, name_place)
    rows = [row for row in range(len(table.rows)) if row not in sure]
    for without in tests:
        if rows and (request.totals != "keep" or without in BY_LOOKS):
            rows = without(body, rows)
    rows = without_repeats(body, rows)
    for row in (row for row in rows if table.rows[row].hidden) if request.hidden is None else ():
        seen = "[is|are] hidden or filtered out"
        table.remarks.doubt_row("hidden row", seen, True, body.number(row), body.labels[row], "{hidden:drop}")
    return sorted([*rows, *sure]) if sure else rows
