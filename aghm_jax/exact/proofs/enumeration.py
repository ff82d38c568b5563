"""Enumeration: try every selection of a few variables. It serves any goals and rules."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from aghm_jax.exact.proofs.region import Region
from aghm_jax.model.linear.derivation import Derivation
from aghm_jax.model.linear.links import mask_of
from aghm_jax.model.run import work_rates
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import cheapest_front
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem

_BLOCK_BITS = 14  # larger blocks take more memory, and keep the clock waiting
_MOST_VARIABLES = 24  # of a linear instance
_MOST_PLANS = 1 << 21  # of any problem: a few seconds
_MOST_PLANS_OF_ONE_GOAL = 1 << 23  # as nearly all are passed over before their rules are tested
_MOST_PLANS_IF_ASKED = 1 << 28  # some minutes
_RIVALS = 16  # of the best plans so far, with which each new one is compared

Choices = list[list[int]]  # of each list of variables, a plan has at most one


class Enumeration:
    """The `Method` for a linear instance."""

    def __init__(self, region: Region) -> None:
        instance = region.instance
        self._region = region
        self._free = np.flatnonzero(instance.free)
        self.work = 0.0
        self.step = math.inf
        if len(self._free) <= _MOST_VARIABLES:
            testing = work_rates.ENUMERATED_ENTRY * (len(instance.free) + len(instance.short.factors))
            # Past three objectives most of the work is in finding the undominated.
            sorting = work_rates.ENUMERATED_POINT * max(len(instance.base) - 3, 1) ** 1.5
            self.step = (testing + sorting) * 2 ** len(self._free)
        self.forecast = self.step

    def run(self, allowance: float) -> None:
        region = self._region
        try:
            for selections in _assignments(self._free[:, None].tolist(), len(region.instance.free), region.must_stop):
                region.learn(selections[region.instance.feasible(selections)])
        except TimeoutError:
            return
        region.work += self.step
        region.exhausted = True


def is_small(problem: Problem) -> bool:
    """Return whether every plan can be tried, and kept."""
    return _has_at_most(problem, _MOST_PLANS)


def has_a_listable_front(problem: Problem, asked: bool = False) -> bool:
    """Return whether `enumerated_front` would end soon enough: for a plain run, or if a proof was `asked` for."""
    most = _MOST_PLANS_IF_ASKED if asked else _MOST_PLANS_OF_ONE_GOAL if len(problem.goals) == 1 else _MOST_PLANS
    return _has_at_most(problem, most)


def _has_at_most(problem: Problem, most: int) -> bool:
    return sum(math.log2(len(options) + 1) for options in _choices(problem)) <= math.log2(most)


def every_plan(
    problem: Problem, clock: Clock, wanted: Callable[[np.ndarray], np.ndarray] | None = None
) -> Iterator[np.ndarray]:
    """Yield every allowed selection with its forced items, in blocks. Raise `TimeoutError` if the run must stop.

    `wanted` takes plans by lines, and returns a mask of those that are worth testing.
    """
    instance = problem.unsettled
    variables = problem.variables
    derivation = Derivation(instance)
    helpers = mask_of(len(instance.free), variables.helpers) & instance.free
    for selections in _assignments(_choices(problem), len(instance.free), clock.reason_to_stop):
        derivation.completed(selections)
        if wanted is not None:
            selections = selections[wanted(problem.lines(selections | instance.forced))]
        if not len(selections):
            continue
        if helpers.any():
            quantities = variables.quantities(selections | instance.forced)
            selections[:, helpers] = variables.selections(quantities, with_switches=True)[:, helpers]
        selections = selections[instance.feasible(selections)] | instance.forced
        yield selections[problem.keeps_the_rest(problem.lines(selections))]


def enumerated_front(problem: Problem, clock: Clock) -> Outcome:
    """Return the front of every plan, or of those that were tried before the run had to stop."""
    best = np.zeros((0, problem.bit_count), bool)
    reason = None
    rivals = np.zeros((0, len(problem.goals)))

    def points_of(lines: np.ndarray) -> np.ndarray:
        return np.column_stack([goal.values(lines).floats() for goal in problem.goals]) * problem.labels.signs

    def is_unbeaten(lines: np.ndarray) -> np.ndarray:
        points = points_of(lines).T.copy()
        is_beaten = np.zeros(len(lines), bool)
        for rival in rivals - 1e-9 * np.abs(rivals):  # clear of the floats' rounding
            is_beaten |= (points < rival[:, None]).all(0)
        return ~is_beaten

    try:
        # Rounded totals may order two plans otherwise than their true ones.
        for block in filter(len, every_plan(problem, clock, None if problem.rounded else is_unbeaten)):
            best = np.concatenate([best, block])
            order, _, used = problem.totals(best)
            best = best[cheapest_front(order, used, problem.labels)]
            rivals = points_of(problem.lines(best[:: len(best) // _RIVALS + 1]))
    except TimeoutError:
        reason = clock.reason_to_stop()
    return Outcome(best & problem.instance.free, None, reason or "converged", complete=not reason)


def _assignments(choices: Choices, count: int, must_stop: Callable[[], object]) -> Iterator[np.ndarray]:
    """Yield every way to make the choices among `count` variables, in blocks.

    After the first block, raise `TimeoutError` if the run must stop.
    """
    block = np.zeros((1, count), bool)
    inner = 0
    while inner < len(choices) and (not inner or len(block) * (len(choices[inner]) + 1) <= 1 << _BLOCK_BITS):
        size = len(block)
        block = np.tile(block, (len(choices[inner]) + 1, 1))
        for turn, variable in enumerate(choices[inner], 1):
            block[turn * size : (turn + 1) * size, variable] = True
        inner += 1
    outer = [[None, *options] for options in reversed(choices[inner:])]
    for turn, picked in enumerate(itertools.product(*outer)):
        if turn and must_stop():
            raise TimeoutError
        selections = block.copy()
        selections[:, [variable for variable in picked if variable is not None]] = True
        yield selections


def _choices(problem: Problem) -> Choices:
    """Return the free variables that no others fix. Those of a group are one choice."""
    instance = problem.unsettled
    is_left = instance.free.copy()
    is_left[[entry.variable for entry in instance.derived]] = False
    is_left[problem.variables.helpers] = False
    choices = []
    for group in instance.links.groups:
        if len(options := [variable for variable in group if is_left[variable]]) > 1:
            choices.append(options)
            is_left[options] = False
    return [*choices, *np.flatnonzero(is_left)[:, None].tolist()]
