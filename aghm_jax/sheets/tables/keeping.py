"""The copy of the table that goes with a result."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal

from aghm_jax.model.errors import naming
from aghm_jax.model.numbers import Number
from aghm_jax.model.statement.labels import KeptTable
from aghm_jax.model.text import Setting
from aghm_jax.sheets.tables.cells import UNIT, Shown, reading_of, text_of
from aghm_jax.sheets.tables.layout.ids import ID_WORDS, holds_ids, words_of
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.values.names import ITEM_WORDS, Names
from aghm_jax.sheets.tables.values.numbers import Numbers

_MOST_CELLS_KEPT = 500_000  # of a larger table, a result keeps only the columns in use
_QUOTED_OR_PERCENT = re.compile(r'"[^"]*"|[\\_*].|%')
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]{1,2})?")


def kept_sheet(
    table: Table,
    numbers: Numbers,
    columns: Mapping[int, list[Number]],
    grouped: Collection[int],
    names: Names,
    file: str,
    joined: Collection[int],
    profiles: Mapping[int, Sequence[int]],
) -> KeptTable:
    """Return the table for a result to keep. The `joined` columns stay in their own tables."""
    titles = table.header.titles
    name_place = names.place
    request = table.request
    places = [place for place, title in enumerate(titles) if (title or place == name_place) and place not in joined]
    used = {*table.spellings, name_place, *names.used_ids, *_items_ids(table, places)}
    if request.drop_unused or len(places) * len(table.rows) > _MOST_CELLS_KEPT:
        with naming(Setting("keep")):
            wanted = used.union(map(table.header.place, request.keep))
        places = [place for place in places if place in wanted]
    # A rule may ask for the words that --scale turns into numbers.
    worded = {table.header.place(column) for column, _ in request.scale}.intersection(grouped)
    cells = [
        columns[place]
        if place in columns and place not in worded
        else list(map(text_of if place == name_place else kept_cell, table.column(place)))
        for place in places
    ]
    formats = [
        _format(table, shown, numbers.unit(shown) if shown in columns else "", column)
        for shown, column in zip((profiles.get(place, [place])[0] for place in places), cells, strict=True)
    ]
    return KeptTable(
        tuple(titles[place] for place in places),
        tuple(zip(*cells, strict=True)),
        file,
        request.flags,
        tuple(index for index, place in enumerate(places) if place not in used),
        tuple(formats) * any(formats),
    )


def _items_ids(table: Table, places: Sequence[int]) -> Iterator[int]:
    """Yield the first visible column that holds the items' own IDs. A "Phone number" is no such column."""
    hidden = table.sheet.columns.hidden if table.sheet.columns else ()
    for place in (place for place in places if place not in hidden and holds_ids(table, place)):
        words = {word.removesuffix("s") for word in words_of(table.header.titles[place])}
        if place == 0 or words <= ID_WORDS | ITEM_WORDS | {"issue", "request"}:
            yield place
            return


def kept_cell(cell: object) -> str | Number:
    text = text_of(cell)
    if isinstance(cell, str):
        return (Decimal(text) if "." in text else int(text)) if _PLAIN_NUMBER.fullmatch(text) else text
    return text if isinstance(cell, bool) or not text else reading_of(cell).values.get(".", text)


def _format(table: Table, place: int, unit: str, cells: Collection[str | Number]) -> str:
    """Return a column's number format: the workbook's own, or one for the unit that the cells show.

    A percentage is kept as 12, so its sign is text.
    """
    if table.sheet.columns and (pattern := table.sheet.columns.patterns.get(place)):
        return _QUOTED_OR_PERCENT.sub(lambda part: '"%"' if part[0] == "%" else part[0], pattern)
    shown = next((cell for cell in table.column(place)[:50] if isinstance(cell, Shown)), None)
    if not (unit := unit or (shown.unit if shown is not None else "")):
        return ""
    digits = "#,##0" + (".00" if any(not isinstance(cell, str) and cell % 1 for cell in cells) else "")
    example = next((text for row in range(min(len(table.rows), 50)) if unit in (text := table.text(place, row))), unit)
    if UNIT.fullmatch(unit) and unit != "%" and example.lstrip("-(").startswith(unit):
        return f'"{unit} "{digits}' if len(unit) > 2 else f'"{unit}"{digits}'
    return f'{digits}"%"' if unit == "%" else f'{digits}" {unit}"'
