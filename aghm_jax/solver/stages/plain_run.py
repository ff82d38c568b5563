"""The default run: the whole front if its proof is in sight, else an overview. The search joins in if that is loose."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from aghm_jax.exact.bounds.gap import Gap
from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.overview.survey import Survey
from aghm_jax.exact.proofs.known import Finds, Known, finds_of
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.statement.sparsity import is_large_and_sparse
from aghm_jax.solver.feasibility import possible, some_plans
from aghm_jax.solver.finishing.certificate import gap_of
from aghm_jax.solver.finishing.shortlist import Shortlist, Shortlister, quota_of
from aghm_jax.solver.policy import POLICY
from aghm_jax.solver.proving import Prover
from aghm_jax.solver.run import Outcomes, Run, Stage, through
from aghm_jax.solver.searching import walks_can_take, walks_from
from aghm_jax.solver.stages.second_opinion import is_left_to_highs


def prove_or_survey(run: Run) -> Outcomes:
    """Return the outcome of a linear problem under the default settings."""
    stages: tuple[Stage[PlainRun], ...] = (
        Stage(PlainRun.solve_the_lps_at_length, when=PlainRun.rests_on_weak_lps),
        Stage(PlainRun.try_the_proof),
        Stage(PlainRun.begin_the_survey),
        Stage(PlainRun.round_at_length, when=PlainRun.rests_on_weak_lps),
        Stage(PlainRun.gather_plans, when=lambda plain: not plain.has_weak_lps),
        Stage(PlainRun.try_the_proof_again, when=PlainRun.may_still_be_proved),
        Stage(PlainRun.bound_the_gap),
        Stage(PlainRun.search_on, when=PlainRun.leaves_room_for_the_search),
        Stage(PlainRun.overview),
    )
    return through(stages, PlainRun(run))


class PlainRun:
    """The stages of a plain run, their conditions, and what one leaves for the next."""

    _gap: Gap
    _survey: Survey
    _shortlister: Shortlister
    _shortlist: Shortlist

    def __init__(self, run: Run) -> None:
        self._run = run
        self._problem = run.problem
        self._clock = run.clock
        self.has_weak_lps = _is_large_and_weak(run)
        quota = quota_of(run.job)
        self._plans = quota.plans or POLICY.usual_plans
        self._quota = quota._replace(plans=self._plans) if quota.gap is None else quota
        self._outcome = Outcome(run.greedy_plans, None, "overview")

    @cached_property
    def _prover(self) -> Prover:
        return Prover(self._run)

    @cached_property
    def _is_for_the_walks(self) -> bool:
        """The LPs are weak, so rounding or branching would only keep the walks waiting."""
        return self.has_weak_lps and walks_can_take(self._problem)

    # The conditions

    def rests_on_weak_lps(self) -> bool:
        """Return whether the LPs are weak, and the problem is too large for the walks as well."""
        return self.has_weak_lps and not self._is_for_the_walks

    def may_still_be_proved(self) -> bool:
        is_small = len(self._survey.pool.known.points) <= POLICY.most_points_retried
        return is_small and not self.has_weak_lps and not self._clock.reason_to_stop()

    def leaves_room_for_the_search(self) -> bool:
        """Return whether much better plans may exist, beyond what the shortlist's own spacing gives away."""
        gap = self._shortlist.gap
        if self._quota.gap is not None and gap <= self._quota.gap:
            return False
        if len(self._problem.goals) == 1:
            room = POLICY.room_with_one_goal
        else:
            room = POLICY.roomy_spacings * self._shortlist.spacing + POLICY.room_with_more_goals
        if gap <= room or self._clock.reason_to_stop() or is_left_to_highs(self._run):
            return False
        # Only the walks and the sweeps count their work. Any other search would need a time limit to end it.
        has_time_limit = self._run.job.time_limit is not None
        return has_time_limit or walks_can_take(self._problem) or is_large_and_sparse(self._problem)

    # The stages

    def solve_the_lps_at_length(self) -> None:
        with self._clock.narrowed(POLICY.long_relaxation_share):
            relaxations = relax(self._problem.instance, self._clock.reason_to_stop, POLICY.long_relaxation_work)
            self._run.relaxations = possible(self._problem, relaxations, self._clock)

    def try_the_proof(self) -> Outcomes | None:
        trial = POLICY.long_trial if _has_few_decisions(self._problem) else POLICY.first_trial
        is_proved = self._prover.attempt(trial, POLICY.first_trial_share)
        return [self._prover.outcome()] if is_proved else None

    def begin_the_survey(self) -> None:
        """Start a survey from the plans that are known, of which there must be one."""
        region = self._prover.region
        region.learn(self._run.greedy_plans)
        if not len(region.known.points):
            region.learn(some_plans(self._problem, self._clock))
        self._run.progress.stage("Surveying")
        self._gap = gap_of(self._problem, self._run.relaxations, None, self._clock)
        self._survey = Survey(region, self._gap, self._plans, self._run.job.seeds[0], self._clock.reason_to_stop)

    def round_at_length(self) -> None:
        with self._clock.narrowed(POLICY.long_rounding_share):
            self._survey.round_levels(POLICY.long_rounding_work)

    def gather_plans(self) -> None:
        with self._clock.narrowed(POLICY.survey_share):
            self._survey.gather()

    def try_the_proof_again(self) -> Outcomes | None:
        """Give the proof the survey's plans, since a fuller front narrows every gap. The survey gets its finds."""
        region = self._prover.region
        pool = self._survey.pool
        region.join([_as_finds(pool.known, region.least_cost)])
        if self._prover.attempt(POLICY.second_trial, POLICY.second_trial_share):
            return [self._prover.outcome()]
        pool.add(_as_finds(region.known, True))
        pool.regrid()
        return None

    def bound_the_gap(self) -> None:
        """Choose the plans to return, and bound their gap with what the proof has ruled out, where that is quick."""
        self._run.progress.stage("Bounding")
        found = self._prover.region.known.points
        if self._problem.outer is self._problem.instance and len(found) <= POLICY.most_points_retried:
            self._gap.know(self._prover.ceilings)
        else:
            found = found[:0]
        self._shortlister = Shortlister(self._problem, self._gap, found, self._clock)
        if self.has_weak_lps:
            self._choose(work=0.0)
        else:
            self._tighten()

    def search_on(self) -> None:
        """Hand the shortlist to the genetic search, and choose again among all that it finds."""
        clock = self._clock
        plans = self._chosen_plans()
        seconds = POLICY.last_bound_seconds
        with clock.narrowed(max(POLICY.search_share, 1 - seconds / max(clock.left, seconds))):
            walked = walks_from(plans, self._run, self._quota.plans)
            self._outcome = replace(self._outcome, stop_reason=clock.reason_to_stop() or "overview")
        if walked is not None:
            self._survey.pool.add(finds_of(walked.selections, self._problem.instance))
            self._survey.pool.regrid()
            self._outcome = _handed_back(walked)
        if walked is not None or self._is_for_the_walks:
            self._run.progress.stage("Bounding")
            self._choose(POLICY.exploring_work)

    def overview(self) -> Outcomes:
        is_thinned = len(self._shortlist.rows) < len(self._survey.pool.known.points)
        outcome = replace(
            self._outcome,
            selections=self._chosen_plans(),
            stop_reason=self._clock.reason_to_stop() or self._outcome.stop_reason,
            thinned=self._outcome.thinned or is_thinned,
            gap=self._shortlist.gap,
        )
        return [outcome]

    def _choose(self, work: float) -> None:
        self._shortlist = self._shortlister.shortlist(self._survey.pool.known.points, self._quota, work)

    def _chosen_plans(self) -> np.ndarray:
        return self._survey.pool.known.only(self._shortlist.rows).selections(self._problem.bit_count)

    def _tighten(self) -> None:
        """Bound the gap, and fill the holes that the bound shows, while it is far above the plans' own spacing."""
        clock = self._clock
        usual = self._quota._replace(plans=self._plans, gap=None)
        rounds = POLICY.most_rounds
        if self._problem.bit_count >= POLICY.many_variables:
            rounds = 3 if self._problem.instance.is_plain else 2
        previous = math.inf
        for turn in range(rounds):
            is_last = clock.left < POLICY.round_seconds or clock.interrupted or turn == rounds - 1
            work = POLICY.certifying_work if turn else POLICY.exploring_work
            with clock.narrowed(1 if is_last else POLICY.bounding_share):
                self._shortlist = self._shortlister.shortlist(self._survey.pool.known.points, usual, work)
            _, gap, spacing = self._shortlist
            is_tight = gap < 2 * spacing + POLICY.small_gap
            is_beyond_rounding = gap > POLICY.roomy_spacings * spacing + POLICY.vast_room
            has_stalled = turn > 1 and gap > POLICY.stalled * previous
            if is_last or has_stalled or (turn > 0 and (is_tight or is_beyond_rounding)):
                break
            with clock.narrowed(POLICY.filling_share):
                self._survey.fill_holes()
            previous = gap
        if self._quota.gap is not None:
            self._choose(POLICY.certifying_work)


