"""What every question shares: a chosen plan, its goals held, and something that finds best plans."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.exact.proofs.enumeration import every_plan, is_small
from aghm_jax.exact.proofs.optimum import Optimiser, optimum, with_rows
from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.derivation import Derivation
from aghm_jax.model.linear.rows import Row, Rows
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.total import Total
from aghm_jax.model.numbers import number
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.labels import Labels, Objective
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import did_you_mean, key_of

ALLOWANCE = 5.0  # of work, for one best plan
_MOST_NEIGHBOURS = 60_000  # more give better answers where nothing is proved, and take longer
_MOST_CELLS = 2e7
_ASSURED_AT_ONCE = 16  # plans; each takes some 40,000 draws
_MOST_ASSURED = 1024


class Best(NamedTuple):
    plan: np.ndarray | None  # by lines
    proved: bool  # to be the best; or, with no plan, that there is none


class Inquiry:
    """A result's problem, and the plan on the table."""

    def __init__(
        self, problem: Problem, front: Front, plan: np.ndarray, goal: str | int | None, clock: Clock,
        report: Callable[[str], None] = lambda _: None,
    ) -> None:  # fmt: skip
        self.problem = problem
        self.front = front
        self.plan = plan
        self.clock = clock
        self.report = report
        self.labels = problem.labels
        self.goal = goal_named(problem.labels, goal)
        self.measure = problem.goals[self.goal]
        self.objective = problem.labels.objectives[self.goal]
        self.sign = problem.labels.signs[self.goal]
        self.value = value_of(self.measure, plan)

    def held(self, goal: int) -> Rule:
        measure = self.problem.goals[goal]
        objective = self.labels.objectives[goal]
        return Rule(
            f"holding {objective.name}",
            "<=" if objective.minimized else ">=",
            value_of(measure, self.plan),
            (Part("", measure),),
        )

    @cached_property
    def others_held(self) -> list[Rule]:
        defined = [
            goal for goal, measure in enumerate(self.problem.goals) if measure.values(self.plan[None]).denominators[0]
        ]
        return [*(self.held(goal) for goal in defined if goal != self.goal), *self.problem.domains]

    def finder(
        self, aim: tuple[Measure, Any] | None = None, more: Sequence[Rule] | None = None, **changes: Any
    ) -> "Finder":
        """Return a finder for the goal with the others held, unless told otherwise."""
        problem = self.problem.restated(
            [aim or (self.measure, self.objective)], self.others_held if more is None else more, **changes
        )
        return Finder(problem, self)

    def blend(self, weights: Sequence[float] | np.ndarray, points: np.ndarray) -> tuple[Measure, Objective]:
        """Return one aim for all the goals, each over its range among these points, or else over its size.

        If some goal is no plain total, that is the goal with the greatest weight.
        """
        goals = self.problem.goals
        if not all(goal.plain_total for goal in goals):
            first = int(np.argmax(weights))
            return goals[first], self.labels.objectives[first]
        points = points.astype(float)
        ranges = np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), np.abs(points[0]) + 1)
        factors = [Fraction(f"{factor:.1e}") for factor in np.multiply(weights, self.labels.signs) / ranges]
        return Total.mixed(zip(goals, factors, strict=True)), Objective("")  # type: ignore[arg-type]

    @cached_property
    def nearby(self) -> np.ndarray:
        """The search's plans nearest this one, with their neighbours by one flip or one swap."""
        plans = self.front.lines
        count = self.plan.shape[0]
        order = np.argsort((plans != self.plan).sum(1), kind="stable")
        found = [self.plan[None], plans]
        room = int(min(_MOST_NEIGHBOURS, _MOST_CELLS / count))
        for plan in (self.plan, *plans[order[1:]]):
            drops, adds = (np.append(np.flatnonzero(side), count) for side in (plan > 0, plan == 0))
            pairs = np.array(np.meshgrid(drops, adds)).reshape(2, -1)[:, ::-1][:, :room]
            neighbours = np.tile(np.append(plan, plan[:1]), (pairs.shape[1], 1))
            np.put_along_axis(neighbours, pairs.T, np.array([0, 1], plan.dtype), 1)
            found.append(neighbours[:, :count])
            if (room := room - len(neighbours)) <= 0:
                break
        return np.concatenate(found)

    def loss(self, plan: np.ndarray) -> int | float:
        return number(self.sign * (self.value - value_of(self.measure, plan)))

    def described(self, plan: np.ndarray) -> dict[str, Any]:
        return described(self.problem, plan[None])[0]

    def changes(self, plan: np.ndarray) -> dict[str, list[Any]]:
        """Return the items that a plan adds and drops.

        An item that only moves or changes its quantity is in both lists.
        """
        differing = np.flatnonzero(plan != self.plan)
        count = len(self.labels.items)
        slots = self.labels.slots
        items = sorted({line if line < count else slots.copies[line - count][0] for line in differing.tolist()})  # type: ignore[union-attr]
        return {
            name: [self.labels.items[item] for item in items if holder[item]]
            for name, holder in (("add", plan), ("drop", self.plan))
        }


