"""The epsilon-constraint method, for means, ratios and fairness.

A floor under such a goal is linear, so the front is found corner by corner: the best of one goal, with floors under
the others.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from aghm_jax.exact.proofs.method import Method
from aghm_jax.exact.proofs.optimum import optimum
from aghm_jax.model.geometry.corners import split_corners
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.senses import MIRRORED, Sense
from aghm_jax.model.measures.total import Total
from aghm_jax.model.run import work_rates
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.labels import Objective
from aghm_jax.model.statement.problem import Problem

_A_STEP = 1.0  # of work; a corner's first try gets a quarter, and each further one four times the last
_WIDE = 40  # a hole of more than the range over this is halved, so that an early stop leaves the front covered
_LARGEST_ROW = 2**58
_BELOW_ALL = Fraction(-(10**400))
Point = tuple[Fraction, ...]  # every goal maximised


def front_by_corners(problem: Problem, clock: Clock, report: Callable[[int], None], allowance: float) -> Outcome:
    """Return the front, or what was found of it within the allowance. `report` takes the number of plans so far."""
    corners = EpsilonConstraint(problem, clock)
    method: Method = corners
    while method.step < math.inf and method.work < allowance and not clock.reason_to_stop():
        report(corners.plan_count)
        method.run(allowance)
    return corners.outcome()


class EpsilonConstraint:
    """A `Method` that keeps its own corners, since they are fractions. Every goal and rule must be `linear`."""

    forecast = math.inf

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem = problem
        self._clock = clock
        self._signs = problem.labels.signs
        self._lead = next((index for index, goal in enumerate(problem.goals) if goal.plain_total), None)
        self._plans: dict[Point, np.ndarray] = {}
        # Whatever is missing is above one of these in every goal. Each has the allowance of its next try.
        self._corners: dict[Point, float] = {(_BELOW_ALL,) * len(problem.goals): 0.0}
        self._empty: list[Point] = []
        self._seen: list[tuple[Point, np.ndarray]] = []  # every plan that was found, by lines
        self.work = 0.0

    @property
    def step(self) -> float:
        return min((tried * 4 or _A_STEP / 4 for tried in self._corners.values()), default=math.inf)

    @property
    def plan_count(self) -> int:
        return len(self._plans)

    def run(self, allowance: float) -> None:
        """Try the corner that has had the least work; of fresh ones, that with the widest hole."""
        ranges = [max(column) - min(column) for column in zip(*self._plans, strict=True)]
        probes = {corner: self._probe(corner, ranges) for corner, tried in self._corners.items() if not tried}
        corner = max(self._corners, key=lambda other: (-self._corners[other], other in probes and probes[other][1]))
        floors, width = probes.get(corner, (corner, 0))
        patience = self.step
        self._corners[corner] = _A_STEP / 16 if width else patience
        self._solve(floors, min(patience, allowance - self.work))

    def outcome(self) -> Outcome:
        """Return the plans found. Those of a whole front are the cheapest of their ties."""
        problem = self._problem
        if not self._corners and self._lead is None and problem.labels.limits:
            for point in list(self._plans):
                self._cheapen(point)
        plans = np.array(list(self._plans.values()), bool).reshape(-1, problem.bit_count)
        reason = self._clock.reason_to_stop() if self._corners else None
        selections = plans & problem.instance.free
        return Outcome(selections, None, reason or "converged", complete=not self._corners, checked=len(plans))

    def _cheapen(self, point: Point) -> None:
        """Put the plan that uses least of the first limit in the place of one with the same point."""
        problem = self._problem
        rules = [self._floor(axis, floor, ">=") for axis, floor in enumerate(point)]
        cheapest = problem.restated([(problem.use_of(0), Objective("", True))], [*rules, *problem.domains])
        known = cheapest.variables.selections(problem.lines(self._plans[point][None])) & cheapest.instance.free
        best = optimum(cheapest.instance, known, self._clock.reason_to_stop, _A_STEP)
        if best.selection is not None:
            lines = cheapest.lines((best.selection | cheapest.instance.forced)[None])
            if self._point_of(lines) == point:
                self._plans[point] = problem.variables.selections(lines)[0]

    def _probe(self, corner: Point, ranges: list[Fraction]) -> tuple[Point, float]:
        """Return floors in the middle of the corner's hole, if it is wide; and how wide."""
        floors = list(corner)
        widths = [0.0]
        for axis, extent in enumerate(ranges):
            if axis != self._lead and corner[axis] > _BELOW_ALL and extent:
                ends = [point[axis] for point in (*self._plans, *self._empty) if point[axis] > corner[axis]]
                room = min(ends, default=corner[axis] + 2 * extent) - corner[axis]
                if room * _WIDE > extent and len(self._plans) < 4 * _WIDE:
                    floors[axis] = (corner[axis] + room / 2).limit_denominator(1000 * max(1, int(1 / room)))
                    widths.append(float(room / extent))
        return tuple(floors), max(widths)

    def _solve(self, floors: Point, allowance: float) -> None:
        """Seek the best plan in the leading goal, with the others above these floors."""
        problem = self._problem
        lead = self._lead
        floors = tuple(_BELOW_ALL if axis == lead else floor for axis, floor in enumerate(floors))
        axes = [axis for axis, floor in enumerate(floors) if floor > _BELOW_ALL]
        rules = [self._floor(axis, floors[axis], ">") for axis in axes]
        # A floor that had to be lowered lets known plans through, so each of those is ruled out by itself.
        rules += [
            _other_than(problem, plan)
            for point, plan in self._seen
            if all(point[axis] > self._stated(axis, floors[axis]) for axis in axes)
            and any(point[axis] <= floors[axis] for axis in axes)
        ]
        aim = self._aim(floors) if lead is None else problem.goals[lead]
        goals = [(aim, Objective("", self._signs[lead or 0] < 0))]
        # Every goal must have a value, though only one is the aim.
        floored = problem.restated(goals, [*rules, *problem.domains])
        known = floored.variables.selections(
            problem.lines(np.array(list(self._plans.values())[-1:], bool).reshape(-1, problem.bit_count))
        )
        best = optimum(
            floored.instance,
            known & floored.instance.free,
            self._clock.reason_to_stop,
            allowance,
            bool(floored.labels.limits),
        )
        self.work += best.work + work_rates.RESTATING + work_rates.RESTATED_VARIABLE * floored.bit_count
        if best.selection is not None:
            point = self._learn(floored.lines((best.selection | floored.instance.forced)[None]))
            floors = tuple(point[axis] if axis == lead else floor for axis, floor in enumerate(floors))
        if best.proved and not floored.rounded and (best.selection is None or lead is not None):
            self._empty.append(floors)
        self._corners = {
            corner: tried
            for corner, tried in self._corners.items()
            if not any(_covers(corner, empty) for empty in (self._empty if not tried else self._empty[-1:]))
        }

    def _stated(self, axis: int, floor: Fraction) -> Fraction:
        """Return the floor; or for a ratio of large totals, one a little lower whose row still fits 64 bits."""
        goal = self._problem.goals[axis]
        if not goal.is_fraction:
            return floor
        assert goal.quotient is not None
        units = max(self._problem.rules.quantities or [1])
        above, below = (units * sum(map(abs, map(Fraction, side.averaged.numbers))) for side in goal.quotient)
        scale = math.prod(side.averaged.whole.denominator for side in goal.quotient)
        finest = max(int(_LARGEST_ROW / (scale * (above + abs(floor) * below + 1))), 1)
        return floor if floor.denominator <= finest else Fraction(math.floor(floor * finest), finest)

    def _excess(self, axis: int, floor: Fraction) -> Total:
        """Return a total that is positive just where a ratio goal is past its floor."""
        quotient = self._problem.goals[axis].quotient
        assert quotient is not None
        stated = self._stated(axis, floor)
        return Total.mixed([(quotient[0], self._signs[axis] * stated.denominator), (quotient[1], -stated.numerator)])

    def _floor(self, axis: int, floor: Fraction, sense: Sense) -> Rule:
        goal = self._problem.goals[axis]
        sign = self._signs[axis]
        if goal.is_fraction:
            return Rule("a floor", sense, 0, (Part("", self._excess(axis, floor)),))
        return Rule("a floor", sense if sign > 0 else MIRRORED[sense], sign * floor, (Part("", goal),))

    def _aim(self, floors: Point) -> Measure:
        """Return what to maximise where no goal is linear: how far the first one passes its floor (Dinkelbach 1967)."""
        goal = self._problem.goals[0]
        if goal.is_fraction and floors[0] > _BELOW_ALL:
            return Total.mixed([(self._excess(0, floors[0]), self._signs[0])])
        return goal.guide

    def _point_of(self, lines: np.ndarray) -> Point:
        goals = zip(self._problem.goals, self._signs, strict=True)
        return tuple(sign * goal.values(lines).fractions()[0] for goal, sign in goals)

    def _learn(self, lines: np.ndarray) -> Point:
        """Record a plan, split the corners that it reaches, and return its point."""
        problem = self._problem
        point = self._point_of(lines)
        self._seen.append((point, lines[0]))
        if any(_covers(other, point) for other in self._plans):
            return point
        self._plans = {other: plan for other, plan in self._plans.items() if not _covers(point, other)}
        self._plans[point] = problem.variables.selections(lines)[0]
        passed = [
            corner for corner in self._corners if all(value > floor for value, floor in zip(point, corner, strict=True))
        ]
        reached = np.array(passed, object).reshape(-1, len(point))
        raised = set(map(tuple, split_corners(reached, np.array(point, object), np.arange(len(point)))))
        for corner in passed:
            del self._corners[corner]
        for corner in sorted(raised):
            if not any(_covers(corner, other) for other in self._corners):
                self._corners[corner] = 0.0
        return point


def _other_than(problem: Problem, plan: np.ndarray) -> Rule:
    """Return the rule that some line differs from this plan's."""
    pieces = problem.variables.pieces
    held = np.flatnonzero(plan).tolist()
    differing = Total(
        chosen=tuple((line, -1 if units else 1) for line, units in enumerate(plan) if not (units and line in pieces)),
        exactly=tuple(((line, int(plan[line])), -1) for line in held if line in pieces),
        constant=len(held),
    )
    return Rule("another plan", ">=", 1, (Part("", differing),))


def _covers(one: Point, other: Point) -> bool:
    return all(a >= b for a, b in zip(one, other, strict=True))
