"""The stages that come before any method: they find what all of those start from."""

import math

from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.overview.first_plans import first_plans
from aghm_jax.solver.feasibility import possible
from aghm_jax.solver.finishing.shortlist import with_usual_plans
from aghm_jax.solver.policy import POLICY
from aghm_jax.solver.run import Run


def has_long_plans(run: Run) -> bool:
    """Return whether there are so many items that even the usual number of plans would take long to write."""
    return run.problem.item_count * POLICY.usual_plans > POLICY.most_plan_cells


def ask_for_fewer_plans(run: Run) -> None:
    run.job = with_usual_plans(run.job)


def pack_greedily(run: Run) -> None:
    run.greedy_plans = first_plans(run.problem)


def solve_the_lps(run: Run) -> None:
    """Solve the LP in each direction of a grid, and refuse a problem that plainly has no plan."""
    work = POLICY.relaxation_work if run.job.is_plain else math.inf
    with run.clock.narrowed(POLICY.relaxation_share):
        relaxations = relax(run.problem.instance, run.clock.reason_to_stop, work)
    run.relaxations = possible(run.problem, relaxations, run.clock)
