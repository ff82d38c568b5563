"""From a stored result's document, of any format version, to a `Front`. Nothing in it is trusted."""

import json
from decimal import Decimal
from typing import Any, get_args

import numpy as np

from aghm_jax.files.result_json import FORMAT_VERSION
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.front import STOP_REASONS, Front
from aghm_jax.model.labels import Labels, Limit, Objective, Sheet
from aghm_jax.model.numbers import Number, as_array, exact_number
from aghm_jax.model.rules import Kind, Part, Rule, Sense

_NUMBER = (int, Decimal)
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
    labels = _labels(document)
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
    """Only `solutions` is needed; what a shorter file leaves out is taken from them."""
    solutions = _member(document, "solutions", list, "The result")
    if not solutions:
        raise InputError("The result has no solutions.")
    unnamed = [
        {"name": f"objective {index + 1}"}
        for index, _ in enumerate(_member(solutions[0], "objectives", list, "Solution 1"))
    ]
    objectives = []
    for entry in _member(document, "objectives", list, "The result", unnamed):
        name, sense = (
            _member(entry, "name", str, "An objective"),
            _member(entry, "sense", str, "An objective", "maximize"),
        )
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
    rules = tuple(_rule(entry, len(items)) for entry in _member(document, "rules", list, "The result", []))
    derived = _indices(_member(document, "derived", list, "The result", []), len(items), "'derived'")
    sheet = _member(document, "sheet", (dict, _NOTHING), "The result", None)
    return Labels(
        tuple(objectives),
        ceilings,
        items,
        rules,
        amounts,
        derived,
        None if sheet is None else _sheet(sheet, len(items)),
    )


def _amounts(column: Any, count: int, place: str) -> tuple[Number, ...]:
    if not isinstance(column, list) or len(column) != count:
        raise InputError(f"The result's {place} must have a number for each of its {count:,} items.")
    return tuple(exact_number(value, place) for value in column)


def _indices(listed: list[Any], count: int, place: str) -> tuple[int, ...]:
    if not all(type(item) is int and 0 <= item < count for item in listed):
        raise InputError(f"The result's {place} must list items by their numbers, from 0 to {count - 1}.")
    return tuple(listed)


def _rule(entry: Any, count: int) -> Rule:
    text, kind, sense = (_member(entry, name, str, "A rule") for name in ("text", "kind", "sense"))
    place = f"rule {text[:40]!r}"
    if kind not in get_args(Kind) or sense not in get_args(Sense):
        raise InputError(f"The result's {place} has a wrong 'kind' or 'sense'.")
    parts = tuple(
        Part(
            _member(part, "name", str, "A rule's part"),
            _indices(_member(part, "items", list, "A rule's part"), count, place),
        )
        for part in _member(entry, "parts", list, "A rule")
    )
    return Rule(
        text,
        kind,
        sense,
        _member(entry, "bound", _NUMBER, "A rule"),
        _amounts(entry.get("amounts"), count, place),
        parts,
    )


def _sheet(entry: Any, count: int) -> Sheet:
    header, rows, flags = (_member(entry, name, list, "The result's sheet") for name in ("header", "rows", "flags"))
    if len(rows) != count or not all(isinstance(row, list) and len(row) == len(header) for row in rows):
        raise InputError("The result's sheet must have a row for each item, as long as its header.")
    cells = tuple(
        tuple(cell if isinstance(cell, str) else exact_number(cell, "The result's sheet") for cell in row)
        for row in rows
    )
    return Sheet(
        tuple(map(str, header)), cells, _member(entry, "file", str, "The result's sheet", ""), tuple(map(str, flags))
    )


def _run(document: Any, labels: Labels, place: str, runs: tuple[Front, ...] = ()) -> Front:
    entries = _member(document, "solutions", list, place)
    if not 0 < len(entries) * len(labels.items) <= limits.RESULT_CELLS:
        raise InputError(f"{place} has {len(entries):,} solutions: none, or more than can be held.")
    index_of = {item: index for index, item in enumerate(labels.items)}
    solutions = np.zeros((len(entries), len(labels.items)), bool)
    counted = any(isinstance(entry, dict) and "quantities" in entry for entry in entries)
    units = np.zeros(solutions.shape, np.int32) if counted else None
    for row, entry in enumerate(entries):
        try:
            chosen = [index_of[item] for item in _member(entry, "items", list, f"Solution {row + 1}")]
        except (KeyError, TypeError) as error:
            raise InputError(f"Solution {row + 1} has an unknown item: {error!s:.60}.") from None
        solutions[row, chosen] = True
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

    stop_reason = _member(document, "stop_reason", str, place)
    if stop_reason not in STOP_REASONS:
        raise InputError(f"{place} has a wrong 'stop_reason': {stop_reason!r:.40}.")
    return Front(
        objectives=numbers("objectives", len(labels.objectives)),
        solutions=solutions,
        units=units,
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
        runs=runs,
        labels=labels,
    )
