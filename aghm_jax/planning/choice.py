"""Choosing one point of a front."""

import warnings
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.model.errors import InputError, Notice
from aghm_jax.model.numbers import Number, exact_number, plain
from aghm_jax.model.run.front import Front
from aghm_jax.model.text import Setting, Text
from aghm_jax.sheets.tables.cells import key_of, reading_of


class Threshold(NamedTuple):
    option: str
    place: int  # among the objectives, then the limits
    sign: int
    bound: Number
    name: str
    given: Any
    improving: bool  # only a demand for a better objective is sure to find its best plans on the front

    @property
    def text(self) -> str:
        return Text("{} {}={}", Setting(self.option), self.name, self.given)


class Settled(NamedTuple):
    """Masks of the items that are in every best plan, and in none. The empty plan does not count."""

    always: np.ndarray
    never: np.ndarray
    checked: bool  # over all equally good plans, and not only those listed


def worth_choosing(front: Front) -> np.ndarray:
    """Return a mask of the plans other than the empty one, if there are any. Choosing nothing is no trade-off."""
    filled = np.asarray(front.solutions.any(1))
    return filled | ~filled.any()


def ranges_of(front: Front) -> np.ndarray:
    """Return the objectives' ranges, which are never zero."""
    ranges, whole = (np.ptp(gains, axis=0).astype(float) for gains in (front.gains[worth_choosing(front)], front.gains))
    return np.where(ranges > 0, ranges, np.where(whole > 0, whole, 1))


def attainment(front: Front) -> np.ndarray:
    """Return each objective from 0 at its worst on the front to 1 at its best, so that units do not matter."""
    gains = front.gains
    gains = (gains - gains.min(0)).astype(float)
    return gains / np.where(gains.max(0) > 0, gains.max(0), 1)


def scores_of(front: Front) -> np.ndarray:
    """Return `attainment`, but with ranges that the empty plan does not stretch."""
    return (front.gains - front.gains[worth_choosing(front)].min(0)).astype(float) / ranges_of(front)


def thresholds_of(
    front: Front, at_least: Mapping[str, Any] | None, at_most: Mapping[str, Any] | None
) -> list[Threshold]:
    """Return the thresholds that were given by name, checked against the front's goals and limits."""
    found = []
    signs = front.labels.signs
    for option, thresholds, sign in (("at_least", at_least, 1), ("at_most", at_most, -1)):
        for column, given in (thresholds or {}).items():
            place, name = _column(front, column, option)
            if not (readings := reading_of(given).values):
                raise InputError(
                    Text("{} {}={}: the threshold is not a finite number.", Setting(option), column, given)
                )
            found.append(
                Threshold(
                    option, place, sign, next(iter(readings.values())), name, given, signs[place : place + 1] == [sign]
                )
            )
    return found


def importance_of(front: Front, weights: Sequence[float] | None, thresholds: Sequence[Threshold]) -> np.ndarray:
    """Return each objective's weight. Without `weights`, those that have no threshold decide."""
    importance = np.ones(len(front.labels.objectives))
    importance[[threshold.place for threshold in thresholds if threshold.improving]] = 0
    return (
        _checked_weights(weights, len(importance))
        if weights is not None
        else importance
        if importance.any()
        else importance + 1
    )


def pick(
    front: Front,
    weights: Sequence[float] | None = None,
    at_least: Mapping[str, Any] | None = None,
    at_most: Mapping[str, Any] | None = None,
) -> int:
    """Return the best point under some weights and thresholds.

    With equal weights this is the balanced plan: the point farthest beyond the plane through the extremes.
    """
    scores = scores_of(front)
    thresholds = thresholds_of(front, at_least, at_most)
    allowed = np.ones(len(scores), bool) if thresholds or weights is not None else worth_choosing(front)
    for threshold in thresholds:
        values = [*front.objectives.T, *front.used.T][threshold.place]
        meets = np.array([threshold.sign * (Decimal(plain(value)) - threshold.bound) >= 0 for value in values.tolist()])
        caveat = "" if threshold.improving else _only_a_filter(threshold)
        if not (allowed & meets).any():
            nearest = values[allowed].max() if threshold.sign > 0 else values[allowed].min()
            others = "" if allowed.all() else " with the other thresholds"
            raise InputError(
                Text("No point meets {}{}; the nearest has {}.", threshold.text, others, plain(nearest)), caveat
            )
        if caveat and not meets.all():
            warnings.warn(Notice(caveat), stacklevel=3)
        allowed &= meets
    importance = importance_of(front, weights, thresholds)
    return int(np.lexsort([scores.min(1), scores.sum(1).round(12), (scores @ importance).round(12), allowed])[-1])


def _only_a_filter(threshold: Threshold) -> str:
    rule = f"{threshold.name} {'>=' if threshold.sign > 0 else '<='} {threshold.given}"
    seen = threshold.text + " only filters this front, and a better plan that meets it may exist."
    return seen + Text(" To find it, give {exact}, or solve again with {rules:{}}.", rule)


def _checked_weights(weights: Sequence[float], objectives: int) -> np.ndarray:
    values = np.array([float(exact_number(weight, Text("{weights}"))) for weight in weights])
    if len(values) != objectives:
        raise InputError(Text("{weights} has {} number(s), but there are {} objectives.", len(values), objectives))
    if values.min() < 0 or values.max() == 0:
        raise InputError(Text("{weights} cannot be negative, and one must be positive."))
    return values / values.max()


def _column(front: Front, column: str, option: str) -> tuple[int, str]:
    """Return the place and the name of an objective by its name or number, or the use of a limit."""
    names = [entry.name for entry in front.labels.objectives] + [entry.name for entry in front.labels.limits]
    split = len(front.labels.objectives)
    for spellings, wanted in (
        (names, column),
        (list(map(key_of, names)), key_of(column)),
        ([str(n + 1) for n in range(split)], str(column)),
    ):
        if wanted in spellings:
            return spellings.index(wanted), names[spellings.index(wanted)]
    known = ", ".join(dict.fromkeys(names))
    raise InputError(Text("{}: there is no column {!r}. The columns are: {}.", Setting(option), column, known))


def landmarks(front: Front) -> dict[int, str]:
    """Return the points worth a name: the best in each objective, and the balanced one."""
    scores = attainment(front)
    names: dict[int, list[str]] = {}
    for objective, column in zip(front.labels.objectives, scores.T, strict=True):
        best = int(np.lexsort([scores.sum(1), column])[-1])
        names.setdefault(best, []).append(f"{'least' if objective.minimized else 'most'} {objective.name}")
    names.setdefault(pick(front), []).append("balanced")
    return {point: ", ".join(marks) for point, marks in names.items()}
