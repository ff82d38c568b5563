"""Means, ratios and fairness, exactly. A floor under such a goal is linear, so the front is found corner by corner:
the best of one goal, with floors under the others (the epsilon-constraint method)."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from aghm_jax.exact.optimum import optimum
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.labels import Objective
from aghm_jax.model.statement.measures import Measure, Ratio, Total
from aghm_jax.model.statement.problem import Problem, guide_of, is_plain_total
from aghm_jax.model.statement.rules import Part, Rule

_A_STEP, _STATING = 1.0, 4e-5  # of work: the first allowance of one corner, and what each variable takes to state
_WIDE = 40  # a hole of more than the range over this is halved, so that an early stop leaves the front covered
_BELOW_ALL = Fraction(-(10**400))
Point = tuple[Fraction, ...]  # every goal maximised


class Floors:
    def __init__(self, problem: Problem, clock: Clock, report: Callable[[int], None]) -> None:
        self._problem, self._clock, self._report, self._signs = problem, clock, report, problem.labels.signs
        self._lead = next((index for index, goal in enumerate(problem.goals) if is_plain_total(goal)), None)
        self._plans: dict[Point, np.ndarray] = {}
        # Whatever is missing is above one of these in every goal. Each has the allowance of its next try.
        self._corners: dict[Point, float] = {(_BELOW_ALL,) * len(problem.goals): 0.0}
        self._empty: list[Point] = []
        self.work = 0.0

    def run(self, allowance: float) -> Outcome:
        problem = self._problem
        while self._corners and self.work < allowance and not self._clock.reason_to_stop():
            self._report(len(self._plans))
            ranges = [max(column) - min(column) for column in zip(*self._plans, strict=True)]
            probes = {corner: self._probe(corner, ranges) for corner, tried in self._corners.items() if not tried}
            corner = max(self._corners, key=lambda own: (-self._corners[own], own in probes and probes[own][1]))
            floors, width = probes.get(corner, (corner, 0))
            patience = self._corners[corner] * 4 or _A_STEP / 4
            self._corners[corner] = _A_STEP / 16 if width else patience
            self._solve(floors, min(patience, allowance - self.work))
        lines = np.array(list(self._plans.values())).reshape(-1, problem.bit_count)
        reason = self._clock.reason_to_stop() if self._corners else None
        return Outcome(lines & problem.instance.free, None, reason or "converged", complete=not self._corners)

    def _probe(self, corner: Point, ranges: list[Fraction]) -> tuple[Point, float]:
        """Floors in the middle of the corner's hole, if it is wide; and how wide."""
        floors, widths = list(corner), [0.0]
        for axis, extent in enumerate(ranges):
            if axis != self._lead and corner[axis] > _BELOW_ALL and extent:
                ends = [point[axis] for point in (*self._plans, *self._empty) if point[axis] > corner[axis]]
                room = min(ends, default=corner[axis] + 2 * extent) - corner[axis]
                if room * _WIDE > extent and len(self._plans) < 4 * _WIDE:
                    floors[axis] = (corner[axis] + room / 2).limit_denominator(1000 * max(1, int(1 / room)))
                    widths.append(float(room / extent))
        return tuple(floors), max(widths)

    def _solve(self, floors: Point, allowance: float) -> None:
        problem, lead = self._problem, self._lead
        floors = tuple(_BELOW_ALL if axis == lead else floor for axis, floor in enumerate(floors))
        rules = [
            Rule("a floor", ">" if sign > 0 else "<", sign * floor, (Part("", goal),))
            for goal, sign, floor in zip(problem.goals, self._signs, floors, strict=True)
            if floor > _BELOW_ALL
        ]
        aim = self._aim(floors) if lead is None else problem.goals[lead]
        goals = [(aim, Objective("", self._signs[lead or 0] < 0))]
        # Every goal must have a value, though only one is the aim.
        own = problem.restated(goals, [*rules, *problem.domains])
        known = own.variables.selections(
            problem.lines(np.array(list(self._plans.values())[-1:], bool).reshape(-1, problem.bit_count))
        )
        best = optimum(
            own.instance, known & own.instance.free, self._clock.reason_to_stop, allowance, bool(own.labels.limits)
        )
        self.work += best.work + 2e-3 + _STATING * own.bit_count
        if best.selection is not None:
            point = self._learn(own.lines((best.selection | own.instance.forced)[None]))
            floors = tuple(point[axis] if axis == lead else floor for axis, floor in enumerate(floors))
        if best.proved and not own.rounded and (best.selection is None or lead is not None):
            self._empty.append(floors)
        self._corners = {
            corner: tried
            for corner, tried in self._corners.items()
            if not any(_covers(corner, empty) for empty in (self._empty if not tried else self._empty[-1:]))
        }

    def _aim(self, floors: Point) -> Measure:
        """With no linear goal: how far the first one passes its floor (Dinkelbach 1967)."""
        goal, floor = self._problem.goals[0], self._signs[0] * floors[0]
        if isinstance(goal, Ratio) and floors[0] > _BELOW_ALL:
            return Total.mixed([(goal.above, 100 if goal.percent else 1), (goal.below, -floor)])
        return guide_of(goal)

    def _learn(self, lines: np.ndarray) -> Point:
        problem = self._problem
        point = tuple(
            sign * goal.values(lines).fractions()[0] for goal, sign in zip(problem.goals, self._signs, strict=True)
        )
        if any(_covers(other, point) for other in self._plans):
            return point
        self._plans = {other: plan for other, plan in self._plans.items() if not _covers(point, other)}
        self._plans[point] = problem.variables.selections(lines)[0]
        passed = [
            corner for corner in self._corners if all(own > floor for own, floor in zip(point, corner, strict=True))
        ]
        raised = {(*corner[:axis], point[axis], *corner[axis + 1 :]) for corner in passed for axis in range(len(point))}
        for corner in passed:
            del self._corners[corner]
        for corner in sorted(raised):
            if not any(_covers(corner, other) for other in self._corners):
                self._corners[corner] = 0.0
        return point


def _covers(one: Point, other: Point) -> bool:
    return all(a >= b for a, b in zip(one, other, strict=True))
