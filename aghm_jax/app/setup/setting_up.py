"""The sheet as the app shows it while a model is set up."""

import contextlib
from collections.abc import Sequence
from typing import Any

from aghm_jax.app.messages import (
    Model,
)
from aghm_jax.app.setup import faults, guessing, reading
from aghm_jax.app.setup.layout import Layout, as_shown, filled_rows_of, layout_of
from aghm_jax.app.storage.store import Store
from aghm_jax.files.problems.reading import sheets_in
from aghm_jax.model.errors import InputError
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning.describing.budgets import is_budget, limit_amounts
from aghm_jax.sheets.language.stored import request_of
from aghm_jax.sheets.tables.formats.grid import Sheet, SheetRow
from aghm_jax.sheets.tables.request import Request
from aghm_jax.sheets.tables.second.reading import raw_table

_SHOWN_ROWS = 300
_SHOWN_COLUMNS = 60


def first_flags(store: Store, model: Model) -> dict[str, Any]:
    """Return what a newly opened file states, or what is sure of it. "ready" says that there is nothing to set up."""
    if (front := reading.stored_front(store, model)) is not None:
        return {"flags": request_of(front.labels).flags if front.labels.sheet else [], "ready": True}
    if reading.holds_benchmark(store, model):
        return {"flags": [], "ready": True}
    if (layout := layout_of(store, model)) is None:
        raise InputError(f"{model['file']['name']} holds no table with a row of column titles.")
    return {"flags": guessing.sure_flags(layout), "ready": False}


def sheet_view(store: Store, model: Model) -> dict[str, Any]:
    """Return the table as it was read, even if the problem cannot be stated: the cause is usually in it."""
    problem = None
    layout = None
    refusal = None
    try:
        problem = reading.problem_of(store, model, strict=False)
    except InputError as error:
        refusal = faults.refusal_of(error, model)
    with contextlib.suppress(InputError):
        layout = layout_of(store, model, problem)
    view: dict[str, Any] = {
        "sheets": [],
        "columns": [],
        "namePlace": None,
        "itemCount": 0,
        "questions": [],
        "periods": "",
    }
    if layout is not None:
        has_budget = problem is not None and bool(problem.labels.limits or any(map(is_budget, problem.labels.rules)))
        view = {
            "sheets": [_items_sheet(layout, problem), *_other_sheets(store, model, layout)],
            "columns": [
                {"place": column.place, "title": column.title, "isNumeric": column.is_numeric, "values": column.values}
                for column in layout.columns
            ],
            "namePlace": layout.name_place,
            "itemCount": len(layout.items),
            "questions": [question._asdict() for question in guessing.questions_on(layout, has_budget)],
            "periods": guessing.likely_periods(layout),
        }
    return view | {"refusal": refusal} | _understood(problem)


def _understood(problem: Problem | None) -> dict[str, Any]:
    if problem is None:
        return {"doubts": [], "notes": [], "said": {}, "amounts": {}}
    labels = problem.labels
    doubted = {doubt.statement for doubt in labels.doubts}
    said: dict[str, list[str]] = {}
    for rule in (*labels.rules, *labels.wishes):
        said.setdefault(rule.text, []).append(rule.sentence)
    return {
        "doubts": list(map(faults.doubt_of, labels.doubts)),
        "notes": [note for note in problem.notes if note not in doubted],
        "said": {text: " ".join(dict.fromkeys(sentences)) for text, sentences in said.items()},
        "amounts": limit_amounts(labels),
    }


def _items_sheet(layout: Layout, problem: Problem | None) -> dict[str, Any]:
    """Return the first rows of the items' sheet, and those further down that need a look."""
    items = {row.number for row in layout.items}
    doubted = {number for doubt in (problem.labels.doubts if problem else ()) for number, _ in doubt.cells}
    rows = [
        row
        for index, row in enumerate(layout.rows)
        if row.number != layout.header_row and (index < _SHOWN_ROWS or row.number in doubted or row.number not in items)
    ]
    lines = _lines(layout.sheet, rows[: 3 * _SHOWN_ROWS])
    for line in lines:
        line |= {"isItem": line["number"] in items, "why": layout.left_out.get(line["number"], "")}
    return {"title": layout.sheet.title, "isFile": False, "titles": [], "rows": lines}


def _other_sheets(store: Store, model: Model, layout: Layout) -> list[dict[str, Any]]:
    """Return the workbook's other sheets and the added files. Those that are tables have their `titles`."""
    sources = [(sheet.title, [sheet], False) for sheet in layout.others]
    for file in model["attached"]:
        with contextlib.suppress(InputError):
            sources.append((file["name"], sheets_in(store.content(file), Request(), model.get("encoding"))[0], True))
    views = []
    for title, candidates, is_file in sources:
        sheet = candidates[0]
        titles = []
        with contextlib.suppress(InputError):
            table = raw_table(title, candidates)
            if not table.sheet.transposed:
                sheet = table.sheet
                titles = table.header.titles
        with contextlib.suppress(InputError):
            rows = _lines(sheet, filled_rows_of(sheet, _SHOWN_ROWS))
            views.append({"title": title, "isFile": is_file, "titles": titles, "rows": rows})
    return views


def _lines(sheet: Sheet, rows: Sequence[SheetRow]) -> list[dict[str, Any]]:
    return [
        {
            "number": row.number,
            "cells": [as_shown(sheet, row, place) for place in range(min(len(row.cells), _SHOWN_COLUMNS))],
            "isItem": True,
            "why": "",
        }
        for row in rows
    ]
