"""What the walks hold of a problem, and on which problems they are the default."""

from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from aghm_jax.model.linear.decisions import Decisions, decisions_of
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.linear.walk_layout import MOST_CELLS, cells_of
from aghm_jax.model.statement.problem import Problem
from aghm_jax.search.kernels.arrays.bits import pack_on_host
from aghm_jax.search.kernels.knapsack.data import integer_type, padded_width
from aghm_jax.search.kernels.measures.arrays import MeasureArrays
from aghm_jax.search.walks.landscape import Landscape, dense_rows, landscape_of, padded_size, row_scales
from aghm_jax.search.walks.totals import Totals

_FEWEST_STEPS = 16  # shorter walks do not recover from a crossover
_MOST_STEPS = 512  # longer ones delay the next
_STARTS = 128
_ARCHIVING = (0, 600, 2000, 4000)  # nanoseconds for a step's find, by the number of goals
_PATIENT_WALKS = 0.02  # the work of one member's walks that may bring nothing new
_LEAST_PATIENCE = 12  # generations


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Walking:
    """What the walks hold of a problem: its landscape, its exact rows, and plans to start from."""

    landscape: Landscape
    rows: Any  # (rows, width): the landscape's rows in exact integers
    bounds: Any  # (rows,)
    row_scales: Any  # (rows,)
    start_words: Any  # (starts, words): selections that keep the linear rules
    spans: Any  # (goals,) a rough size of each, for as long as the front has no range

    @property
    def estimates(self) -> bool:
        """Whether some totals have scenarios, so that a walk only estimates them, and the worse the farther it goes."""
        return any(len(block.offsets) > 1 for block in self.landscape.totals)

    @property
    def steps(self) -> int:
        """The flips in one walk. With several goals there are fewer, since most walks only look round a plan."""
        if self.estimates:
            return _FEWEST_STEPS
        wanted = self.landscape.size // (2 if len(self.spans) == 1 else 4)
        return min(max(wanted, _FEWEST_STEPS), _MOST_STEPS)

    @property
    def work(self) -> float:
        """About the seconds that one walk takes on a core, but the same in every run."""
        landscape = self.landscape
        per_move = 0.5 + 2.0 * (len(self.spans) - 1)  # nanoseconds
        per_move += sum(_work_of(block, grouped=landscape.groups is not None) for block in landscape.limits)
        per_move += sum(_work_of(block, grouped=landscape.groups is not None) for block in landscape.totals)
        per_step = 100 + landscape.size * per_move + _ARCHIVING[min(len(self.spans), len(_ARCHIVING)) - 1]
        return self.steps * per_step * 1e-9

    @property
    def patience(self) -> int:
        """The generations without a new point that end a run: about two seconds' worth, at the usual population."""
        affordable = round(_PATIENT_WALKS / self.work)
        return min(max(affordable, _LEAST_PATIENCE), 2 * self.landscape.size)


def walks_suit(problem: Problem, relaxations: Relaxations) -> bool:
    """Return whether the walks do better than the bundles, which lean on the LP and find a whole front at once."""
    if not problem.is_linear:
        # A walk only estimates a measure over scenarios, and does worse there than the bundles' tiles.
        return any(total.pairs for total in problem.all_totals) or not any(
            total.scenarios for total in problem.all_totals
        )
    instance = problem.instance
    if instance.profits.shape[1] == 1:
        return not instance.is_plain
    return relaxations.is_weak


def decisions_for(problem: Problem, relaxations: Relaxations) -> Decisions | None:
    """Return the problem's decisions, or None if their landscape would be too large."""
    decisions = decisions_of(problem.instance, _paired(problem), _prices(problem, relaxations))
    return decisions if cells_of(decisions) <= MOST_CELLS else None


def walking_of(
    problem: Problem, relaxations: Relaxations, decisions: Decisions, measures: MeasureArrays | None, is_likely: bool
) -> Walking:
    """Return the walks' arrays. Unless they are likely to run, problems of one width get the same shapes."""
    instance = problem.instance
    width = padded_width(problem.bit_count)
    size = padded_size(len(decisions) if is_likely else width)
    landscape = landscape_of(instance, decisions, measures, _prices(problem, relaxations), width, size)
    starts = relaxations.starts[np.linspace(0, len(relaxations.starts) - 1, _STARTS).round().astype(int)]
    spans = instance.spans if measures is None else measures.terms[: len(problem.goals), 3] + 1
    weights, capacities = dense_rows(instance, decisions)
    kind = integer_type(instance)
    return Walking(
        landscape=landscape,
        rows=np.pad(weights.T, [(0, 0), (0, width - len(weights))]).astype(kind),
        bounds=capacities.astype(kind),
        row_scales=row_scales(weights).astype(np.float32),
        start_words=pack_on_host(starts, width),
        spans=spans.astype(np.float32),
    )


def _paired(problem: Problem) -> np.ndarray:
    """Return a mask of the variables that have pairs in some goal or rule."""
    paired = np.zeros(problem.bit_count, bool)
    for total in problem.all_totals:
        if total.pairs is not None:
            paired[: total.pairs.count] |= total.pairs.square.any(0) | total.pairs.square.any(1)
    return paired


def _prices(problem: Problem, relaxations: Relaxations) -> np.ndarray | None:
    """Return the LP's price of each long row in units of the goal, if there is one goal and it is linear."""
    if not problem.is_linear or len(problem.goals) > 1 or not relaxations.prices.any():
        return None
    return relaxations.prices[0] / relaxations.directions[0, 0]


def _work_of(block: Totals, grouped: bool) -> float:
    """Return the nanoseconds that a block of totals adds to scoring one move."""
    rows = min(len(block.offsets), 128)
    work = rows * (0.5 if grouped else 0.07)
    if block.pairs is not None:
        work += 0.2
    if block.counters is not None:
        work += 0.02 * rows * len(block.counters.needed)
    return work
