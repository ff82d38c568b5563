"""The proof's place in the pipeline."""

from dataclasses import replace

from aghm_jax.exact import proof
from aghm_jax.model.clock import Clock
from aghm_jax.model.outcome import Outcome
from aghm_jax.model.problem import AnyProblem, Problem
from aghm_jax.model.relaxations import Relaxations


def proved(outcome: Outcome, problem: AnyProblem, relaxations: Relaxations | None, clock: Clock) -> Outcome:
    """The outcome completed by a proof, or with a note on why there is none."""
    reason = None
    if not isinstance(problem, Problem):
        reason = "only knapsacks can be proved"
    elif problem.rounded:
        reason = "the values had to be rounded"
    elif outcome.complete:
        return outcome
    elif problem.instance.profits.shape[1] != 2:
        reason = "the proof covers two objectives"
    else:
        assert relaxations is not None
        selections, reason = proof.complete(problem.instance, relaxations, outcome.selections, clock.reason_to_stop)
        stop_reason = {"interrupted": "interrupted", "out of time": "time limit"}.get(reason or "", outcome.stop_reason)
        outcome = replace(
            outcome, selections=selections, stop_reason=stop_reason, thinned=outcome.thinned and bool(reason)
        )
    notes = (*outcome.notes, f"Not proved: {reason}.") if reason else outcome.notes
    return replace(outcome, complete=reason is None, notes=notes)