def _has_few_decisions(problem: Problem) -> bool:
    """Return whether a few variables fix all the others, as a ballot's projects do its voters."""
    instance = problem.instance
    derived = sum(bool(instance.free[entry.variable]) for entry in instance.derived)
    decisions = instance.free.sum() - derived
    return bool(decisions <= POLICY.few_decisions and derived > POLICY.derived_per_decision * decisions)


def _is_large_and_weak(run: Run) -> bool:
    """Return whether the LP is mostly fractions, and too large to branch on."""
    has_many_splits = run.relaxations.split_items > POLICY.hopeless_splits
    has_many_entries = len(run.problem.instance.rows.factors) > POLICY.hopeless_entries
    return run.relaxations.is_weak and (has_many_splits or has_many_entries)


def _handed_back(walked: Outcome) -> Outcome:
    """Return the search's outcome as the run's own, with a note that says why it ran."""
    note = (
        "A proof would have taken too long and better plans could exist, so the genetic search went on for "
        f"{walked.generations:,} generations."
    )
    if walked.stop_reason in ("time limit", "interrupted"):
        return replace(walked, points=None, notes=(note,))
    note += " With a time limit it goes on until then."
    return replace(walked, points=None, stop_reason="overview", notes=(note,))


def _as_finds(known: Known, least_cost: bool) -> Finds:
    return Finds(known.points, known.costs * least_cost, known.packed.__getitem__)