class Finder:
    """Best plans of a problem with one goal: exactly if it is linear or small, else among the search's."""

    def __init__(self, problem: Problem, inquiry: Inquiry) -> None:
        self.problem = problem
        self._inquiry = inquiry
        self._stop = inquiry.clock.reason_to_stop
        self._instance = problem.unsettled
        self.exact = problem.is_linear or is_small(problem)
        # The LP bounds the digits of arithmetic poorly, so trying every plan is far quicker than branching.
        has_digits = bool(problem.variables.estimates)
        self._uses_pool = not problem.is_linear or (has_digits and is_small(problem))
        self._known = self._feasible(inquiry.front.lines[:: len(inquiry.front.lines) // 500 + 1])

    def best(self, fixed: Mapping[int, bool] | None = None, rows: Sequence[Row] = ()) -> Best:
        """Return the best plan. `fixed` says which lines are chosen. `rows` are over the lines' variables."""
        instance = self._instance
        fixed = fixed or {}
        if any(instance.forced[line] != value for line, value in fixed.items() if not instance.free[line]):
            return Best(None, not self.problem.rounded)
        if self._uses_pool:
            plans, whole = self._pool
            fitting = (plans[:, list(fixed)] == list(fixed.values())).all(1) & Rows.of(rows).hold(plans)
            first = next(self._assured(plans[fitting]), None)
            return Best(None if first is None else self.problem.lines(first[:1])[0], whole)
        if rows:
            found = optimum(with_rows(instance, Rows.of(rows)), self._known, self._stop, ALLOWANCE)
        else:
            found = self._optimiser.best(
                {line: value for line, value in fixed.items() if instance.free[line]}, self._known, ALLOWANCE
            )
        if found.selection is None:
            return Best(None, found.proved and not self.problem.rounded)
        self._known = np.vstack([self._known[-500:], found.selection])
        return Best(
            self.problem.lines((found.selection | instance.forced)[None])[0], found.proved and not self.problem.rounded
        )

    def ranked(self, worst: Fraction | None) -> Iterator[np.ndarray]:
        """Yield every selection no worse than `worst`, the best first, in batches.

        After an empty one, more may follow.
        """
        instance = self._instance
        problem = self.problem
        if self._uses_pool:
            plans, whole = self._pool
            if worst is not None:
                plans = plans[
                    problem.goals[0]
                    .values(problem.lines(plans))
                    .meet("<=" if problem.labels.signs[0] < 0 else ">=", worst)
                ]
            yield from self._assured(plans)
            if not whole:
                yield plans[:0]
            return
        least = int(instance.worst[0])
        if worst is not None:
            unit = Fraction(10) ** problem.profits[0].exponent / problem.goals[0].guide.divisor
            least = max(least, -(-problem.labels.signs[0] * worst // unit) - int(instance.base[0]))
        for batch in self._optimiser.ranked(least):
            yield batch | instance.forced

    def _assured(self, plans: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the selections that keep their rules on fresh draws too, in order and in batches, none empty."""
        fresh = self.problem.fresh_draws
        if fresh is None or not fresh.checked:
            yield from [plans] * bool(len(plans))
            return
        for first in range(0, min(len(plans), _MOST_ASSURED), _ASSURED_AT_ONCE):
            batch = plans[first : first + _ASSURED_AT_ONCE]
            if len(kept := batch[fresh.are_kept(self.problem.lines(batch))]):
                yield kept

    @cached_property
    def _optimiser(self) -> Optimiser:
        return Optimiser(self._instance, self._stop)

    def _feasible(self, plans: np.ndarray) -> np.ndarray:
        instance = self._instance
        selections = self.problem.variables.selections(plans, with_switches=True)
        selections = Derivation(instance).completed(selections[selections[:, instance.forced].all(1)] & instance.free)
        return selections[instance.feasible(selections)]

    @cached_property
    def _pool(self) -> tuple[np.ndarray, bool]:
        """The allowed selections, the best first; and whether they are all that there are."""
        problem = self.problem
        blocks = list[np.ndarray]()
        whole = self.exact
        if self.exact:
            try:
                blocks += every_plan(problem, self._inquiry.clock)
            except TimeoutError:
                whole = False
        else:
            selections = self._feasible(self._inquiry.nearby) | self._instance.forced
            blocks.append(selections[problem.keeps_the_rest(problem.lines(selections))])
        plans = np.concatenate(blocks)
        values = problem.goals[0].values(problem.lines(plans))
        return plans[
            np.argsort(values.ordering() * -problem.labels.signs[0], kind="stable")
        ], whole and not problem.fresh_draws


def value_of(measure: Measure, plan: np.ndarray) -> Fraction:
    return measure.values(plan[None]).fractions()[0]


def described(problem: Problem, plans: np.ndarray) -> list[dict[str, Any]]:
    """Return the plans as a result's JSON has its solutions."""
    labels = problem.labels
    _, objectives, used = problem.totals(problem.variables.selections(plans))
    quantities, taken = labels.slots.collapsed(plans) if labels.slots else (plans, None)
    entries = []
    names = np.array(labels.items, object)
    for row, units in enumerate(quantities):
        figures = (
            [None if value != value else number(value) for value in side[row].tolist()] for side in (objectives, used)
        )
        entries.append(dict(zip(("objectives", "used"), figures, strict=True)) | {"items": names[units > 0].tolist()})
        if problem.variables.pieces:
            entries[-1]["quantities"] = units[units > 0].tolist()
        if labels.slots and taken is not None:
            entries[-1]["slots"] = [(*labels.slots.names, None)[slot] for slot in taken[row, units > 0]]
    return entries


def goal_named(labels: Labels, goal: str | int | None) -> int:
    """Return the place of the goal with this name, or this number from 1. The default is the first."""
    names = [objective.name for objective in labels.objectives]
    for spellings in (list(map(key_of, names)), [str(index + 1) for index in range(len(names))]):
        if goal is None or key_of(goal) in spellings:
            return 0 if goal is None else spellings.index(key_of(goal))
    raise InputError(
        Text(
            "{goal}: there is no goal {!r}.{} The goals are: {}.",
            goal,
            did_you_mean(str(goal), names),
            ", ".join(names),
        )
    )
