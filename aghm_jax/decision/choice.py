"""Choosing one point of a front."""

import warnings
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from aghm_jax.model.errors import InputError, Notice
from aghm_jax.model.front import Front
from aghm_jax.model.numbers import exact_number, plain
from aghm_jax.tables.cells import key_of, reading_of


def attainment(front: Front) -> np.ndarray:
    """Each objective from 0 at its worst on the front to 1 at its best, so that units do not matter."""
    gains = front.gains
    gains = (gains - gains.min(0)).astype(float)
    return gains / np.where(gains.max(0) > 0, gains.max(0), 1)


def pick(
    front: Front,
    weights: Sequence[float] | None = None,
    at_least: Mapping[str, Any] | None = None,
    at_most: Mapping[str, Any] | None = None,
) -> int:
    """With equal weights this is the balanced plan: the point farthest beyond the plane through the extremes."""
    labels, scores = front.labels, attainment(front)
    importance = np.ones(len(labels.objectives))
    allowed = np.ones(len(scores), bool)
    for flag, thresholds, sign in (("--at-least", at_least, 1), ("--at-most", at_most, -1)):
        for column, given in (thresholds or {}).items():
            values, objective, name = _column(front, column, flag)
            meets = _meets(values, given, sign, f"{flag} {column}={given}")
            # Only a demand for a better objective is sure to find its best plans on the front.
            whole = objective is not None and labels.signs[objective] == sign
            caveat = "" if whole else _only_a_filter(flag, name, given)
            if not (allowed & meets).any():
                nearest = values[allowed].max() if sign > 0 else values[allowed].min()
                others = "" if allowed.all() else " with the other thresholds"
                refusal = f"No point meets {flag} {column}={given}{others}; the nearest has {plain(nearest)}."
                raise InputError(f"{refusal} {caveat}".strip())
            if caveat and not meets.all():
                warnings.warn(caveat, Notice, stacklevel=3)
            allowed &= meets
            if objective is not None and whole:
                importance[objective] = 0  # good enough is good enough: the other objectives decide
    if weights is not None:
        importance = _checked_weights(weights, len(importance))
    ranking = np.lexsort([scores.min(1), scores.sum(1).round(12), (scores @ importance).round(12), allowed])
    return int(ranking[-1])


def _only_a_filter(flag: str, column: str, given: object) -> str:
    rule = f"{column} {'>=' if flag == '--at-least' else '<='} {given}"
    return (
        f"{flag} {column}={given} only filters this front, and a better plan that meets it may exist. "
        f'To find it, solve again with --rule "{rule}".'
    )


def _checked_weights(weights: Sequence[float], objectives: int) -> np.ndarray:
    values = np.array([float(exact_number(weight, "--weights")) for weight in weights])
    if len(values) != objectives:
        raise InputError(f"--weights has {len(values)} number(s), but there are {objectives} objectives.")
    if values.min() < 0 or values.max() == 0:
        raise InputError("--weights cannot be negative, and one must be positive.")
    return values / values.max()


def _column(front: Front, column: str, flag: str) -> tuple[np.ndarray, int | None, str]:
    """An objective by its name or number, or the use of a limit."""
    names = [entry.name for entry in front.labels.objectives] + [entry.name for entry in front.labels.limits]
    split = len(front.labels.objectives)
    for spellings, wanted in (
        (names, column),
        (list(map(key_of, names)), key_of(column)),
        ([str(n + 1) for n in range(split)], str(column)),
    ):
        if wanted in spellings:
            place = spellings.index(wanted)
            if place < split:
                return front.objectives[:, place], place, names[place]
            return front.used[:, place - split], None, names[place]
    raise InputError(f"{flag}: there is no column {column!r}. The columns are: {', '.join(dict.fromkeys(names))}.")


def _meets(values: np.ndarray, given: Any, sign: int, place: str) -> np.ndarray:
    readings = reading_of(given).values
    if not readings:
        raise InputError(f"{place}: the threshold is not a finite number.")
    threshold = next(iter(readings.values()))
    totals = [Decimal(plain(value)) for value in values.tolist()]
    return np.array([total >= threshold if sign > 0 else total <= threshold for total in totals])


def landmarks(front: Front) -> dict[int, str]:
    """The points worth a name: the best in each objective, and the balanced one."""
    scores = attainment(front)
    names: dict[int, list[str]] = {}
    for objective, column in zip(front.labels.objectives, scores.T, strict=True):
        best = int(np.lexsort([scores.sum(1), column])[-1])
        names.setdefault(best, []).append(f"{'least' if objective.minimized else 'most'} {objective.name}")
    names.setdefault(pick(front), []).append("balanced")
    return {point: ", ".join(own) for point, own in names.items()}
