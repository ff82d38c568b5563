"""Results as JSON. docs/formats.md describes the format."""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.front import STOP_REASONS, Front
from aghm_jax.model.labels import Labels, Limit, Objective
from aghm_jax.model.numbers import as_array, exact_number, plain

FORMAT_VERSION = 1
_NUMBER = (int, Decimal)
_NOTHING = type(None)


def description(front: Front) -> str:
    """The members of the JSON object, all but its solutions and runs."""
    labels = front.labels
    objectives = [
        {
            "name": objective.name,
            "sense": "minimize" if objective.minimized else "maximize",
            "origin": objective.origin,
            "precision": objective.precision,
        }
        for objective in labels.objectives
    ]
    ceilings = ", ".join(f'{{"name": {_dumps(limit.name)}, "capacity": {limit.capacity}}}' for limit in labels.limits)
    names = labels.items if isinstance(labels.items[0], str) else None
    return (
        f'"format_version": {FORMAT_VERSION}, {_outcome(front)},\n"objectives": {_dumps(objectives)},\n'
        f'"limits": [{ceilings}],\n"item_count": {len(labels.items)}, "item_names": {_dumps(names)}'
    )


def json_pieces(front: Front) -> Iterator[str]:
    yield f"{{{description(front)},\n"
    yield from _solutions(front)
    if front.runs:
        for index, run in enumerate(front.runs):
            yield (",\n" if index else ',\n"runs": [\n') + f"{{{_outcome(run)},\n"
            yield from _solutions(run)
            yield "}"
        yield "]"
    yield "}\n"


def _dumps(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _outcome(front: Front) -> str:
    members = {
        name: getattr(front, name)
        for name in ("stop_reason", "proved", "thinned", "seed", "generations", "device", "notes")
    }
    return _dumps(members | {"error_bound_percent": front.error_bound})[1:-1]


def _solutions(front: Front) -> Iterator[str]:
    """Written by hand, since `json` would round Decimals and hold the whole text in memory."""
    items = np.array([_dumps(item) for item in front.labels.items], object)
    yield '"solutions": ['
    for row, (objectives, used) in enumerate(zip(front.objectives.tolist(), front.used.tolist(), strict=True)):
        yield (
            f'{"," if row else ""}\n{{"objectives": [{", ".join(map(plain, objectives))}], '
            f'"used": [{", ".join(map(plain, used))}], "items": [{", ".join(items[front.solutions[row]])}]}}'
        )
    yield "\n]"


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}).") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("The JSON has a number that is too long, or is nested too deeply.") from None


def result_from(document: Any) -> Front:
    version = _member(document, "format_version", int, "The result")
    if version != FORMAT_VERSION:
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
    return Labels(tuple(objectives), ceilings, tuple(range(count)) if names is None else tuple(names))


def _run(document: Any, labels: Labels, place: str, runs: tuple[Front, ...] = ()) -> Front:
    entries = _member(document, "solutions", list, place)
    if not 0 < len(entries) * len(labels.items) <= limits.RESULT_CELLS:
        raise InputError(f"{place} has {len(entries):,} solutions: none, or more than can be held.")
    index_of = {item: index for index, item in enumerate(labels.items)}
    solutions = np.zeros((len(entries), len(labels.items)), bool)
    for row, entry in enumerate(entries):
        try:
            solutions[row, [index_of[item] for item in _member(entry, "items", list, f"Solution {row + 1}")]] = True
        except (KeyError, TypeError) as error:
            raise InputError(f"Solution {row + 1} has an unknown item: {error!s:.60}.") from None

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
