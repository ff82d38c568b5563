"""What a run returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.labels import Labels
from aghm_jax.model.points import non_dominated, ordinals

# From the least complete to the most: merged runs report the first that any of them has.
STOP_REASONS = ("interrupted", "time limit", "archive limit", "overview", "generations", "converged")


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


@dataclass(frozen=True, eq=False, kw_only=True)
class Front(Findings):
    runs: tuple[Front, ...] = field(default=(), repr=False)  # of a merged result
    labels: Labels = field(repr=False)
    units: np.ndarray | None = field(default=None, repr=False)  # (points, items), if any item can have several

    @property
    def quantities(self) -> np.ndarray:
        """(points, items). Without a copy, so boolean where no item has several units."""
        return self.solutions if self.units is None else self.units

    @property
    def rule_values(self) -> np.ndarray:
        """(points, rules). Of a rule that holds for each of several values, the one nearest its bound."""
        columns = [rule.tightest(self.quantities) for rule in self.labels.rules]
        return np.array(columns, float).reshape(len(columns), len(self.solutions)).T

    def items(self, point: int) -> list[Any]:
        return [self.labels.items[item] for item in np.flatnonzero(self.solutions[point])]

    @property
    def gains(self) -> np.ndarray:
        """The objectives, all to be maximised."""
        return self.objectives * np.array(self.labels.signs)


def front_order(objectives: np.ndarray, labels: Labels) -> np.ndarray:
    """Indices of the non-dominated rows, sorted by their objectives."""
    ranks = ordinals(objectives)
    front = np.flatnonzero(non_dominated(ranks * labels.signs))
    return front[np.lexsort(ranks[front].T[::-1])]


def merge(results: Sequence[Front]) -> Front:
    """The front of several results of one problem, which it keeps as `runs`."""
    if not results:
        raise InputError("There are no results to merge.")
    first = max(results, key=lambda result: len(result.labels.amounts))  # an old file lacks the items' numbers
    if any(result.labels != first.labels for result in results) or len({result.labels.rules for result in results}) > 1:
        raise InputError("These results are of different problems, and cannot be merged.")
    objectives = np.concatenate([result.objectives for result in results])
    used = np.concatenate([result.used for result in results])
    # Of equal points the first is kept, so the cheapest go first.
    cheapest = np.argsort(used[:, 0], kind="stable") if used.shape[1] else np.arange(len(used))
    order = cheapest[front_order(objectives[cheapest], first.labels)]
    owners = [(result, row) for result in results for row in range(len(result.objectives))]
    return replace(
        first,
        objectives=objectives[order],
        solutions=np.array([result.solutions[row] for result, row in map(owners.__getitem__, order)]),
        units=None
        if all(result.units is None for result in results)
        else np.array([result.quantities[row] for result, row in map(owners.__getitem__, order)], np.int32),
        used=used[order],
        stop_reason=min((result.stop_reason for result in results), key=STOP_REASONS.index),
        proved=any(result.proved for result in results),
        error_bound=min((result.error_bound for result in results if result.error_bound is not None), default=None),
        gap_bound=min((result.gap_bound for result in results if result.gap_bound is not None), default=None),
        thinned=any(result.thinned for result in results),
        seed=None,
        generations=max(result.generations for result in results),
        notes=tuple(dict.fromkeys(note for result in results for note in result.notes)),
        runs=tuple(results),
    )
