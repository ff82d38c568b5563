"""A front and a plan as plain tables, from which the files, the frames and the page are made."""

import shlex
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.decision.choice import landmarks
from aghm_jax.decision.scene import axis_titles
from aghm_jax.decision.standing import certainty, stopping, verdict
from aghm_jax.model.front import Front
from aghm_jax.model.labels import Labels
from aghm_jax.model.numbers import Number

SENSE_WORDS = {"<=": "at most", ">=": "at least", "=": "exactly"}
_RULE_FLAGS = (
    "--require", "--exclude", "--max-items", "--one-per", "--needs", "--conflicts", "--quantity",
    "--when-all", "--when-any",
)  # fmt: skip


class Table(NamedTuple):
    header: list[str]
    rows: list[list[Any]]  # text, numbers, or None for an empty cell


class Check(NamedTuple):
    """A limit, or one part of a rule, as a plan meets it."""

    name: str
    value: Any  # None for the mean or the share of nothing
    sense: str
    bound: Number
    percent: bool = False


def item_table(labels: Labels) -> Table:
    """The user's own rows; or the names, with the numbers if the result has them."""
    if labels.sheet is not None:
        table = Table(list(labels.sheet.header), list(map(list, labels.sheet.rows)))
        if name_column(labels) is not None:
            return table
        return Table(
            ["item", *table.header], [[item, *row] for item, row in zip(labels.items, table.rows, strict=True)]
        )
    names = [goal.name for goal in labels.objectives] + [limit.name for limit in labels.limits]
    columns = {name: column for name, column in zip(names, labels.amounts, strict=False) if column}
    return Table(["item", *columns], list(map(list, zip(labels.items, *columns.values(), strict=True))))


def name_column(labels: Labels) -> int | None:
    """The sheet's column that is just the items' names."""
    columns = enumerate(zip(*labels.sheet.rows, strict=True)) if labels.sheet else ()
    return next((place for place, column in columns if column == labels.items), None)


def totalled_columns(labels: Labels, table: Table) -> dict[int, int]:
    """For each column of the item table that is an objective or a limit, which one, counting objectives first."""
    known = {column: index for index, column in enumerate(labels.amounts) if column}
    columns = enumerate(zip(*table.rows, strict=True))
    return {place: known[column] for place, column in columns if column in known and table.header[place] != "item"}


def plan_table(front: Front, point: int) -> Table:
    """Every item, with whether it is chosen."""
    items = item_table(front.labels)
    added = {"chosen": front.solutions[point].astype(int).tolist()}
    if front.units is not None:
        added["chosen units"] = front.units[point].tolist()
    header = [f"{title} (before)" if title.casefold() in added else title for title in items.header]
    return Table([*header, *added], [[*row, *more] for row, *more in zip(items.rows, *added.values(), strict=True)])


def totals_row(front: Front, point: int) -> list[Any]:
    """To stand under `plan_table`."""
    items, totals = item_table(front.labels), [*front.objectives[point].tolist(), *front.used[point].tolist()]
    places = totalled_columns(front.labels, items)
    row = [totals[places[place]] if place in places else None for place in range(len(items.header))]
    if None in row:
        row[row.index(None)] = "Total of the chosen"
    units = [] if front.units is None else [int(front.units[point].sum())]
    return [*row, int(front.solutions[point].sum()), *units]


def checks(front: Front, point: int) -> list[Check]:
    labels = front.labels
    found = [
        Check(f"{limit.name} used", used, "<=", limit.capacity)
        for limit, used in zip(labels.limits, front.used[point].tolist(), strict=True)
    ]
    for rule in labels.rules:
        for part, value in zip(rule.parts, rule.values(front.quantities[point][None])[0].tolist(), strict=True):
            name = f"{rule.text}: {part.name}" if part.name else rule.text
            found.append(Check(name, None if np.isnan(value) else value, rule.sense, rule.bound, rule.kind == "share"))
    return found


def totals_table(front: Front, point: int) -> Table:
    rows = [
        [title, value, None, None, None]
        for title, value in zip(axis_titles(front), front.objectives[point].tolist(), strict=True)
    ]
    for name, value, sense, bound, _ in checks(front, point):
        share = round(100 * float(value) / float(bound), 1) if value is not None and bound > 0 else None
        rows.append([name, value, SENSE_WORDS[sense], bound, share])
    return Table(["Total", "Value", "Must be", "Bound", "% of the bound"], rows)


def plans_table(front: Front, points: Sequence[int] | np.ndarray) -> Table:
    """A row for each of these points, numbered from 1."""
    labels, marks, values = front.labels, landmarks(front), front.rule_values
    header = ["Plan", *axis_titles(front), *(f"{limit.name} used" for limit in labels.limits)]
    rows = [
        [
            point + 1,
            *front.objectives[point].tolist(),
            *front.used[point].tolist(),
            *(None if np.isnan(value) else value for value in values[point].tolist()),
            int(front.solutions[point].sum()),
            marks.get(point),
        ]
        for point in map(int, points)
    ]
    return Table([*header, *(rule.text for rule in labels.rules), "Items", "Note"], rows)


def about_table(front: Front) -> Table:
    labels, sheet = front.labels, front.labels.sheet
    rows: list[list[Any]] = [["Source", sheet.file]] if sheet and sheet.file else []
    rows += [["Items", len(labels.items)], ["Plans on the front", len(front.objectives)], ["Status", verdict(front)]]
    rows += [[None, line] for line in [*certainty(front), *[stopping(front)] * (not front.proved)]]
    rows += [["Minimise" if goal.minimized else "Maximise", goal.name] for goal in labels.objectives]
    rows += [["Limit", f"{limit.name} <= {limit.capacity}"] for limit in labels.limits]
    rows += [["Rule", text] for text in (*(rule.text for rule in labels.rules), *other_rules(labels))]
    rows += [["Note", note] for note in front.notes]
    if sheet and sheet.file:
        rows.append(["Command", shlex.join(["aghm", "solve", sheet.file, *sheet.flags])])
    return Table(["What was solved", ""], rows)


def other_rules(labels: Labels) -> list[str]:
    """Those that are flags of their own, and have no value to show."""
    flags = labels.sheet.flags if labels.sheet else ()
    return [
        flag if "=" in flag else f"{flag} {value}"
        for flag, value in zip(flags, [*flags[1:], ""][: len(flags)], strict=True)
        if flag.partition("=")[0] in _RULE_FLAGS
    ]
