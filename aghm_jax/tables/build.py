"""Turn a table and a request into a problem: find the table, tell items from other rows, read cells, bind rules."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from aghm_jax.model import labels, limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, exact_sum
from aghm_jax.model.problem import Problem, problem_of
from aghm_jax.model.rules import Distinct, Rules
from aghm_jax.tables.account import account_of, offer_of
from aghm_jax.tables.body import body_of
from aghm_jax.tables.cells import reading_of, text_of
from aghm_jax.tables.columns import Numbers
from aghm_jax.tables.layout import find_header
from aghm_jax.tables.links import Links
from aghm_jax.tables.names import Names, name_place_of
from aghm_jax.tables.remarks import Remarks
from aghm_jax.tables.request import Request, spans_of
from aghm_jax.tables.rules import RuleBinder
from aghm_jax.tables.sheets import Sheet, frame_sheet
from aghm_jax.tables.subtotals import without_subtotals
from aghm_jax.tables.table import Table
from aghm_jax.tables.totals_rows import label_of, without_footer, without_totals, without_weights
from aghm_jax.tables.uses import Uses

_MOST_CELLS_KEPT = 500_000  # of a larger table, a result keeps only the columns in use
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]{1,2})?")


def from_columns(table: Any, request: Request) -> Problem:
    return from_sheets([frame_sheet(table)], request)


def from_sheets(sheets: Sequence[Sheet], request: Request, notes: Sequence[str] = (), file: str = "") -> Problem:
    if not request.objectives:
        raise InputError(offer_of(sheets, file))
    remarks = Remarks()
    found = find_header(sheets, request.columns, remarks, min(spans_of(request.rows, "--rows"), default=(-1, 0))[0])
    uses = Uses(found.header, request)
    table = Table(
        found.sheet, found.header, body_of(found, uses.numeric, request, remarks), request, remarks, uses.spellings
    )
    numbers = Numbers(table, uses.numeric)
    name_place = name_place_of(table, uses.unfit_for_names)
    kept = _item_rows(table, numbers, uses, name_place)
    columns = {
        place: numbers.checked(place, kept, usual=1 if place == uses.quantity else None) for place in uses.numeric
    }
    table = table.only(kept)
    names = Names(table, name_place, uses.unfit_for_names)
    rules = _rules(table, uses, names, columns, numbers)
    profits = [
        Distinct([group.items for group in table.groups(place).values()]) if distinct else columns[place]
        for place, distinct in uses.objectives
    ]
    remarks.raise_faults()
    capacities = [
        (place, numbers.marks.number(value, f"--limit {column}={value}", columns[place]))
        for place, (column, value) in zip(uses.limits, request.limit, strict=True)
    ]
    _note_negative_costs(table, uses, columns, capacities)
    problem = problem_of(
        profits,
        [columns[place] for place in uses.limits],
        [capacity for _, capacity in capacities],
        goals=[(column, column in request.minimize) for column in request.objectives],
        limit_names=[column for column, _ in request.limit],
        item_names=names.names,
        rules=rules,
        sheet=_kept_sheet(table, columns, names.place, file),
        notes=[*notes, *remarks.notes],
    )
    units = rules.quantities or [1] * len(kept)
    totals = {
        place: exact_sum(zip(column, [1] * len(kept) if place == uses.quantity else units, strict=True))
        for place, column in columns.items()
    }
    return replace(problem, reading=account_of(table, file, names.place, uses.roles, columns, totals, capacities))


def _item_rows(table: Table, numbers: Numbers, uses: Uses, name_place: int | None) -> list[int]:
    rows = list(range(len(table.rows)))
    if table.request.totals != "keep":
        columns = [numbers.values[place] for place in uses.numeric if place in uses.totalled]
        for without in (without_footer, without_weights, without_subtotals, without_totals):
            rows = without(table, rows, columns, name_place)
    rows = numbers.without_blanks(rows)
    if not rows:
        table.remarks.raise_faults()
    limits.check_size(len(rows), len(uses.objectives), len(uses.limits))
    for row in rows if table.request.hidden is None else ():
        if table.rows[row].hidden:
            table.remarks.note(
                "[is|are] hidden or filtered out, and still [counts|count]. Give --hidden drop to leave [it|them] out.",
                table.rows[row].number,
                label_of(table, row, name_place),
            )
    return rows


def _rules(table: Table, uses: Uses, names: Names, columns: Mapping[int, list[Number]], numbers: Numbers) -> Rules:
    request, links = table.request, Links(table, names)
    needs, conflicts, derived = links.needs(), links.conflicts(), links.derived()
    groups = [
        (column, *group) for column in request.one_per for group in table.groups(table.header.place(column)).values()
    ]
    automatic = {entry.variable for entry in derived}
    quantities = None if uses.quantity is None else _quantities(table, uses.quantity, columns[uses.quantity], automatic)
    table.remarks.raise_faults()
    binder = RuleBinder(table, columns, numbers.marks, automatic)
    return Rules(
        required=[names.find(name, "--require") for name in request.require],
        excluded=[names.find(name, "--exclude") for name in request.exclude],
        max_items=request.max_items,
        groups=groups,
        needs=needs,
        conflicts=conflicts,
        derived=derived,
        quantities=quantities,
        linear=[binder.rule(parsed) for parsed in uses.rules],
    )


def _quantities(table: Table, place: int, values: list[Number], automatic: set[int]) -> list[int]:
    wrong = [item for item, value in enumerate(values) if not 0 <= value <= limits.QUANTITY or value != int(value)]
    table.fault(place, wrong, "is no quantity|are no quantities", f"Use whole numbers from 0 to {limits.QUANTITY:,}.")
    several = [item for item in sorted(automatic) if values[item] > 1]
    table.fault(place, several, "is more than 1|are more than 1", "A row that counts by itself counts once.")
    return [1 if item in automatic else int(value) for item, value in enumerate(values)]


def _note_negative_costs(
    table: Table, uses: Uses, columns: Mapping[int, list[Number]], capacities: Sequence[tuple[int, Number]]
) -> None:
    minimised = [place for place, distinct in uses.objectives[len(table.request.maximize) :] if not distinct]
    effects: dict[int, list[str]] = defaultdict(list)
    for place, capacity in capacities:
        effects[place] += ["its limit holds nothing back"] * (capacity >= 0)
    for place in minimised:
        effects[place].append("more items always lower it")
    for place, effect in effects.items():
        if effect and max(columns[place]) <= 0 > min(columns[place]):
            column = table.spellings[place]
            table.remarks.note(
                f"All of column {column} is negative, so {' and '.join(effect)}. "
                f"If these are costs, give --negate {column!r}."
            )


def _kept_sheet(table: Table, columns: Mapping[int, list[Number]], name_place: int | None, file: str) -> labels.Sheet:
    titles = table.header.titles
    places = [place for place, title in enumerate(titles) if title or place == name_place]
    if len(places) * len(table.rows) > _MOST_CELLS_KEPT:
        places = [place for place in places if place in table.spellings or place == name_place]
    cells = [
        columns[place]
        if place in columns
        else list(map(text_of if place == name_place else _kept_cell, table.column(place)))
        for place in places
    ]
    return labels.Sheet(
        tuple(titles[place] for place in places), tuple(zip(*cells, strict=True)), file, table.request.flags
    )


def _kept_cell(cell: object) -> str | Number:
    text = text_of(cell)
    if isinstance(cell, str):
        return (Decimal(text) if "." in text else int(text)) if _PLAIN_NUMBER.fullmatch(text) else text
    return text if isinstance(cell, bool) or not text else reading_of(cell).values.get(".", text)
