"""Say what was read, in a few lines; and what a sheet offers, to a user who has not yet said what to do with it."""

import itertools
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from aghm_jax.model.errors import NO_GOAL, InputError
from aghm_jax.model.numbers import Number, exact_sum, readable
from aghm_jax.model.text import Setting, Text, joined
from aghm_jax.model.words import counted
from aghm_jax.sheets.tables.cells import key_of, letter_of, rating_of, text_of
from aghm_jax.sheets.tables.formats.grid import Sheet, SheetRow
from aghm_jax.sheets.tables.layout.header import Header, goes_on
from aghm_jax.sheets.tables.layout.labelled_totals import ONLY_A_LABEL
from aghm_jax.sheets.tables.layout.search import HEADER_WITHIN, filled_rows
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.remarks import quoted, rows_named

_COSTS = re.compile(r"cost|price|budget|effort|spend|capex|salary|hours|days|kosten|weight")
_HARMS = re.compile(r"risk|emission|delay|disruption|complexity")
_NO_MEASURES = re.compile(r"\b(?:id|no|nr|year|rank)\b|#")


def account_of(
    table: Table,
    file: str,
    name_place: int | None,
    roles: Mapping[int, list[str]],
    numbers: Mapping[int, Sequence[Number]],
    totals: Mapping[int, Number],
    capacities: Sequence[tuple[int, Number]],
) -> tuple[str, ...]:
    """Return a few lines that say which rows were read, and what each column was used for."""
    source = (file or "the table") + (f", sheet {table.sheet.title!r}" if table.sheet.title else "")
    naming = "numbered from 0" if name_place is None else f"named by {_title(table, name_place)}"
    lines = [
        f"Read {source}: {len(table.rows):,} items in rows {table.rows[0].number} to {table.rows[-1].number}, {naming}."
    ]
    entries = []
    for place, role in roles.items():
        if place in numbers:
            facts = f"{_short(min(numbers[place]))} to {_short(max(numbers[place]))}, total {_short(totals[place])}"
        else:
            filled = sum(map(bool, map(text_of, table.column(place))))
            is_listed_in_flag = "slots" in role and not filled
            facts = "the same for every item" if is_listed_in_flag else f"filled in {counted(filled, 'row')}"
        for capacity in (capacity for limited, capacity in capacities if limited == place):
            share = f" is {float(Decimal(capacity) / totals[place] * 100):.3g}% of it" if totals[place] > 0 else ""
            facts += f"; the limit {_short(capacity)}{share if 'e' not in share.lower() else ' is far from it'}"
        entries.append((", ".join(dict.fromkeys(role)), _title(table, place), facts))
    widths = [max(len(entry[index]) for entry in entries or [("", "", "")]) for index in (0, 1)]
    lines += [f"  {role:{widths[0]}}  {title:{widths[1]}}  {facts}" for role, title, facts in entries]
    if table.remarks.left_out:
        lines.append(
            "  Left out: "
            + "; ".join(f"{rows_named(rows)} ({kind})" for kind, rows in table.remarks.left_out.items())
            + "."
        )
    return tuple(lines)


class Offer(NamedTuple):
    """The likeliest table of a file, to a user who has not yet said what to do with it."""

    sheet: Sheet
    columns: list[tuple[str, str]]  # each title, and what is under it
    totals: dict[str, Number]  # of the columns that measure something
    guess: list[Setting]  # a first one
    titles: list[str]  # of every column, even where that is empty


