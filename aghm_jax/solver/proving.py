"""The proof's turns in a run: before the search, when the search slows down, and after it."""

import math
from dataclasses import replace

import numpy as np

from aghm_jax.exact.ledger import Ledger
from aghm_jax.exact.proof import OUT_OF_WORK, TOO_MANY_POINTS, Proof
from aghm_jax.model import limits
from aghm_jax.model.clock import Clock
from aghm_jax.model.job import Job
from aghm_jax.model.outcome import Outcome
from aghm_jax.model.problem import Problem
from aghm_jax.model.relaxations import Relaxations
from aghm_jax.solver.feasibility import refuse
from aghm_jax.solver.progress import Progress

ALLOWANCE = 30.0  # of work, which is about seconds of one core
_HOST_SHARE, _HANDOVER_SHARE = 0.3, 0.7  # of the time left
_MOST_LISTED_UNASKED = 5000  # free variables
_MOST_KNOWN_BITS = limits.RESULT_CELLS // 8


class Prover:
    def __init__(self, job: Job, problem: Problem, relaxations: Relaxations, clock: Clock, progress: Progress) -> None:
        instance = problem.instance
        self._problem, self._clock, self._asked = problem, clock, bool(job.prove)
        self._allowance = math.inf if job.prove else ALLOWANCE * (instance.free.sum() <= _MOST_LISTED_UNASKED)
        self._ledger = Ledger(instance, relaxations, bool(problem.labels.limits), clock.reason_to_stop)
        most = max(job.settings.archive_limit, 100_000)
        self._proof = Proof(self._ledger, min(most, _MOST_KNOWN_BITS // len(instance.free)), progress.proving)
        self._start = job.start_selections
        self._searched = Outcome(self.selections, None, "converged")
        self._reason: str | None = OUT_OF_WORK  # why there is no proof

    @property
    def selections(self) -> np.ndarray:
        return self._ledger.selections

    def list_on_host(self) -> bool:
        """Whether that was the whole run."""
        instance = self._problem.instance
        if self._start is not None:
            earlier = self._start & instance.free
            self._ledger.learn(earlier[instance.feasible(earlier)])
        if instance.free.sum() <= _MOST_LISTED_UNASKED:
            with self._clock.narrowed(_HOST_SHARE):
                self._reason = self._proof.advance(self._allowance, hasty=True)
        if self._reason is None and not len(self._ledger.known.points):
            refuse(self._problem, self._clock)
        return self._reason is None or (self._clock.interrupted and len(self._ledger.known.points) > 0)

    def take_over(self, searched: Outcome) -> bool:
        """Whether the search need not go on."""
        if self._proof.wants_a_full_front and self._clock.left == math.inf:
            return False
        self._ledger.learn(searched.selections)
        with self._clock.narrowed(1 if self._asked else _HANDOVER_SHARE):
            self._reason = self._proof.advance(self._allowance)
        return self._reason is None

    def conclude(self, searched: Outcome) -> None:
        self._searched = searched
        if self._reason is not None:
            self._ledger.learn(searched.selections)
            self._reason = self._proof.advance(self._allowance)

    def outcome(self) -> Outcome:
        searched, reason, ledger = self._searched, self._reason, self._ledger
        if reason is None:
            stop_reason = searched.stop_reason if searched.stop_reason == "generations" else "converged"
            return replace(searched, selections=self.selections, stop_reason=stop_reason, thinned=False, complete=True)
        return replace(
            searched,
            selections=self.selections,
            stop_reason=searched.stop_reason if reason in (OUT_OF_WORK, TOO_MANY_POINTS) else reason,
            notes=(f"Not proved: {_REASONS[reason]}.",) * self._asked,
            doubts=ledger.doubts,
        )


_REASONS = {
    OUT_OF_WORK: "neither the listing nor the integer solver could decide what remains",
    TOO_MANY_POINTS: "the front has more points than archive_limit",
    "time limit": "out of time",
    "interrupted": "interrupted",
}
