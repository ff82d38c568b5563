"""The search region: what a proof knows so far, and where the rest of the front may still lie.

Anything missing from the known front is at or beyond one of its corners. Each direction has a ceiling, above which
nothing is left to find. It starts at the LP's bound, and every listing lowers it by the gap that it covered. A corner
is closed once it lies above a ceiling, or an integer programme has found it empty. With none open, the front is proved.

Work is counted, not timed, so that a run repeats. Its unit is about a second of one core.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from aghm_jax.exact.proofs.choices import Choices, absorbed, fold
from aghm_jax.exact.proofs.known import Finds, Known, finds_of
from aghm_jax.model.geometry.corners import corners_of, nearest
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run import work_rates
from aghm_jax.model.run.machine import cores

_BATCH = 8  # tasks between two looks at the allowance, however many threads run them
_VAST = 100_000  # points of two objectives, whose corners would take seconds to find
_SAMPLE = 8000  # of such points, which stand in for the corners
_MOST_THREADS = 3  # each may hold half a gigabyte


class Worked(Protocol):
    @property
    def work(self) -> float: ...


Done = TypeVar("Done", bound=Worked)


class Open(NamedTuple):
    """The open corners; then the known points whose cheapest selection may yet be missing."""

    targets: np.ndarray
    corners: int


class Region:
    """The front as far as it is known, and the open corners where more of it may lie.

    With `least_cost`, a proof also finds, of the selections with equal points, the one that uses least of the first
    row.
    """

    def __init__(
        self,
        instance: Instance,
        relaxations: Relaxations,
        least_cost: bool,
        must_stop: Callable[[], object],
        capacity: int | None = None,
    ) -> None:
        """`capacity` is the most plans that it may hold. One round of listings can find more than fit the memory."""
        self._capacity = capacity
        self.is_full = False  # it may have dropped plans of the front, so what was ruled out beside them is open again
        self.instance = instance
        self.relaxations = relaxations
        self.must_stop = must_stop
        self.least_cost = bool(least_cost and instance.weights[:, 0].any())
        self.work = 0.0
        self.exhausted = False  # a method has seen every selection that matters
        self.ceilings = relaxations.bounds.copy()
        self.empty: list[np.ndarray] = []  # corners that a programme closed
        self.cheapest: set[bytes] = set()  # points that one did
        count, objectives = instance.profits.shape
        self.known = Known(
            np.zeros((0, objectives), np.int64), np.zeros(0, np.int64), np.zeros((0, -(-count // 8)), np.uint8)
        )

    @property
    def selections(self) -> np.ndarray:
        return self.known.selections(len(self.instance.free))

    @property
    def ranges(self) -> np.ndarray:
        """An estimate of each objective's range on the whole front."""
        points = self.known.points
        return np.ptp(points, axis=0) if len(points) > 1 else self.instance.spans

    @property
    def is_vast(self) -> bool:
        """Whether the known front is so large that its corners would take seconds to find."""
        return len(self.known.points) * 4 ** max(self.known.points.shape[1] - 2, 0) > _VAST

    @property
    def sample(self) -> np.ndarray:
        """Some of the known points, taken at even steps."""
        return self.known.points[:: len(self.known.points) // _SAMPLE + 1]

    @property
    def is_closed(self) -> bool:
        if self.exhausted or not self.work:
            return self.exhausted
        if (
            self.is_vast
            and not self.empty
            and (nearest(self.ceilings, self.relaxations.directions, self.sample + 1)[1] >= 0).any()
        ):
            return False
        return not len(self.open.targets)

    def learn(self, selections: np.ndarray) -> None:
        """Add these feasible selections to the known front."""
        self.join([finds_of(selections, self.instance, self.least_cost)])

    def join(self, finds: Sequence[Finds]) -> None:
        """Add finds to the known front, and forget the open corners. Call it after any other change too."""
        self.known = self.known.joined(finds, self._capacity)
        self.is_full |= len(self.known.points) == self._capacity
        vars(self).pop("open", None)

    @functools.cached_property
    def open(self) -> Open:
        points = self.known.points
        directions = self.relaxations.directions
        if self.exhausted:
            return Open(points[:0], 0)
        corners = corners_of(points, self.instance.worst, self.must_stop)
        self.work += work_rates.CORNER * len(corners) * points.shape[1] ** 3
        self.work += work_rates.CORNER_TEST * len(corners) * (len(directions) + len(self.empty))
        corners = corners[nearest(self.ceilings, directions, corners)[1] >= 0]
        corners = corners[~_at_or_beyond(corners, self.empty)]
        doubtful = points[nearest(self.ceilings, directions, points)[1] >= 0] if self.least_cost else points[:0]
        if self.cheapest:
            doubtful = doubtful[np.array([point.tobytes() not in self.cheapest for point in doubtful], bool)]
        return Open(np.concatenate([corners, doubtful]), len(corners))

    @property
    def folding(self) -> float:
        """The work that it takes to fold the rows into `choices`."""
        return work_rates.FOLDED_ENTRY * len(self.instance.short.factors)

    @functools.cached_property
    def choices(self) -> Choices | None:
        self.work += self.folding
        choices = fold(self.instance, self.must_stop)
        variables, objectives = self.instance.profits.shape
        return absorbed(choices, objectives, variables) if choices and objectives == 1 else choices

    def each(self, tasks: Sequence[Callable[[], Done]], allowance: float, threaded: bool) -> Iterator[Done]:
        """Run and charge the tasks, while the allowance and the clock last."""
        with ThreadPoolExecutor(min(cores(), _MOST_THREADS)) as pool:
            for first in range(0, len(tasks), _BATCH):
                if self.work >= allowance or self.must_stop():
                    return
                for done in (pool.map if threaded else map)(lambda task: task(), tasks[first : first + _BATCH]):
                    self.work += done.work
                    yield done


def _at_or_beyond(corners: np.ndarray, others: Sequence[np.ndarray]) -> np.ndarray:
    beyond = np.zeros(len(corners), bool)
    columns = corners.T.copy()
    for other in others:
        beyond |= (columns >= other[:, None]).all(0)
    return beyond
