"""The proof's turns in a run: before the search or the survey, and after."""

import math
from dataclasses import replace

import numpy as np

from aghm_jax.exact.proofs.proof import OUT_OF_WORK, TOO_MANY_POINTS, Proof
from aghm_jax.exact.proofs.region import Region
from aghm_jax.model import limits
from aghm_jax.model.geometry.points import spread
from aghm_jax.model.run.front import PAST_THE_ARCHIVE
from aghm_jax.model.run.outcome import Ceilings, Outcome
from aghm_jax.solver.feasibility import refuse
from aghm_jax.solver.policy import POLICY
from aghm_jax.solver.run import Run

_MOST_KNOWN_BITS = limits.RESULT_CELLS // 8


class Prover:
    """One proof of a run's front, which can be taken up again with more plans."""

    def __init__(self, run: Run) -> None:
        job = run.job
        problem = run.problem
        clock = run.clock
        instance = problem.instance
        self._problem = problem
        self._clock = clock
        self._asked = bool(job.prove)
        self._allowance = math.inf if job.prove else POLICY.proof_work
        capacity = _MOST_KNOWN_BITS // len(instance.free)
        self.region = Region(instance, run.relaxations, bool(problem.labels.limits), clock.reason_to_stop, capacity)
        self._proof = Proof(self.region, max(job.settings.archive_limit, 100_000), run.progress.proving)
        self._reason: str | None = OUT_OF_WORK  # why there is no proof
        if job.start_selections is not None:
            earlier = job.start_selections & instance.free
            self.region.learn(earlier[instance.feasible(earlier)])

    @property
    def ceilings(self) -> Ceilings:
        """What the proof has ruled out, beside the plans that it knows."""
        relaxations = self.region.relaxations
        return Ceilings(relaxations.directions, relaxations.bounds if self.region.is_full else self.region.ceilings)

    @property
    def is_proved(self) -> bool:
        return self._reason is None

    def known_plans(self, most: int) -> np.ndarray:
        """Return the known plans; or `most` of them, evenly spread."""
        known = self.region.known
        if len(known.points) > most:
            known = known.only(spread(known.points, most))
        return known.selections(self._problem.bit_count)

    def attempt(self, trial: float, share: float = 1.0) -> bool:
        """Go on with the proof, and return whether the front is proved.

        Past `trial` more work, go on only while that is in sight; and never past this share of the time left.
        """
        with self._clock.narrowed(share):
            self._reason = self._proof.advance(self._allowance, trial, POLICY.proof_work)
        if self.is_proved and not len(self.region.known.points):
            refuse(self._problem, self._clock)
        return self.is_proved

    def complete(self, searched: Outcome, share: float = 1.0) -> bool:
        """Go on with the proof from the plans of a search, and return whether the front is proved."""
        if not self.is_proved:
            before = len(self.region.known.points)
            self.region.learn(searched.selections)
            if len(self.region.known.points) > 2 * before:
                self._proof.renew()
            self.attempt(math.inf if self._asked else POLICY.trial_after_the_search, share)
        return self.is_proved

    def outcome(self, searched: Outcome | None = None, most: int | None = None) -> Outcome:
        """Return all that the proof knows, with the counts of the search that helped it.

        A front that is not proved is thinned to `most` plans.
        """
        reason = self._reason
        selections = self.region.selections if reason is None or most is None else self.known_plans(most)
        is_thinned = len(selections) < len(self.region.known.points)
        searched = replace(searched, selections=selections) if searched else Outcome(selections, None, "converged")
        if reason is None:
            stop_reason = searched.stop_reason if searched.stop_reason == "generations" else "converged"
            return replace(searched, stop_reason=stop_reason, thinned=False, complete=True)
        return replace(
            searched,
            stop_reason=searched.stop_reason if reason in (OUT_OF_WORK, TOO_MANY_POINTS) else reason,
            notes=(_NOTES[reason],) if self._asked else (),
            thinned=searched.thinned or is_thinned or self.region.is_full,
            ceilings=None if is_thinned else self.ceilings,  # they hold only beside every plan that was found
        )


_NOTES = {
    OUT_OF_WORK: "Not proved: neither the listing nor the integer solver could decide what remains.",
    TOO_MANY_POINTS: PAST_THE_ARCHIVE,
    "time limit": "Not proved: out of time.",
    "interrupted": "Not proved: interrupted.",
}
