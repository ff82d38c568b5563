"""The stages for goals and rules that are not plain totals, such as means, fairness, pairs and risk."""

import math
from dataclasses import replace

import numpy as np

from aghm_jax.exact.proofs.enumeration import enumerated_front, has_a_listable_front
from aghm_jax.exact.proofs.epsilon_constraint import front_by_corners
from aghm_jax.solver.feasibility import near_the_rules, refuse, searchable
from aghm_jax.solver.policy import POLICY
from aghm_jax.solver.run import Outcomes, Run
from aghm_jax.solver.searching import search, search_or_starts


def has_few_plans(run: Run) -> bool:
    """Return whether it is best to try every plan: they are few, and the LP says little of them."""
    job = run.job
    problem = run.problem
    if problem.is_linear:
        has_arithmetic_on_totals = bool(problem.variables.estimates)
        return job.is_plain and has_arithmetic_on_totals and has_a_listable_front(problem)
    return _may_prove(run) and has_a_listable_front(problem, bool(job.prove))


def try_every_plan(run: Run) -> Outcomes:
    return run.for_each_seed(enumerated_front(run.problem, run.clock))


def can_be_rows(run: Run) -> bool:
    """Return whether some goal is no total, but a bound on each is a linear row, as with means and ratios."""
    problem = run.problem
    if problem.is_linear or not _may_prove(run):
        return False
    return all(goal.linear for goal in problem.goals) and all(rule.linear for rule in problem.labels.rules)


def prove_by_corners(run: Run) -> Outcomes | None:
    """Find the front one point at a time. If the work runs out, the search goes on from those points."""
    work = math.inf if run.job.prove else POLICY.proof_work
    exact = front_by_corners(run.problem, run.clock, run.progress.proving, work)
    if exact.complete and not len(exact.selections):
        refuse(run.problem, run.clock)
    if exact.complete:
        return run.for_each_seed(exact)
    if run.clock.reason_to_stop():
        return run.for_each_seed(replace(exact, selections=np.concatenate([exact.selections, run.greedy_plans])))
    run.corner_plans = exact.selections
    return None


def search_measures(run: Run) -> Outcomes:
    """Search from the LPs' plans and from all that are known. Nothing bounds the result."""
    relaxations = run.relaxations
    corners = run.corner_plans
    known = None
    if len(corners) or not relaxations.feasible.all():
        feasible_corners = corners[run.problem.instance.feasible(corners)]
        known = np.concatenate([relaxations.starts[relaxations.feasible], feasible_corners, run.greedy_plans])
    starts = searchable(run.problem, relaxations, run.clock, known)
    starts = near_the_rules(run.problem, starts, run.clock)
    if not run.job.is_plain:
        return search(run.job, starts, run.clock, run.progress)
    searched = search_or_starts(run, starts)
    selections = np.concatenate([corners, searched.selections, run.greedy_plans])
    return [replace(searched, selections=selections, checked=len(corners))]


def _may_prove(run: Run) -> bool:
    return run.job.is_plain or bool(run.job.prove)
