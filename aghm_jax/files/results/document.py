"""From a stored result's document, of any format version, to a `Front`. Nothing in it is trusted."""

import json
import zlib
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from aghm_jax.files.results.json_form import FORMAT_VERSION
from aghm_jax.files.results.measures import grid_from, matrix_from, measure_from, pair_list_from, rule_from
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, as_array, exact_number, number
from aghm_jax.model.remarks import Doubt
from aghm_jax.model.run.front import HISTORY, STOP_REASONS, Front
from aghm_jax.model.statement.labels import Attachment, KeptTable, Labels, Limit, Objective, SecondTable, Slots

_NUMBER = (int, Decimal)
_TODAY = {"title": str, "objectives": list, "used": list, "items": list, "proved": bool}
_NOTHING = type(None)


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}).") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("The JSON has a number that is too long, or is nested too deeply.") from None


def result_from(document: Any) -> Front:
    version = _member(document, "format_version", int, "The result")
    if not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"Its format version is {version}; this release reads up to {FORMAT_VERSION}. Upgrade aghm-jax."
        )
    try:
        labels = _labels(document)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError, zlib.error) as error:
        raise InputError(f"The result's description of its problem is damaged ({error!r:.80}).") from None
    runs = _member(document, "runs", list, "The result", [])
    return _run(
        document, labels, "The result", tuple(_run(run, labels, f"Run {index + 1}") for index, run in enumerate(runs))
    )


def _member(owner: Any, name: str, kinds: type | tuple[type, ...], place: str, default: Any = ...) -> Any:
    if not isinstance(owner, dict):
        raise InputError(f"{place} is not a JSON object.")
    if name not in owner and default is ...:
        raise InputError(f"{place} has no {name!r}.")
    if not isinstance(value := owner.get(name, default), kinds):
        raise InputError(f"{place} has a wrong {name!r}: {value!r:.40}.")
    return exact_number(value, f"{place}, {name}") if isinstance(value, Decimal) else value


def _float(owner: Any, name: str, place: str) -> float | None:
    value = _member(owner, name, (*_NUMBER, _NOTHING), place, None)
    return None if value is None else float(Decimal(value))


