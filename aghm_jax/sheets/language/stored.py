"""The problem of a stored result, stated again from the table and the flags that it holds."""

from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.options import TABLE_OPTIONS
from aghm_jax.model.run.front import ROUNDED, ROUNDED_AND_COMPLETE, Front
from aghm_jax.model.statement.labels import Labels
from aghm_jax.model.statement.problem import Problem, problem_of
from aghm_jax.model.statement.rules import Rules
from aghm_jax.sheets.language.finding import found_table
from aghm_jax.sheets.language.grammar.syntax import Claim
from aghm_jax.sheets.language.joins.joining import opened_tables
from aghm_jax.sheets.language.problem import Surroundings, from_sheets
from aghm_jax.sheets.tables.formats.grid import Sheet, SheetRow
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.request import Request

_AGAIN = "Solve the table again, and ask the new result."
# The stored rows are the items alone, and their numbers are final.
_SPENT: dict[str, Any] = {name: getattr(Request(), name) for name, option in TABLE_OPTIONS.items() if option.is_spent}


def problem_of_result(front: Front) -> Problem:
    """Return the problem that a result was solved from. Refuse one that does not hold enough to say."""
    labels = front.labels
    split = len(labels.objectives)
    goals = [goal.measure or column for goal, column in zip(labels.objectives, labels.amounts, strict=False)]
    if labels.sheet is None and not (labels.amounts and all(goals) and all(labels.amounts[split:])):
        raise InputError(f"This result does not hold its items' numbers, as those of format 1 do not. {_AGAIN}")
    if labels.sheet is None:
        capacities = [limit.capacity for limit in labels.limits]
        rules = Rules.of_labels(labels, labels.rules)
        problem = problem_of(goals, labels.amounts[split:], capacities, labels=labels, rules=rules)
        return replace(problem, rounded=problem.rounded or bool({ROUNDED, ROUNDED_AND_COMPLETE} & set(front.notes)))
    try:
        problem = problem_of_table(labels, request_of(labels))
    except InputError as error:
        raise InputError("The result's own table cannot be read again: " + error.text, _AGAIN) from None
    sample = front.only(np.arange(0, len(front.objectives), len(front.objectives) // 20 + 1))
    if problem.variables.items != sample.lines.shape[1] or not np.allclose(
        problem.totals(problem.variables.selections(sample.lines))[1].astype(float),
        sample.objectives.astype(float),
        1e-9,
        0,
    ):
        raise InputError(f"The result's table does not give its plans' totals. {_AGAIN}")
    return replace(problem, labels=replace(problem.labels, doubts=labels.doubts, sheet=labels.sheet))


def request_of(labels: Labels) -> Request:
    """Return the request that a result's flags state, with the tables that it kept in the place of files."""
    assert labels.sheet is not None
    request = Request.of_flags(labels.sheet.flags)

    def held(named: tuple[tuple[str, Any], ...]) -> tuple[tuple[str, Any], ...]:
        return tuple(
            (attachment.name, attachment) for attachment in labels.attachments if attachment.name in dict(named)
        )

    return replace(
        request,
        **_SPENT,
        limit=tuple({**dict(request.limit), **{limit.name: limit.capacity for limit in labels.limits}}.items()),
        blank=tuple(text for text in request.blank if "=" not in text and text != "drop"),
        accept=(*request.accept, *(f"column {title}" for title in labels.sheet.header)),
        keep=tuple(column for column in request.keep if Header(labels.sheet.header).has(column)),
        pairs=held(request.pairs),
        scenarios=held(request.scenarios),
        with_tables=labels.tables,
    )


def sheet_of(labels: Labels) -> tuple[Sheet, str | None]:
    """Return a result's table as a sheet, and the title of its column of names."""
    assert labels.sheet is not None
    header = list(labels.sheet.header)
    rows = list(map(list, labels.sheet.rows))
    name = None
    if isinstance(labels.items[0], str):
        place = next((place for place, column in enumerate(zip(*rows, strict=True)) if column == labels.items), None)
        if place is None or not header[place] or header.count(header[place]) > 1:
            place = len(header)
            header = [*header, "name of the item"]
            rows = [[*row, item] for row, item in zip(rows, labels.items, strict=True)]
        name = header[place]
    lines: list[list[Any]] = [header, *rows]
    return Sheet(lambda: (SheetRow(number, cells) for number, cells in enumerate(lines, 1)), is_final=True), name


def problem_of_table(labels: Labels, request: Request) -> Problem:
    """Return the problem that a request states of the table that a result kept."""
    sheet, name = sheet_of(labels)
    return from_sheets(
        [sheet],
        replace(request, name=name, strict=False),
        Surroundings(_no_file, current=labels.current, slots=labels.slots),
        file=labels.sheet.file if labels.sheet else "",
    )


def claims_of(labels: Labels) -> dict[str, Claim]:
    """Return each rule as it was parsed, by its text."""
    if labels.sheet is None or not labels.rules:
        return {}
    sheet, name = sheet_of(labels)
    request = replace(request_of(labels), name=name)
    return found_table([sheet], request, opened_tables(request, _no_file)).uses.rules


def _no_file(name: str) -> NoReturn:
    raise InputError(f"the result does not hold {name}.")
