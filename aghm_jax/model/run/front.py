"""What a run returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.geometry.points import non_dominated, ordinals
from aghm_jax.model.statement.labels import Labels

# From the least complete to the most: merged runs report the first that any of them has.
# Merged runs report the earliest of these.
StopReason = Literal[
    "interrupted", "time limit", "archive limit", "overview", "evaluations", "generations", "converged"
]
HISTORY = {"generation": int, "evaluations": int, "seconds": float, "points": int, "hypervolume": float}
BY_POINT = ("objectives", "solutions", "used", "units", "taken", "fresh")

# Notes that say why a front is not proved. A stored result has only its notes to tell that by.
ROUNDED = "Not proved: the values had to be rounded."
ON_DRAWS = "Not proved: these plans rest on drawn scenarios, and other draws could give others."
ROUNDED_PROOF = "For the rounded values, the front is proved complete."
ROUNDED_AND_COMPLETE = f"{ROUNDED} {ROUNDED_PROOF}"
THINNED_TO_FIT = "The front was thinned evenly to fit the archive; raise archive_limit to keep more of it."
PAST_THE_ARCHIVE = "Not proved: the front has more points than archive_limit."


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """Row i of `objectives`, `solutions` and `used` describes one point; rows are sorted by `objectives`."""

    objectives: np.ndarray  # (points, objectives), in the user's units
    solutions: np.ndarray = field(repr=False)  # bool (points, items)
    used: np.ndarray = field(repr=False)  # (points, limits)
    stop_reason: str
    proved: bool = False  # the front is complete
    error_bound: float | None = None  # percent of utility that any weighting can lose, at most
    gap_bound: float | None = None  # percent of each objective's range by which any plan can beat the front, at most
    thinned: bool = False  # non-dominated points were left out
    seed: int | None = None
    generations: int = 0
    device: str = "cpu"
    notes: tuple[str, ...] = ()
    evaluations: int = 0  # selections that the search scored in full
    neighbours: int = 0  # and by difference
    failures: int = 0  # evaluations that gave no value, and were passed over
    reference_point: tuple[float, ...] | None = None  # where a function's hypervolume counts from by default


@dataclass(frozen=True, eq=False, kw_only=True)
class Front(Findings):
    """A run's findings, with the labels of their problem."""

    runs: tuple[Front, ...] = field(default=(), repr=False)  # of a merged result
    labels: Labels = field(repr=False)
    units: np.ndarray | None = field(default=None, repr=False)  # (points, items), if any item can have several
    taken: np.ndarray | None = field(default=None, repr=False)  # (points, items): the slot, or -1; if there are slots
    fresh: np.ndarray | None = field(default=None, repr=False)  # the objectives, then the rules, on fresh draws
    today: dict[str, Any] | None = field(default=None, repr=False)  # today's plan and its betters, as the JSON has them
    history: dict[str, np.ndarray] | None = field(default=None, repr=False)  # a column for each of HISTORY

    @property
    def quantities(self) -> np.ndarray:
        """(points, items). Without a copy, so boolean where no item has several units."""
        return self.solutions if self.units is None else self.units

    @cached_property
    def lines(self) -> np.ndarray:
        """The quantities that measures read."""
        slots = self.labels.slots
        return self.quantities if slots is None or self.taken is None else slots.expanded(self.quantities, self.taken)

    def slots(self, point: int) -> list[str | None]:
        """Return for each of the `items`, the slot that it takes."""
        if self.labels.slots is None or self.taken is None:
            return [None] * int(self.solutions[point].sum())
        return [(*self.labels.slots.names, None)[slot] for slot in self.taken[point, self.solutions[point]]]

    def only(self, points: np.ndarray | Sequence[int]) -> Front:
        arrays = {name: getattr(self, name) for name in BY_POINT}
        return replace(self, **{name: array[points] for name, array in arrays.items() if array is not None})

    @cached_property
    def rule_values(self) -> np.ndarray:
        """(points, rules). Of a rule that holds for each of several values, the one nearest its bound."""
        columns = [rule.tightest(self.lines) for rule in self.labels.rules]
        return np.array(columns, float).reshape(len(columns), len(self.solutions)).T

    @cached_property
    def broken_wishes(self) -> list[dict[str, float]]:
        """For each point, the wishes that it breaks, and by how much."""
        broken: list[dict[str, float]] = [{} for _ in self.solutions]
        for wish in self.labels.wishes:
            shortfalls = wish.shortfalls(self.lines)
            for point in np.flatnonzero(~wish.holds(self.lines)).tolist():
                broken[point][wish.text] = float(f"{broken[point].get(wish.text, 0) + shortfalls[point]:.12g}")
        return broken

    def items(self, point: int) -> list[Any]:
        return [self.labels.items[item] for item in np.flatnonzero(self.solutions[point])]

    @property
    def gains(self) -> np.ndarray:
        """The objectives, all to be maximised."""
        return self.objectives * np.array(self.labels.signs)