def _labels(document: Any) -> Labels:
    """Return what a result says of its problem.

    Only `solutions` is needed; what a shorter file leaves out is taken from them.
    """
    solutions = _member(document, "solutions", list, "The result")
    if not solutions:
        raise InputError("The result has no solutions.")
    unnamed = [
        {"name": f"objective {index + 1}"}
        for index, _ in enumerate(_member(solutions[0], "objectives", list, "Solution 1"))
    ]
    objectives = []
    for entry in _member(document, "objectives", list, "The result", unnamed):
        name = _member(entry, "name", str, "An objective")
        sense = _member(entry, "sense", str, "An objective", "maximize")
        if sense not in ("maximize", "minimize"):
            raise InputError(f"Objective {name!r} has a wrong 'sense': {sense!r:.40}.")
        objectives.append(
            Objective(name, sense == "minimize", _float(entry, "origin", name) or 0.0, _float(entry, "precision", name))
        )
    ceilings = tuple(
        Limit(_member(entry, "name", str, "A limit"), _member(entry, "capacity", _NUMBER, "A limit"))
        for entry in _member(document, "limits", list, "The result", [])
    )
    names = _member(document, "item_names", (list, _NOTHING), "The result", None)
    count = _member(document, "item_count", (int, _NOTHING), "The result", None)
    if names is None and count is None:
        listed = [item for entry in solutions for item in _member(entry, "items", list, "A solution")]
        names = list(dict.fromkeys(item for item in listed if isinstance(item, str))) or None
        count = max((item + 1 for item in listed if isinstance(item, int)), default=1)
    limits.check_size(count if names is None else len(names), len(objectives), len(ceilings))
    if names is not None and not all(isinstance(name, str) for name in names):
        raise InputError("The result's 'item_names' must all be text.")
    items = tuple(range(count)) if names is None else tuple(names)
    amounts = tuple(
        _amounts(column, len(items), "'amounts'") if column != [] else ()
        for column in _member(document, "amounts", list, "The result", [])
    )
    if len(amounts) not in (0, len(objectives) + len(ceilings)):
        raise InputError("The result's 'amounts' must have a list for each objective and each limit.")
    slots = _slots(document.get("slots"), len(items))
    lines = len(items) + (len(slots.copies) if slots else 0)
    for index, entry in enumerate(document.get("objectives", ())):
        if "measure" in entry:
            objectives[index] = replace(objectives[index], measure=measure_from(entry["measure"], lines))
    sheet = _member(document, "sheet", (dict, _NOTHING), "The result", None)
    current = document.get("current")

    def listed_in(name: str) -> list[Any]:
        return _member(document, name, list, "The result", [])

    return Labels(
        objectives=tuple(objectives),
        limits=ceilings,
        items=items,
        rules=tuple(rule_from(entry, lines) for entry in listed_in("rules")),
        amounts=amounts,
        derived=_indices(listed_in("derived"), len(items), "'derived'"),
        sheet=None if sheet is None else _sheet(sheet, len(items)),
        doubts=tuple(map(_doubt, listed_in("doubts"))),
        slots=slots,
        attachments=tuple(_attachment(entry, len(items)) for entry in listed_in("attachments")),
        current=None if current is None else tuple(map(int, _amounts(current, lines, "'current'"))),
        wishes=tuple(rule_from(entry, lines) for entry in listed_in("wishes")),
        tables=tuple(map(_second_table, listed_in("tables"))),
        matrix=matrix_from(document["matrix"], lines) if document.get("matrix") else None,
    )


def _attachment(entry: Any, count: int) -> Attachment:
    grid = pair_list_from(entry, count) if entry["kind"] == "pair list" else grid_from(entry, count)
    return Attachment(str(entry["name"]), str(entry["kind"]), grid, bool(entry.get("has_gaps")))


def _second_table(entry: Any) -> SecondTable:
    header, rows, keys = (_member(entry, name, list, "A second table") for name in ("header", "rows", "keys"))
    return SecondTable(
        name=_member(entry, "name", str, "A second table"),
        header=tuple(map(str, header)),
        rows=_cells(rows, len(header), "A second table"),
        keys=tuple((str(column), str(other)) for column, other in keys),
    )


def _cells(rows: list[Any], width: int, place: str) -> tuple[tuple[str | Number, ...], ...]:
    if not all(isinstance(row, list) and len(row) == width for row in rows):
        raise InputError(f"{place} must have rows as long as its header.")
    return tuple(tuple(cell if isinstance(cell, str) else exact_number(cell, place) for cell in row) for row in rows)


def _slots(entry: Any, count: int) -> Slots | None:
    if entry is None:
        return None
    names = tuple(map(str, entry["names"]))
    if len(entry["options"]) != count or len(names) > limits.SLOTS:
        raise InputError("The result's 'slots' must have a list of options for each item.")
    options = tuple(_indices(listed, len(names), "slots") for listed in entry["options"])
    lasts = tuple(map(int, _amounts(entry["lasts"], count, "'lasts'"))) if entry.get("lasts") else ()
    return Slots(str(entry["column"]), names, options, lasts)


