"""From a job to its fronts: relax; then prove or survey, and search if that leaves room; and finish.

A large sparse problem goes straight to the sweeps.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.overview.first_plans import first_plans
from aghm_jax.exact.proofs.enumeration import enumerated_front, has_a_listable_front
from aghm_jax.exact.proofs.epsilon_constraint import front_by_corners
from aghm_jax.files.atomic import check_writable
from aghm_jax.model.errors import Notice
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.solver.assurance import assured
from aghm_jax.solver.feasibility import near_the_rules, possible, refuse, searchable, with_best_ends
from aghm_jax.solver.finishing.finish import finish
from aghm_jax.solver.finishing.history import with_history
from aghm_jax.solver.finishing.shortlist import quota_of
from aghm_jax.solver.pairs_as_variables import in_its_methods_form
from aghm_jax.solver.plain_run import USUAL_PLANS, prove_or_survey
from aghm_jax.solver.progress import Progress, progress_bar
from aghm_jax.solver.proving import ALLOWANCE, Prover
from aghm_jax.solver.searching import search, search_in_time
from aghm_jax.solver.second_opinion import suits_highs, with_second_opinion
from aghm_jax.solver.sweeping import LONG_PLANS, may_sweep, starts_for_sweeps, swept, with_usual_plans

_RELAXATION_SHARE = 0.3  # of a time limit
_RELAXATION_WORK = 1.5  # in a plain run; past it, directions borrow prices and the bounds are looser
_TRIAL_BEFORE_THE_SEARCH = 8.0  # about what loading and compiling the search would cost


def solve(
    job: Job,
    spent: float = 0.0,
    within: Clock | None = None,
    report: Callable[[str], None] | None = None,
    keep: Callable[[Front], None] | None = None,
) -> list[Front]:
    """Return a front for each seed; after Ctrl-C, only for those that had begun.

    `spent` seconds of the time limit have gone on reading. An interrupt of the clock `within` ends this run too.
    `report` is told of each stage. `keep` is given each seed's front as soon as its search ends, in any thread; it is
    for jobs that only search.
    """
    if not isinstance(job.problem, Problem) or job.problem.fresh_draws is None:
        return _solved(job, spent, within, report, keep)
    fronts = assured(job, job.problem, spent, within, lambda job, spent: _solved(job, spent, within, report, None))
    for front in fronts if keep is not None else ():
        keep(front)  # type: ignore[misc]
    return fronts


def _solved(
    job: Job,
    spent: float,
    within: Clock | None,
    report: Callable[[str], None] | None,
    keep: Callable[[Front], None] | None,
) -> list[Front]:
    if job.checkpoint is not None:
        check_writable(job.checkpoint)
    clock = Clock(job.time_limit, within)
    job = in_its_methods_form(job)
    problem = job.problem
    relaxations = None
    with (
        clock.catching_interrupts(),
        progress_bar(job.progress, clock, job.time_limit or job.settings.generations, report) as progress,
    ):
        kept: dict[int, Front] = {}

        def finished(place: int, outcome: Outcome) -> Front:
            seed = int(job.seeds[place])
            front = finish(outcome, problem, relaxations, quota_of(job), clock, seed=seed, asked=bool(job.prove))
            return with_history(front, outcome.trace, job.reference_point)

        def keep_finished(place: int, outcome: Outcome) -> None:
            assert keep is not None
            kept[place] = finished(place, outcome)
            keep(kept[place])

        def run() -> tuple[list[Outcome], Relaxations]:
            nonlocal job, relaxations  # a seed may be finished before the run ends
            assert isinstance(problem, Problem)
            if may_sweep(job, problem) and (relaxations := starts_for_sweeps(problem, clock)) is not None:
                job = with_usual_plans(job)
                return swept(job, problem, relaxations, clock, progress)
            job = with_usual_plans(job) if problem.item_count > LONG_PLANS else job
            first = first_plans(problem) if job.is_plain else np.zeros((0, problem.bit_count), bool)
            with clock.narrowed(_RELAXATION_SHARE):
                work = _RELAXATION_WORK if job.is_plain else math.inf
                relaxations = relax(problem.instance, clock.reason_to_stop, work)
            relaxations = possible(problem, relaxations, clock)
            return _by_its_method(job, problem, relaxations, first, clock, progress), relaxations

        if keep is not None:
            progress.keep = keep_finished
        clock.reserve(spent + _writing_seconds(with_usual_plans(job)))
        if not isinstance(problem, Problem):
            outcomes = search(job, None, clock, progress)
        elif suits_highs(job, problem):
            outcomes, relaxations = with_second_opinion(run, job, problem, clock)
        else:
            outcomes, relaxations = run()
        if clock.interrupted and len(job.seeds) > 1:
            warnings.warn(_interruption(outcomes, len(job.seeds)), Notice, stacklevel=5)
        return [kept.get(place) or finished(place, outcome) for place, outcome in enumerate(outcomes)]


def _by_its_method(
    job: Job, problem: Problem, relaxations: Relaxations, first: np.ndarray, clock: Clock, progress: Progress
) -> list[Outcome]:
    if job.is_plain and problem.variables.estimates and has_a_listable_front(problem):
        return [enumerated_front(problem, clock)]  # the LP says little of arithmetic on totals
    if not problem.is_linear:
        return _prove_or_search_measures(job, problem, relaxations, first, clock, progress)
    if not job.is_plain:
        return _search_and_prove_if_asked(job, problem, relaxations, clock, progress)
    way = _list_search_and_prove if job.prove or job.plans == "all" else prove_or_survey
    return [way(job, problem, relaxations, first, clock, progress)]


def _interruption(outcomes: list[Outcome], seeds: int) -> str:
    cut_short = sum(outcome.stop_reason == "interrupted" for outcome in outcomes)
    return (
        f"Interrupted. Of the {seeds:,} seeds, {len(outcomes) - cut_short:,} ran to their end and {cut_short:,} were "
        f"cut short. The other {seeds - len(outcomes):,} had not begun, and have no result."
    )


def _writing_seconds(job: Job) -> float:
    """Return about what it takes to bound and write a shortlist."""
    problem = job.problem
    plans = quota_of(job).plans or USUAL_PLANS
    if not isinstance(problem, Problem):
        return 0.5 + plans * (1e-4 + 5e-8 * problem.item_count)
    pairs = sum(len(total.pairs.units) for total in problem.all_totals if total.pairs is not None)
    statement = 4e-6 * problem.item_count + 4e-7 * pairs
    return 0.5 + statement + (plans if len(problem.goals) > 1 else 1) * (1e-4 + 5e-8 * problem.item_count)


def _list_search_and_prove(
    job: Job, problem: Problem, relaxations: Relaxations, first: np.ndarray, clock: Clock, progress: Progress
) -> Outcome:
    prover = Prover(job, problem, relaxations, clock, progress)
    if prover.attempt(_TRIAL_BEFORE_THE_SEARCH, 0.3):
        return prover.outcome()
    prover.region.learn(first)
    starts = searchable(problem, relaxations, clock, prover.region.selections)
    searched = search_in_time(job, starts, clock, progress, lambda so_far: prover.complete(so_far, 0.7))
    if searched is None:
        searched = Outcome(starts.starts, None, str(clock.reason_to_stop()))
    prover.complete(searched)
    return prover.outcome(searched)


def _prove_or_search_measures(
    job: Job, problem: Problem, relaxations: Relaxations, first: np.ndarray, clock: Clock, progress: Progress
) -> list[Outcome]:
    """Return the outcomes for goals or rules that are not plain totals."""
    cornered = first[:0]
    if (job.is_plain or job.prove) and has_a_listable_front(problem, bool(job.prove)):
        return [enumerated_front(problem, clock)] * len(job.seeds)
    has_rows = all(goal.linear for goal in problem.goals) and all(rule.linear for rule in problem.labels.rules)
    if (job.is_plain or job.prove) and has_rows:
        exact = front_by_corners(problem, clock, progress.proving, math.inf if job.prove else ALLOWANCE)
        if exact.complete and not len(exact.selections):
            refuse(problem, clock)
        if exact.complete:
            return [exact] * len(job.seeds)
        if clock.reason_to_stop():
            return [replace(exact, selections=np.concatenate([exact.selections, first]))] * len(job.seeds)
        cornered = exact.selections
    found = np.concatenate([cornered[problem.instance.feasible(cornered)], first])
    known = np.concatenate([relaxations.starts[relaxations.feasible], found])
    starts = searchable(
        problem, relaxations, clock, None if relaxations.feasible.all() and not len(cornered) else known
    )
    starts = near_the_rules(problem, starts, clock)
    if not job.is_plain:
        return search(job, starts, clock, progress)
    searched = search_in_time(job, starts, clock, progress)
    if searched is None:
        searched = Outcome(starts.starts, None, str(clock.reason_to_stop()))
    return [replace(searched, selections=np.concatenate([cornered, searched.selections, first]), checked=len(cornered))]


def _search_and_prove_if_asked(
    job: Job, problem: Problem, relaxations: Relaxations, clock: Clock, progress: Progress
) -> list[Outcome]:
    starts = searchable(problem, relaxations, clock)
    if job.wanted_plans or job.gap:
        starts = with_best_ends(problem, starts, clock)
    outcomes = search(job, starts, clock, progress)
    for index, outcome in enumerate(outcomes if job.prove else ()):
        prover = Prover(job, problem, relaxations, clock, progress)
        prover.complete(outcome)
        outcomes[index] = prover.outcome(outcome)
    return outcomes