def front_order(objectives: np.ndarray, labels: Labels) -> np.ndarray:
    """Return the indices of the non-dominated rows, sorted by their objectives."""
    ranks = ordinals(objectives)
    front = np.flatnonzero(non_dominated(ranks * labels.signs))
    return front[np.lexsort(ranks[front].T[::-1])]


def cheapest_front(objectives: np.ndarray, used: np.ndarray, labels: Labels) -> np.ndarray:
    """Return `front_order`; of equal rows it has the first that uses least of the first limit."""
    cheapest = np.argsort(used[:, 0], kind="stable") if used.shape[1] else np.arange(len(used))
    return cheapest[front_order(objectives[cheapest], labels)]


def gap_over(front: Front, points: np.ndarray) -> float | None:
    """Return the front's gap bound as a share of other points' ranges, or None if that cannot be told."""
    if not front.gap_bound:
        return front.gap_bound
    scales = _gap_scales(front.objectives)
    other = _gap_scales(points)
    if ((scales == 0) != (other == 0)).any():
        return None
    return front.gap_bound * float(np.divide(scales, other, out=np.ones_like(scales), where=other > 0).max())


def _gap_scales(points: np.ndarray) -> np.ndarray:
    """Return each goal's range, or else its value. A zero stands for the sum of the items' amounts."""
    ranges = np.ptp(points.astype(float), axis=0)
    return np.where(ranges > 0, ranges, np.abs(points[0].astype(float)))


def merge(results: Sequence[Front]) -> Front:
    """Return the front of several results of one problem, which it keeps as `runs`."""
    if not results:
        raise InputError("There are no results to merge.")
    first = max(results, key=lambda result: len(result.labels.amounts))  # an old file lacks the items' numbers
    kinds = {
        (tuple((rule.text, rule.sense, rule.bound, rule.parts) for rule in result.labels.rules), result.labels.slots)
        for result in results
    }
    if any(result.labels != first.labels for result in results) or len(kinds) > 1:
        raise InputError("These results are of different problems, and cannot be merged.")
    arrays = {
        name: np.concatenate([getattr(result, name) for result in results])
        for name in BY_POINT
        if all(getattr(result, name) is not None for result in results)
    }
    if any(result.units is not None for result in results):
        arrays["units"] = np.concatenate([result.quantities for result in results]).astype(np.int32)
    order = cheapest_front(arrays["objectives"], arrays["used"], first.labels)
    points = arrays["objectives"][order]
    return replace(
        first,
        **dict.fromkeys(BY_POINT) | {name: array[order] for name, array in arrays.items()},  # type: ignore[arg-type]
        stop_reason=min((result.stop_reason for result in results), key=get_args(StopReason).index),
        proved=any(result.proved for result in results),
        error_bound=min((result.error_bound for result in results if result.error_bound is not None), default=None),
        gap_bound=min((gap for result in results if (gap := gap_over(result, points)) is not None), default=None),
        thinned=any(result.thinned for result in results),
        seed=None,
        generations=max(result.generations for result in results),
        evaluations=sum(result.evaluations for result in results),
        neighbours=sum(result.neighbours for result in results),
        failures=sum(result.failures for result in results),
        history=None,
        notes=tuple(dict.fromkeys(note for result in results for note in result.notes)),
        runs=tuple(results),
    )