def _today(entry: Any, labels: Labels) -> dict[str, Any] | None:
    if entry is None:
        return None
    plans = []
    for plan in _member(entry, "plans", list, "The result's 'today'"):
        members = {name: _member(plan, name, kind, "A plan of 'today'") for name, kind in _TODAY.items()}
        for name, count in (("objectives", len(labels.objectives)), ("used", len(labels.limits))):
            if len(members[name]) != count:
                raise InputError(f"A plan of 'today' must have {count} numbers in {name!r}.")
            members[name] = [
                None if value is None else number(exact_number(value, "'today'")) for value in members[name]
            ]
        for name, kind in (("quantities", int), ("slots", lambda slot: slot and str(slot))):
            if name in plan:
                members[name] = list(map(kind, plan[name]))  # type: ignore[arg-type]
        plans.append(members)
    today = {"plans": plans, "broken": list(map(str, _member(entry, "broken", list, "The result's 'today'")))}
    return today | ({"sheet": _sheet_changes(entry["sheet"])} if "sheet" in entry else {})


def _sheet_changes(entry: Any) -> dict[str, Any]:
    lists = {name: _member(entry, name, list, "Today's 'sheet'") for name in ("added", "removed", "cells", "losses")}
    cells = [[str(name), str(column), str(before), str(after)] for name, column, before, after in lists.pop("cells")]
    return {name: list(map(str, texts)) for name, texts in lists.items()} | {"cells": cells}


def _doubt(entry: Any) -> Doubt:
    place, seen, assumed, flag = (_member(entry, name, str, "A doubt") for name in ("place", "seen", "assumed", "flag"))
    return Doubt(
        str(entry.get("kind", "")),
        place or "?",
        seen,
        assumed,
        flag,
        tuple((int(row), int(column)) for row, column in entry.get("cells", ())),
    )


def _amounts(column: Any, count: int, place: str) -> tuple[Number, ...]:
    if not isinstance(column, list) or len(column) != count:
        raise InputError(f"The result's {place} must have a number for each of its {count:,} items.")
    return tuple(exact_number(value, place) for value in column)


def _indices(listed: list[Any], count: int, place: str) -> tuple[int, ...]:
    if not all(type(item) is int and 0 <= item < count for item in listed):
        raise InputError(f"The result's {place} must list items by their numbers, from 0 to {count - 1}.")
    return tuple(listed)


def _sheet(entry: Any, count: int) -> KeptTable:
    header, rows, flags = (_member(entry, name, list, "The result's sheet") for name in ("header", "rows", "flags"))
    if len(rows) != count:
        raise InputError("The result's sheet must have a row for each item.")
    cells = _cells(rows, len(header), "The result's sheet")
    unused = _indices(entry.get("unused", []), len(header), "'unused'")
    # Earlier releases quoted a quoted percent sign again, which makes a spreadsheet multiply by 100.
    formats = tuple(str(pattern).replace('""%""', '"%"') for pattern in entry.get("formats", ()))
    file = _member(entry, "file", str, "The result's sheet", "")
    return KeptTable(
        header=tuple(map(str, header)),
        rows=cells,
        file=file,
        flags=tuple(map(str, flags)),
        unused=unused,
        formats=formats if len(formats) == len(header) else (),
    )


