"""Results as JSON. docs/formats.md describes the format."""

import json
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from aghm_jax.model.front import Front
from aghm_jax.model.numbers import plain

FORMAT_VERSION = 2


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
    rules = [
        {name: getattr(rule, name) for name in ("text", "kind", "sense", "bound", "amounts")}
        | {"parts": [part._asdict() for part in rule.parts]}
        for rule in labels.rules
    ]
    members = {
        "objectives": objectives,
        "limits": list(map(vars, labels.limits)),
        "item_count": len(labels.items),
        "item_names": labels.items if isinstance(labels.items[0], str) else None,
        "rules": rules,
        "derived": labels.derived,
        "amounts": labels.amounts,
        "sheet": None if labels.sheet is None else vars(labels.sheet),
    }
    lines = (f'"{name}": {_dumps(value)}' for name, value in members.items())
    return ",\n".join([f'"format_version": {FORMAT_VERSION}, {_outcome(front)}', *lines])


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
    """`json` would round Decimals."""
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{name}": {_dumps(member)}' for name, member in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_dumps, value))}]"
    return str(value) if type(value) in (int, Decimal) else json.dumps(value, ensure_ascii=False)


def _outcome(front: Front) -> str:
    members = {
        name: getattr(front, name)
        for name in ("stop_reason", "proved", "thinned", "seed", "generations", "device", "notes")
    }
    return _dumps(members | {"error_bound_percent": front.error_bound, "gap_bound_percent": front.gap_bound})[1:-1]


def _solutions(front: Front) -> Iterator[str]:
    """Written by hand, so that the whole text is never in memory."""
    items = np.array([_dumps(item) for item in front.labels.items], object)
    values = front.rule_values
    yield '"solutions": ['
    for row, (objectives, used) in enumerate(zip(front.objectives.tolist(), front.used.tolist(), strict=True)):
        chosen = front.solutions[row]
        more = "" if front.units is None else f', "quantities": {front.units[row, chosen].tolist()}'
        if front.labels.rules:
            more += f', "rules": [{", ".join("null" if np.isnan(value) else plain(value) for value in values[row])}]'
        yield (
            f'{"," if row else ""}\n{{"objectives": [{", ".join(map(plain, objectives))}], '
            f'"used": [{", ".join(map(plain, used))}], "items": [{", ".join(items[chosen])}]{more}}}'
        )
    yield "\n]"
