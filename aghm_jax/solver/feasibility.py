"""Whether any plan keeps the rules, and plans for the search to start from."""

import contextlib
from dataclasses import replace
from fractions import Fraction
from typing import NoReturn

import numpy as np

from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.infeasibility.explanation import no_plan_error
from aghm_jax.exact.overview.rounding import Rounding
from aghm_jax.exact.proofs.integer.starts import any_selection, rough_optima, starting_from
from aghm_jax.exact.proofs.optimum import optimum
from aghm_jax.model.errors import InputError, StoppedError
from aghm_jax.model.geometry.thinning import farthest_first
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.statement.problem import Problem

_FIRST_LOOK_NODES = 500  # past these, as with an exact sum, the listing may be the better judge
_ROUNDED_FIRST = 4  # directions whose LP solutions are rounded before HiGHS is asked
_LARGE = 4000  # entries of the rows
_AN_END = 0.3  # of work
_ROOMS = tuple(Fraction(percent, 100) for percent in (0, 5, 12, 25))  # of a bound
_STARTS_SHARE = 0.4  # of the time left


def possible(problem: Problem, relaxations: Relaxations, clock: Clock) -> Relaxations:
    """Return the relaxations, with a feasible start if one is soon found. Refuse a problem that has no plan."""
    if relaxations.feasible.any():
        return relaxations
    instance = problem.instance
    lines = farthest_first(relaxations.directions, _ROUNDED_FIRST)
    if len(instance.rows.factors) > _LARGE:  # where one integer programme would take seconds
        gains = relaxations.directions[lines] @ instance.profits.T
        rounding = Rounding(instance, clock.reason_to_stop)
        found = rounding.plans(relaxations.starts[lines], gains, relaxations.reduced[lines], 1.0)[0]
        if len(found):
            relaxations.starts[0] = found[-1]
            relaxations.feasible[0] = True
            return relaxations
    found, impossible = any_selection(problem.instance, clock.reason_to_stop, _FIRST_LOOK_NODES)
    if impossible:
        refuse(problem, clock)
    if len(found):
        relaxations.starts[0] = found[0]
        relaxations.feasible[0] = True
    return relaxations


def searchable(
    problem: Problem, relaxations: Relaxations, clock: Clock, known: np.ndarray | None = None
) -> Relaxations:
    """Return the relaxations with a feasible start in every direction."""
    if known is None and relaxations.feasible.all():
        return relaxations
    found = relaxations.starts[relaxations.feasible] if known is None else known
    if len(found) < len(relaxations.starts) // 4:
        with clock.narrowed(_STARTS_SHARE):
            found = np.concatenate([found, rough_optima(problem.instance, relaxations, clock.reason_to_stop)])
    return starting_from(found if len(found) else some_plans(problem, clock), problem.instance, relaxations)


def with_best_ends(problem: Problem, relaxations: Relaxations, clock: Clock) -> Relaxations:
    """Return the relaxations with the best plan for each objective among the starts.

    One huge item can hide it from the search.
    """
    instance = problem.instance
    starts = relaxations.starts.copy()
    with clock.narrowed(_STARTS_SHARE):
        for gains, index in zip(instance.profits.T, relaxations.directions.argmax(0), strict=True):
            best = optimum(instance.restated(gains[:, None]), starts[[index]], clock.reason_to_stop, _AN_END)
            starts[index] = best.selection
    return replace(relaxations, starts=starts)


def near_the_rules(problem: Problem, relaxations: Relaxations, clock: Clock) -> Relaxations:
    """Return the relaxations with starts that keep each rule on scenarios on average, and with room to spare until one
    keeps them all.
    """
    averages = []
    rules = [rule for rule in problem.labels.rules if not (rule.linear or rule.when or rule.some)]
    for rule in rules:
        for part in rule.parts:
            if (average := part.measure.on_average(rule.sense, rule.bound_of(part))) is not None:
                total, sense, bound = average
                averages.append(Rule(rule.text, sense, bound, (Part("", total),)))
    with contextlib.suppress(InputError):
        for room in _ROOMS if averages else ():
            guide = problem.restated(more=[_tightened(rule, room) for rule in averages])
            if guide.bit_count != problem.bit_count:
                break
            starts = relax(guide.instance, clock.reason_to_stop).starts
            if len(starts := starts[problem.instance.feasible(starts)]):
                relaxations = replace(relaxations, starts=np.resize(starts, relaxations.starts.shape))
                if np.all([rule.holds(problem.lines(starts)) for rule in rules], axis=0).any():
                    break
    return relaxations


def _tightened(rule: Rule, room: Fraction) -> Rule:
    way = {"<": -1, ">": 1}.get(rule.sense[0], 0)
    return replace(rule, bound=Fraction(rule.bound) + way * room * abs(Fraction(rule.bound)))


def some_plans(problem: Problem, clock: Clock) -> np.ndarray:
    """Return at least one feasible selection. Refuse a problem that has none, or if the run stops first."""
    found, impossible = any_selection(problem.instance, clock.reason_to_stop)
    if impossible:
        refuse(problem, clock)
    if not len(found):
        raise stopped_with_no_plan(clock)
    return found


def stopped_with_no_plan(clock: Clock) -> StoppedError:
    return StoppedError(
        f"The run stopped ({clock.reason_to_stop() or 'no progress'}) before it had found a plan that keeps every "
        "rule, or shown that there is none. Allow more time, or loosen a rule."
    )


def refuse(problem: Problem, clock: Clock) -> NoReturn:
    raise no_plan_error(problem, clock.reason_to_stop)