def offer_in(sheets: Sequence[Sheet]) -> Offer | None:
    """Return what the likeliest table in these sheets has, or None if there is no table."""
    tables = [table for sheet in sheets if (table := _likeliest(sheet))]
    if not tables:
        return None
    sheet, header, rows = max(tables, key=lambda table: (not table[0].hidden, _worth(*table[1:])))
    lines = []
    measures = {}
    for place, title in enumerate(header.titles[:60]):
        cells = [row.cells[place] for row in rows if place < len(row.cells) and text_of(row.cells[place])]
        values = [next(iter(found.values())) for cell in cells if (found := rating_of(cell).values)]
        if title and 2 * len(values) > len(cells):
            lines.append((title, f"numbers, {_short(min(values))} to {_short(max(values))}"))
            if not _NO_MEASURES.search(key_of(title)):
                measures[title] = exact_sum((value, 1) for value in values)
        elif title:
            lines.append((title, f"text: {quoted(map(text_of, cells))}" if cells else "empty"))
    cost = next((title for title in measures if _COSTS.search(key_of(title))), None)
    guess = [Setting("sheet", sheet.title)] if len(tables) > 1 and sheet.title else []
    goals = [title for title in measures if title != cost][:2]
    for title in goals + ([cost] if cost and len(goals) < 2 else []):
        is_harm = _HARMS.search(key_of(title)) or _COSTS.search(key_of(title))
        guess.append(Setting("minimize" if is_harm else "maximize", title))
    if cost and len(goals) == 2 and measures[cost] > 0:
        guess.append(Setting("limit", f"{cost}={Decimal(f'{Decimal(measures[cost]) / 2:.2g}'):f}"))
    return Offer(sheet, lines, measures, guess, header.titles)


def no_goal_error(sheets: Sequence[Sheet], lead: str = "") -> InputError:
    """Return the error that lists the columns of the likeliest table, with some settings to start from."""
    lead += Text("A table needs at least one objective: name a column with {maximize} or {minimize}.")
    if (offer := offer_in(sheets)) is None:
        return InputError(lead)
    width = min(max(len(title) for title, _ in offer.columns), 40)
    listing = [f"  {' '.join(title.split())[:40]:{width}}  {facts}" for title, facts in offer.columns]
    of_sheet = f" of sheet {offer.sheet.title!r}" if offer.sheet.title else ""
    statement = joined("\n", [lead + f" The columns{of_sheet} are:", *listing])
    advice = "\nFor example, give " + joined(" ", offer.guess) if offer.totals else ""
    return InputError(statement, advice, kind=NO_GOAL)


def _likeliest(sheet: Sheet) -> tuple[Sheet, Header, list[SheetRow]] | None:
    """Return a sheet's likeliest header and the rows under it, or None if it has no table."""
    try:
        rows = list(itertools.islice(filled_rows(sheet), 5000))
    except InputError:
        return None
    worded = [
        [bool(text_of(cell)) and not rating_of(cell).values for cell in row.cells] for row in rows[:HEADER_WITHIN]
    ]
    starts = [index for index, words in enumerate(worded[: len(rows) - 1]) if sum(words) > 1]
    if not starts:
        return None
    index = max(
        starts,
        key=lambda index: (
            sum(worded[index]) - len(rows[index].cells) * any(rating_of(cell).values for cell in rows[index].cells)
        ),
    )
    index += goes_on(rows[index].cells, rows[index + 1].cells)
    header = Header(rows[index].cells, rows[index - 1].cells if index else ())
    body = itertools.takewhile(lambda row: len(row.cells) > 1 or not sheet.separator, rows[index + 1 :])
    return (
        sheet,
        header,
        [row for row in body if not any(ONLY_A_LABEL.fullmatch(key_of(cell)) for cell in row.cells[:2])],
    )


def _worth(header: Header, rows: list[SheetRow]) -> int:
    return sum(bool(rating_of(cell).values) for row in rows[:50] for cell in row.cells[: len(header.titles)])


def _title(table: Table, place: int) -> str:
    return repr(table.header.titles[place][:40]) + (f" ({letter_of(place)})" if table.sheet.lettered else "")


def _short(value: Number) -> str:
    text = readable(value if isinstance(value, int) else f"{value.normalize():f}")
    return text if len(text) <= 20 else f"{Decimal(value):.6g}"
