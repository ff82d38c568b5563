"""An answer holds for the cells that it was given about. A new version of the sheet may have others, to ask about."""

from collections.abc import Iterator, Mapping, Sequence

from aghm_jax.app.messages import (
    Entry,
    Unseen,
)
from aghm_jax.app.setup.layout import Column, Layout
from aghm_jax.model.options import BY_FLAG
from aghm_jax.model.statement.problem import Problem
from aghm_jax.sheets.tables.cells import key_of, letter_of, rating_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import SheetRow, cell_at
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.remarks import quoted


def unseen_cells(
    old: Layout, new: Layout, earlier_rows: Mapping[int, SheetRow], entries: Sequence[Entry], problem: Problem | None
) -> list[Unseen]:
    """Return the doubts about what the entries would decide unasked. `earlier_rows` are by their new numbers."""
    given = [
        (BY_FLAG[entry["flag"]].name, entry["value"])
        for entry in entries
        if not entry.get("off") or entry.get("isDormant")
    ]
    places = {key_of(column.title): column.place for column in old.columns}
    dropped = [row for row in new.rows if new.left_out.get(row.number) == "blank cells"]
    doubts = []
    for column in new.columns:
        before = places.get(key_of(column.title))
        if _has_an_answer_for_blanks(column, given, problem):
            rows = [row for row in (*new.items, *dropped) if _is_blank(row, column.place)]
            known = {
                row.number for row in rows if row.number in earlier_rows and _is_blank(earlier_rows[row.number], before)
            }
            doubts += [_of_blank(new, row, column) for row in rows if row.number not in known]
        seen = {key_of(cell_at(row, before)) for row in old.items} if before is not None else set()
        doubts += _of_new_values(new, column, [value for value in column.values if key_of(value) not in seen], given)
    return doubts


def _has_an_answer_for_blanks(column: Column, given: Sequence[tuple[str, str]], problem: Problem | None) -> bool:
    sheet = problem.labels.sheet if problem else None
    is_read = column.is_numeric and (sheet is None or Header(sheet.header).has(column.title))
    return is_read and any(
        option == "blank" and ("=" not in text or _is_named(text.rpartition("=")[0], column)) for option, text in given
    )


def _is_blank(row: SheetRow, place: int | None) -> bool:
    cell = None if place is None else cell_at(row, place)
    return place is not None and not rating_of(cell).values and len(text_of(cell)) <= len("n/a")


def _of_blank(layout: Layout, row: SheetRow, column: Column) -> Unseen:
    is_dropped = row.number in layout.left_out
    name = layout.name_of(row)
    return {
        "place": f"cell {letter_of(column.place)}{row.number}",
        "seen": f"{name} has no {column.title}. Your answer on empty cells was about others.",
        "assumed": "Its row was left out." if is_dropped else "It was filled as they were.",
        "setting": None if is_dropped else ["exclude", name],
        "cells": [[row.number, column.place]],
    }


def _of_new_values(
    layout: Layout, column: Column, values: Sequence[str], given: Sequence[tuple[str, str]]
) -> Iterator[Unseen]:
    """Yield a doubt for each new value in a column whose values pick out the items of a rule."""
    picking = [(option, text) for option, text in given if _picks_by(option, text, column)]
    wanted = {key_of(text.partition("=")[2]) for _, text in picking}
    words = [value for value in values if key_of(value) not in wanted and not reading_of(value).values]
    for value in words if picking else ():
        rows = [row for row in layout.items if text_of(cell_at(row, column.place)) == value]
        option = picking[0][0]
        yield {
            "place": f"{value!r} in {column.title}",
            "seen": f"this is new, for {quoted(map(layout.name_of, rows))}.",
            "assumed": f"No rule on {column.title} was taken to cover it.",
            "setting": [option, f"{column.title}={value}"] if option in ("require", "exclude") else None,
            "cells": [[row.number, column.place] for row in rows],
        }


def _picks_by(option: str, text: str, column: Column) -> bool:
    if option in ("require", "exclude"):
        return "=" in text and _is_named(text.partition("=")[0], column)
    return option in ("rules", "wishes") and key_of(column.title) in key_of(text.partition(" where ")[2])


def _is_named(name: str, column: Column) -> bool:
    return Header([column.title]).has(name.strip().strip('"'))
