"""The items that are in every best plan, and in none. A front lists one plan for each point, so others may tie."""

import contextlib

import numpy as np

from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.proofs.enumeration import every_plan, is_small
from aghm_jax.exact.proofs.optimum import with_rows
from aghm_jax.exact.proofs.proof import Proof
from aghm_jax.exact.proofs.region import Region
from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.rows import Row, Rows
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning.choice import Settled, worth_choosing
from aghm_jax.sheets.language.stored import problem_of_result

_ALLOWANCE = 1.5  # of work; past it, ties are reported as not checked
_MOST_POINTS = 3000


def settled_items(front: Front, clock: Clock) -> Settled:
    """Return the items in every best plan, and in none. Plans that tie count too, if that can be worked out."""
    front = front.only(np.flatnonzero(worth_choosing(front)))
    listed = Settled(front.solutions.min(0), ~front.solutions.max(0), False)
    if front.proved and len(front.objectives) <= _MOST_POINTS:
        with contextlib.suppress(InputError, TimeoutError):
            return _checked(problem_of_result(front), front, listed, clock)
    return listed


def _checked(problem: Problem, front: Front, listed: Settled, clock: Clock) -> Settled:
    """Return the settled items, without those that some equally good plan has otherwise."""
    always = listed.always.copy()
    never = listed.never.copy()
    count = problem.item_count
    points = set(map(tuple, problem.totals(problem.variables.selections(front.lines))[0].tolist()))

    def has_ties(selections: np.ndarray) -> bool:
        tied = selections[[tuple(point) in points for point in problem.totals(selections)[0].tolist()], :count]
        always[~tied.all(0)] = False
        never[tied.any(0)] = False
        return bool(len(tied))

    if not problem.is_linear:
        for block in every_plan(problem, clock) if is_small(problem) else ():
            has_ties(block)
        return Settled(always, never, is_small(problem))
    instance = problem.unsettled
    allowance = _ALLOWANCE
    while (always | never).any():
        # The front of the plans that go against either list. Any tie is on it.
        items = np.flatnonzero(always | never)
        against = with_rows(
            instance, Rows.of([Row(items.tolist(), np.where(always[items], 1, -1).tolist(), int(always.sum()) - 1)])
        )
        region = Region(against, relax(against, clock.reason_to_stop, allowance), False, clock.reason_to_stop)
        proved = Proof(region, 4 * _MOST_POINTS).advance(allowance) is None
        allowance -= region.work + 0.02
        if not (len(region.known.points) and has_ties(region.selections | instance.forced)) or allowance <= 0:
            return Settled(always, never, proved and allowance > 0)
    return Settled(always, never, True)
