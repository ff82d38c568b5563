"""Results as JSON. docs/formats.md describes the format."""

import base64
import contextlib
import json
import zlib
from collections.abc import Iterator
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.pairs import Pairs
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.values import Grid
from aghm_jax.model.numbers import number, plain
from aghm_jax.model.remarks import Doubt
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.matrix import Matrix

FORMAT_VERSION = 5
_ENCODER = json.JSONEncoder(ensure_ascii=False)


def _stored(value: Any) -> Any:
    """Return a measure, a rule or a part of one as a JSON value. A member that has its default is left out."""
    if isinstance(value, Grid):
        packed = base64.b64encode(zlib.compress(value.units.astype("<i8").tobytes(), 1)).decode()
        return {"shape": value.units.shape, "exponent": value.exponent, "units": packed}
    if isinstance(value, Pairs):
        return {"listed": True, **_stored(value.listed)}
    if isinstance(value, Rule | Measure):
        members = {
            field.name: _stored(given)
            for field in fields(value)  # type: ignore[arg-type]
            if field.repr and (given := getattr(value, field.name)) != field.default
        }
        return members if isinstance(value, Rule) else {"kind": value.kind, **members}
    if isinstance(value, Part):
        optional = {"allowance": _stored(value.allowance) or None, "period": value.period}
        given = {name: member for name, member in optional.items() if member is not None}
        return {"name": value.name, "measure": _stored(value.measure), **given}
    if isinstance(value, tuple):
        return value if all(type(member) in (int, Decimal) for member in value) else list(map(_stored, value))
    return str(value) if isinstance(value, Fraction) else value


def _stored_matrix(matrix: Matrix) -> dict[str, Any]:
    rows = matrix.rows
    return {
        "names": matrix.names,
        "bounds": rows.bounds.tolist(),
        "entries": _stored(Grid(np.column_stack([rows.owners, rows.variables, rows.factors]))),
        "most_units": matrix.most_units,
        "opposites": matrix.opposites,
    }


def stored_doubt(doubt: Doubt) -> dict[str, object]:
    members = {name: getattr(doubt, name) for name in ("kind", "place", "seen", "assumed", "cells")}
    return members | {"flag": str(doubt.otherwise)}


def description(front: Front) -> str:
    """Return the members of the JSON object, all but its solutions and runs."""
    labels = front.labels
    objectives = [
        {
            "name": objective.name,
            "sense": "minimize" if objective.minimized else "maximize",
            "origin": objective.origin,
            "precision": objective.precision,
        }
        | ({} if objective.measure is None else {"measure": _stored(objective.measure)})
        for objective in labels.objectives
    ]
    members = {
        "objectives": objectives,
        "limits": list(map(vars, labels.limits)),
        "item_count": len(labels.items),
        "item_names": labels.items if isinstance(labels.items[0], str) else None,
        "rules": list(map(_stored, labels.rules)),
        "doubts": list(map(stored_doubt, labels.doubts)),
        "slots": labels.slots
        and {name: getattr(labels.slots, name) for name in ("column", "names", "options", "lasts")},
        "current": labels.current,
        "today": front.today,
        "attachments": [
            {
                "name": attachment.name,
                "kind": attachment.kind,
                "has_gaps": attachment.has_gaps,
                **_stored(attachment.grid),
            }
            for attachment in labels.attachments
        ],
        "wishes": list(map(_stored, labels.wishes)),
        "tables": list(map(vars, labels.tables)),
        "matrix": labels.matrix and _stored_matrix(labels.matrix),
        "derived": labels.derived,
        "amounts": labels.amounts,
        "sheet": None if labels.sheet is None else vars(labels.sheet),
    }
    lines = (f'"{name}": {_dumps(value)}' for name, value in members.items())
    return ",\n".join([f'"format_version": {FORMAT_VERSION}, {_outcome(front)}', *lines])


def json_pieces(front: Front) -> Iterator[str]:
    """Yield a front as JSON, in pieces."""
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
    """Return a value as JSON. `json` is many times faster, but cannot write whatever has a Decimal in it."""
    if isinstance(value, Decimal):
        return str(value)
    with contextlib.suppress(TypeError):
        return _ENCODER.encode(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{name}": {_dumps(member)}' for name, member in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_dumps, value))}]"
    raise TypeError(f"A {type(value).__name__} cannot be stored.")


def _outcome(front: Front) -> str:
    members = {
        name: getattr(front, name)
        for name in ("stop_reason", "proved", "thinned", "seed", "generations", "device", "notes")
    }
    if front.evaluations or front.neighbours:
        members |= {"evaluations": front.evaluations, "neighbours": front.neighbours}
    if front.failures:
        members["failures"] = front.failures
    if front.reference_point is not None:
        members["reference_point"] = front.reference_point
    if front.history is not None:
        members["history"] = {name: column.tolist() for name, column in front.history.items()}
    return _dumps(members | {"error_bound_percent": front.error_bound, "gap_bound_percent": front.gap_bound})[1:-1]


def _solutions(front: Front) -> Iterator[str]:
    """Yield the solutions' JSON in pieces, so that the whole text is never in memory."""
    items = np.array([_dumps(item) for item in front.labels.items], object)
    values = front.rule_values
    yield '"solutions": ['
    for row, (objectives, used) in enumerate(zip(front.objectives.tolist(), front.used.tolist(), strict=True)):
        chosen = front.solutions[row]
        more = "" if front.units is None else f', "quantities": {front.units[row, chosen].tolist()}'
        if front.taken is not None:
            more += f', "slots": {_dumps(front.slots(row))}'
        if front.labels.wishes:
            broken = [{"wish": text, "by": number(miss)} for text, miss in front.broken_wishes[row].items()]
            more += f', "broken_wishes": {_dumps(broken)}'
        for name, figures in (("rules", values), ("fresh", front.fresh)):
            if figures is not None and figures.size:
                more += (
                    f', "{name}": [{", ".join("null" if np.isnan(value) else plain(value) for value in figures[row])}]'
                )
        yield (
            f'{"," if row else ""}\n{{"objectives": [{", ".join(map(plain, objectives))}], '
            f'"used": [{", ".join(map(plain, used))}], "items": [{", ".join(items[chosen])}]{more}}}'
        )
    yield "\n]"