def _run(document: Any, labels: Labels, place: str, runs: tuple[Front, ...] = ()) -> Front:
    entries = _member(document, "solutions", list, place)
    if not 0 < len(entries) * len(labels.items) <= limits.RESULT_CELLS:
        raise InputError(f"{place} has {len(entries):,} solutions: none, or more than can be held.")
    index_of = {item: index for index, item in enumerate(labels.items)}
    solutions = np.zeros((len(entries), len(labels.items)), bool)
    counted = any(isinstance(entry, dict) and "quantities" in entry for entry in entries)
    units = np.zeros(solutions.shape, np.int32) if counted else None
    taken = None if labels.slots is None else np.full(solutions.shape, -1, np.int16)
    for row, entry in enumerate(entries):
        try:
            chosen = [index_of[item] for item in _member(entry, "items", list, f"Solution {row + 1}")]
        except (KeyError, TypeError) as error:
            raise InputError(f"Solution {row + 1} has an unknown item: {error!s:.60}.") from None
        solutions[row, chosen] = True
        if taken is not None and labels.slots is not None:
            named = _member(entry, "slots", list, f"Solution {row + 1}")
            known = [*labels.slots.names, None]
            if len(named) != len(chosen) or not all(name in known for name in named):
                raise InputError(f"Solution {row + 1} must have one of the slots for each of its items.")
            taken[row, chosen] = [-1 if name is None else known.index(name) for name in named]
        if units is not None:
            given = _member(entry, "quantities", list, f"Solution {row + 1}")
            if len(given) != len(chosen) or not all(
                type(unit) is int and 0 < unit <= limits.QUANTITY for unit in given
            ):
                raise InputError(f"Solution {row + 1} must have a whole quantity for each of its items.")
            units[row, chosen] = given

    def numbers(name: str, length: int) -> np.ndarray:
        rows = []
        for row, entry in enumerate(entries):
            values = _member(entry, name, list, f"Solution {row + 1}", [])
            if len(values) != length:
                raise InputError(f"Solution {row + 1} has {len(values)} numbers in {name!r}, not {length}.")
            rows.append([exact_number(value, f"Solution {row + 1}, {name}") for value in values])
        return as_array(rows, length)

    fresh = None
    if all("fresh" in entry for entry in entries):
        figures = [_member(entry, "fresh", list, "A solution") for entry in entries]
        if any(len(plan) != len(labels.objectives) + len(labels.rules) for plan in figures):
            raise InputError("A solution's 'fresh' must have a number for each objective and each rule.")
        fresh = np.array(
            [[np.nan if one is None else exact_number(one, "'fresh'") for one in plan] for plan in figures], float
        )
    stop_reason = _member(document, "stop_reason", str, place)
    if stop_reason not in STOP_REASONS:
        raise InputError(f"{place} has a wrong 'stop_reason': {stop_reason!r:.40}.")
    return Front(
        objectives=numbers("objectives", len(labels.objectives)),
        solutions=solutions,
        units=units,
        taken=taken,
        fresh=fresh,
        today=_today(document.get("today"), labels),
        gap_bound=_float(document, "gap_bound_percent", place),
        used=numbers("used", len(labels.limits)),
        stop_reason=stop_reason,
        proved=_member(document, "proved", bool, place, False),
        error_bound=_float(document, "error_bound_percent", place),
        thinned=_member(document, "thinned", bool, place, False),
        seed=_member(document, "seed", (int, _NOTHING), place, None),
        generations=_member(document, "generations", int, place, 0),
        device=_member(document, "device", str, place, "cpu"),
        notes=tuple(map(str, _member(document, "notes", list, place, []))),
        evaluations=_member(document, "evaluations", int, place, 0),
        neighbours=_member(document, "neighbours", int, place, 0),
        failures=_member(document, "failures", int, place, 0),
        reference_point=_point(_member(document, "reference_point", (list, _NOTHING), place, None), labels, place),
        history=_history(_member(document, "history", (dict, _NOTHING), place, None), place),
        runs=runs,
        labels=labels,
    )


def _point(entry: list[Any] | None, labels: Labels, place: str) -> tuple[float, ...] | None:
    if entry is None:
        return None
    if len(entry) != len(labels.objectives) or not all(
        type(value) in _NUMBER and abs(value) < 10**308 for value in entry
    ):
        raise InputError(f"{place}'s reference_point must have a number for each objective.")
    return tuple(map(float, entry))


def _history(entry: dict[str, Any] | None, place: str) -> dict[str, np.ndarray] | None:
    if entry is None:
        return None
    columns = {name: _member(entry, name, list, f"{place}'s history") for name in HISTORY}
    values: list[Any] = [value for column in columns.values() for value in column]
    are_numbers = all(type(value) in _NUMBER and abs(value) < 10**308 for value in values)
    if not are_numbers or len({len(column) for column in columns.values()}) != 1:
        raise InputError(f"{place}'s history must have lists of numbers, all of one length.")
    return {name: np.array(column, float).astype(HISTORY[name]) for name, column in columns.items()}
