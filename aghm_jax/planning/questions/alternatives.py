"""The best different plans by one goal, with the others held."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.rows import Row
from aghm_jax.model.numbers import number
from aghm_jax.model.settings import check_count
from aghm_jax.model.text import Text
from aghm_jax.planning.questions.inquiry import Inquiry, described, value_of
from aghm_jax.sheets.tables.cells import reading_of

MOST = 100_000


def alternatives(
    inquiry: Inquiry, count: int, differ: int = 1, within: object = None, most_share: object = None
) -> dict[str, Any]:
    """Return the best different plans. `within` and `most_share` are percentages."""
    items = len(inquiry.labels.items)
    check_count(Text("{count}"), count, 1, MOST)
    check_count(Text("{differ}"), differ, 1, items)
    worst = (
        None
        if within is None
        else inquiry.value - inquiry.sign * abs(inquiry.value) * _share(within, Text("{within}"), math.inf)
    )
    most = count if most_share is None else max(int(count * _share(most_share, Text("{max_share}"), 100)), 1)
    finder = inquiry.finder()
    chosen = _Chosen(items, differ, most)
    problem = finder.problem
    proved = finder.exact and not finder.problem.rounded
    whole = True
    # Far apart plans lie deep in the ranking, so past some depth each is solved for instead.
    patience = 200 * count + 20_000
    for batch in finder.ranked(worst):
        for selection, plan in zip(batch, problem.lines(batch), strict=True):
            if len(chosen.plans) < count:
                chosen.offer(selection, plan)
        inquiry.report(f"{len(chosen.plans):,} of {count:,} plans")
        patience -= len(batch) * problem.is_linear
        whole = bool(len(batch)) and patience > 0
        if len(chosen.plans) == count or not whole or inquiry.clock.reason_to_stop():
            whole &= not inquiry.clock.reason_to_stop()
            break
    while not whole and len(chosen.plans) < count and problem.is_linear and not inquiry.clock.reason_to_stop():
        found, certain = finder.best(rows=chosen.rows(problem.variables.items))
        proved &= certain
        whole = found is None or (worst is not None and inquiry.sign * (value_of(inquiry.measure, found) - worst) < 0)
        if found is not None and not whole:
            chosen.offer(problem.variables.selections(found[None])[0], found)
            # With units, these rows rule out the same items in other quantities too.
            proved &= differ > 1 or not problem.variables.pieces
        inquiry.report(f"{len(chosen.plans):,} of {count:,} plans")
    plans = np.array(chosen.plans).reshape(len(chosen.plans), len(inquiry.plan))
    losses = inquiry.sign * (inquiry.value - inquiry.measure.values(plans).fractions())
    finished = whole or len(plans) == count
    return {
        "goal": inquiry.objective.name,
        "solutions": [
            entry | {"loss": number(loss)}
            for entry, loss in zip(described(inquiry.problem, plans), losses, strict=True)
        ],
        "items": [
            {"name": name, "count": int(uses)}
            for name, uses in zip(inquiry.labels.items, chosen.counts, strict=True)
            if uses
        ],
        "proved": proved and finished,
        "searched": not finder.exact,
        "stopped": None if finished else inquiry.clock.reason_to_stop(),
    }


class _Chosen:
    def __init__(self, items: int, differ: int, most: int) -> None:
        self._items = items
        self._differ = differ
        self._most = most
        self._seen = set[bytes]()
        self.plans: list[np.ndarray] = []
        self.counts = np.zeros(items, int)
        self._packed = np.zeros((0, -(-items // 8)), np.uint8)

    def offer(self, selection: np.ndarray, plan: np.ndarray) -> None:
        held = selection[: self._items]
        if plan.tobytes() in self._seen or (len(self.plans) >= self._most and (self.counts[held] >= self._most).any()):
            return
        if self._differ > 1:
            packed = np.packbits(held)
            if (np.bitwise_count(self._packed ^ packed).sum(1) < self._differ).any():
                return
            self._packed = np.vstack([self._packed, packed])
        self._seen.add(plan.tobytes())
        self.plans.append(plan)
        self.counts += held

    def rows(self, lines: int) -> list[Row]:
        """Return rows that keep a plan away from those so far."""
        width = self._items if self._differ > 1 else lines
        apart = [
            Row(range(width), np.where(plan[:width], 1, -1).tolist(), int((plan[:width] > 0).sum()) - self._differ)
            for plan in self.plans
        ]
        spent = np.flatnonzero(self.counts >= self._most).tolist()
        return [*apart, Row(spent, [1] * len(spent), 0)]


def _share(given: object, name: str, most: float) -> Fraction:
    value = next(iter(reading_of(given).values.values()), -1)
    if not 0 <= value <= most:
        raise InputError(name + f" must be a percentage such as 2%, not {given!r}.")
    return Fraction(value) / 100
