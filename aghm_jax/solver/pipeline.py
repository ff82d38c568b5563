"""From a job to its fronts. `STAGES` says which methods run on a knapsack, and in what order."""

import warnings
from collections.abc import Callable

from aghm_jax.files.atomic import check_writable
from aghm_jax.model.errors import Notice
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.solver.assurance import assured
from aghm_jax.solver.finishing.finish import finish
from aghm_jax.solver.finishing.history import with_history
from aghm_jax.solver.finishing.shortlist import quota_of, with_usual_plans
from aghm_jax.solver.pairs_as_variables import in_its_methods_form
from aghm_jax.solver.policy import POLICY
from aghm_jax.solver.progress import Progress, progress_bar
from aghm_jax.solver.run import Outcomes, Run, Stage, through
from aghm_jax.solver.searching import search
from aghm_jax.solver.stages import as_asked, measures, plain_run, preparing, second_opinion, sweeping

STAGES: tuple[Stage[Run], ...] = (
    # A large sparse problem, whose LP is slow or says little.
    Stage(sweeping.sweep_if_suited, when=sweeping.is_open),
    # Any other begins with a few plans and its LPs.
    Stage(preparing.ask_for_fewer_plans, when=preparing.has_long_plans),
    Stage(preparing.pack_greedily, when=lambda run: run.job.is_plain),
    Stage(preparing.solve_the_lps),
    # Goals or rules that are not plain totals.
    Stage(measures.try_every_plan, when=measures.has_few_plans),
    Stage(measures.prove_by_corners, when=measures.can_be_rows),
    Stage(measures.search_measures, when=lambda run: not run.problem.is_linear),
    # Totals.
    Stage(as_asked.search_then_prove, when=lambda run: not run.job.is_plain),
    Stage(as_asked.prove_around_the_search, when=lambda run: run.job.wants_the_whole_front),
    Stage(plain_run.prove_or_survey),
)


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
    if keep is not None:
        for front in fronts:
            keep(front)
    return fronts


def _solved(
    job: Job,
    spent: float,
    within: Clock | None,
    report: Callable[[str], None] | None,
    keep: Callable[[Front], None] | None,
) -> list[Front]:
    """Return the fronts of the problem as it stands, with no check on fresh draws."""
    if job.checkpoint is not None:
        check_writable(job.checkpoint)
    clock = Clock(job.time_limit, within)
    job = in_its_methods_form(job)
    length = job.time_limit or job.settings.generations
    with clock.catching_interrupts(), progress_bar(job.progress, clock, length, report) as progress:
        clock.reserve(spent + _writing_seconds(with_usual_plans(job)))
        solving = _Solving(job, clock, progress)
        if keep is not None:
            progress.keep = lambda place, outcome: keep(solving.front(place, outcome))
        outcomes = solving.outcomes()
        if clock.interrupted and len(job.seeds) > 1:
            warnings.warn(_interruption(outcomes, len(job.seeds)), Notice, stacklevel=5)
        return [solving.front(place, outcome) for place, outcome in enumerate(outcomes)]


class _Solving:
    """Takes a job to its outcomes, and each outcome to its front. A seed may be finished before the others end."""

    def __init__(self, job: Job, clock: Clock, progress: Progress) -> None:
        self._job = job
        self._clock = clock
        self._progress = progress
        self._run = Run(job, job.problem, clock, progress) if isinstance(job.problem, Problem) else None
        self._fronts: dict[int, Front] = {}

    def outcomes(self) -> Outcomes:
        run = self._run
        if run is None:  # a user's function has no method but the search
            return search(self._job, None, self._clock, self._progress)
        if second_opinion.suits_highs(run):
            return second_opinion.beside_highs(run, lambda: through(STAGES, run))
        return through(STAGES, run)

    def front(self, place: int, outcome: Outcome) -> Front:
        """Return the front of the seed at this place in the job, which is made only once."""
        if place not in self._fronts:
            job = self._run.job if self._run else self._job
            relaxations = self._run.relaxations if self._run else None
            seed = int(job.seeds[place])
            asked = bool(job.prove)
            front = finish(outcome, job.problem, relaxations, quota_of(job), self._clock, seed=seed, asked=asked)
            self._fronts[place] = with_history(front, outcome.trace, job.reference_point)
        return self._fronts[place]


def _interruption(outcomes: Outcomes, seeds: int) -> str:
    cut_short = sum(outcome.stop_reason == "interrupted" for outcome in outcomes)
    return (
        f"Interrupted. Of the {seeds:,} seeds, {len(outcomes) - cut_short:,} ran to their end and {cut_short:,} were "
        f"cut short. The other {seeds - len(outcomes):,} had not begun, and have no result."
    )


def _writing_seconds(job: Job) -> float:
    """Return about what it takes to bound and write a shortlist."""
    problem = job.problem
    plans = quota_of(job).plans or POLICY.usual_plans
    each_plan = 1e-4 + 5e-8 * problem.item_count
    if not isinstance(problem, Problem):
        return 0.5 + plans * each_plan
    pairs = sum(len(total.pairs.units) for total in problem.all_totals if total.pairs is not None)
    statement = 4e-6 * problem.item_count + 4e-7 * pairs
    return 0.5 + statement + (plans if len(problem.goals) > 1 else 1) * each_plan
