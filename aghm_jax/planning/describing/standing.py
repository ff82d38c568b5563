"""How far a front can be trusted, in the words that the summary, the page and the workbooks share."""

import math

import numpy as np

from aghm_jax.model.run.front import (
    ON_DRAWS,
    PAST_THE_ARCHIVE,
    ROUNDED,
    ROUNDED_AND_COMPLETE,
    ROUNDED_PROOF,
    THINNED_TO_FIT,
    Front,
)
from aghm_jax.model.text import Text

_STOPS = {
    "converged": "no more points were being found",
    "generations": "all the generations have run",
    "evaluations": "all the evaluations have been made",
    "time limit": "the time is up",
    "interrupted": "this is the front so far",
    "overview": "the whole front is too large to prove soon",
    "archive limit": Text("the front has more points than {archive_limit}"),
}
USEFUL_BOUND = 100  # percent; a wider one says nothing


def verdict(front: Front) -> str:
    unproved = {"interrupted": "interrupted", "overview": "overview"}.get(front.stop_reason, "not proved")
    return "proved" if front.proved else unproved


def certainty(front: Front) -> list[str]:
    """Return sentences that say whether a front is proved, and otherwise how far off it can be."""
    if front.proved:
        return ["The front is proved complete: no plan is missing, and none can be bettered."]
    lines = ["Not proved: better plans, or further trade-offs, may exist."]
    if ON_DRAWS in front.notes:
        lines = [ON_DRAWS]
    if ROUNDED_AND_COMPLETE in front.notes:
        lines = [f"Not proved for all the digits given. {ROUNDED_PROOF}"]
    if front.gap_bound is not None:
        lines.append(gap_sentence(front))
    is_rounded = any(goal.precision for goal in front.labels.objectives)
    if front.error_bound is not None and front.error_bound <= USEFUL_BOUND:
        lines.append(
            f"Certified error: at most {rounded_up(front.error_bound)}% of the best weighted total, for any weights"
            f"{' and the rounded values' if is_rounded else ''}."
        )
    return lines


def assurance(front: Front) -> list[str]:
    """Return what `certainty` does, for a reader who knows nothing of fronts and bounds."""
    if front.proved:
        return [
            "It is proved that no best trade-off is missing: any plan that gains in one goal must lose in another."
            if len(front.labels.objectives) > 1
            else "It is proved that no plan is better."
        ]
    lines = ["It is not proved that these are the best plans: better ones may exist."]
    if ROUNDED_AND_COMPLETE in front.notes:
        lines = ["These are proved to be the best plans once the sheet's longest numbers are rounded."]
    if front.gap_bound is None:
        return [*lines, "How much better is not known."]
    lines.append(gap_sentence(front).replace("every objective", "every goal"))
    if front.error_bound is not None and front.error_bound <= USEFUL_BOUND and len(front.labels.objectives) > 1:
        lines.append(
            f"However you weigh the goals, one of these plans is within {rounded_up(front.error_bound)}% of the best."
        )
    return lines


def gap_sentence(front: Front) -> str:
    """Return what the gap bound says. A goal with no range is measured by its value, and a zero by all the items."""
    assert front.gap_bound is not None
    if front.gap_bound > USEFUL_BOUND:
        return "There is no useful bound on how much better they may be."
    share = f"{rounded_up(front.gap_bound)}%"
    points = front.objectives.astype(float)
    start = f"No plan beats {'these' if len(points) > 1 else 'this one'} by more than {share}"
    bases = [
        "the range"
        if np.ptp(column)
        else "its value"
        if column[0]
        else "the sum of all the items' amounts, signs aside"
        for column in points.T
    ]
    if len(bases) == 1:
        return f"{start} of {bases[0]}."
    if len(set(bases)) == 1:
        return f"{start} of {bases[0]} in every objective."
    parts = (f"for {goal.name}, of {basis}" for goal, basis in zip(front.labels.objectives, bases, strict=True))
    return f"{start} in every objective: {'; '.join(parts)}."


def stopping(front: Front) -> str:
    return f"Stopped: {front.stop_reason} ({_STOPS[front.stop_reason]}), on {front.device}."


def way_on(front: Front) -> str:
    """Return what to do about a front that is not proved."""
    if front.stop_reason == "overview":
        return Text(
            "For the very best plan near one of these, use 'aghm pick {exact}'. For the whole front, give {prove}."
        )
    is_archive_full = front.stop_reason == "archive limit" or {THINNED_TO_FIT, PAST_THE_ARCHIVE} & set(front.notes)
    if front.thinned and not is_archive_full:
        return Text("For more of the front, raise {plans}, or give {plans:all}.")
    if ON_DRAWS in front.notes and not front.thinned:
        return Text("More {draws} leave less to chance, and a {time_limit} lets the search go on for longer.")
    if front.gap_bound is None and not front.thinned:
        return Text(
            "To search for longer, give {time_limit}. {prove} works for means, ratios and fairness, or few items."
        )
    if front.thinned or front.stop_reason == "archive limit":
        return Text("To keep more of the front, raise {archive_limit}.")
    if any(goal.precision for goal in front.labels.objectives) or {ROUNDED, ROUNDED_AND_COMPLETE} & set(front.notes):
        return "A proof needs numbers with fewer digits: round them in the table."
    timed = Text(" and no {time_limit}") if front.stop_reason == "time limit" else ""
    return Text("To finish the proof, run again with {prove}{}; {start} RESULT keeps what was found.", timed)


def rounded_up(bound: float) -> str:
    """Return a bound as text, rounded up so that it is still a bound."""
    unit = 10.0 ** (math.floor(math.log10(bound)) - 1) if bound else 1
    return f"{math.ceil(bound / unit) * unit:,.10g}"
