"""The gap bound: by how much any feasible plan can beat a set of points in every objective at once.

Such a plan lies beyond one of the points' corners, so the bound is the farthest that any corner can be pushed. Known
ceilings give each corner a first bound. Then the worst corner gets an LP of its own, whose ceiling also serves its
neighbours, and a branch on the LP's largest split item if that was not enough. The worst bound is true at any moment.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.bounds.relaxation import SAFETY
from aghm_jax.exact.bounds.target_lp import TargetBound, TargetLp
from aghm_jax.model.geometry.corners import corners_of
from aghm_jax.model.geometry.thinning import representatives
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.run import work_rates
from aghm_jax.model.run.outcome import Ceilings

# Points whose corners are few enough, by the number of objectives. Fewer give a looser bound, which still holds.
_MOST_CORNERED = {1: 1, 2: 200_000, 3: 50_000, 4: 5000, 5: 1500, 6: 1000, 7: 200, 8: 80, 9: 48, 10: 32}
_MOST_PRODUCTS = 3e7  # corners x ceilings
_TREE_CORNERS = 4096  # that share one tree; more share more LPs, and make each node dearer
_WHOLE = 1e-6  # a value this near to 0 or 1 counts as whole
_NEGLIGIBLE = 0.05  # of a corner's share: a split so small is not worth a branch


class _CornerNode(NamedTuple):
    priority: float
    number: int
    fixed: tuple[tuple[int, int], ...]  # variables and their values
    floors: np.ndarray  # for each corner, the totals to beat
    rates: np.ndarray  # and the scales, but zero where a corner asks for nothing
    shares: np.ndarray


def scales_of(points: np.ndarray, instance: Instance) -> np.ndarray:
    """Return what a gap is a share of: the range, or else the value, or else all the items' sizes."""
    ranges = np.ptp(points, axis=0)
    sizes = np.abs(points[0] + instance.base)
    return np.where(ranges > 0, ranges, np.where(sizes > 0, sizes, instance.spans)).astype(float)


class Gap:
    """Bounds how far any feasible plan can be beyond some points. It starts from the ceilings, and then branches."""

    def __init__(self, instance: Instance, ceilings: Ceilings, must_stop: Callable[[], object]) -> None:
        self._instance = instance
        self._must_stop = must_stop
        self._numbers = itertools.count()
        self._ceilings = [ceilings]
        self.lp_bounds: list[TargetBound] = []  # the last bound's LPs: where better plans may lie

    def know(self, ceilings: Ceilings) -> None:
        self._ceilings.append(ceilings)

    def bound(self, points: np.ndarray, allowance: float, enough: float = 0.0) -> float:
        """Return the gap bound, as a share of `scales_of(points)`, and at least `enough`: nothing below that is looked
        into.
        """
        instance = self._instance
        scales = scales_of(points, self._instance)
        corners = self._corners(points, hurried=not allowance or bool(self._must_stop()))
        bounded = corners > instance.worst
        floors = (corners - bounded).astype(float)
        rates = bounded * scales
        shares = self._first_shares(floors, rates)
        groups = _neighbours(floors / scales, np.flatnonzero(shares > enough))
        heap = [self._node((), floors[group], rates[group], shares[group]) for group in groups if len(group)]
        heapq.heapify(heap)
        self.lp_bounds = []
        worst = enough
        if heap and allowance > 0:
            rows = instance.rows.only(instance.binding)
            target_lp = TargetLp(rows, instance.free, instance.profits, scales / 100, self._must_stop)
            while heap and -heap[0].priority > enough and allowance > 0 and not self._must_stop():
                children, settled, work = self._children(heapq.heappop(heap), target_lp, enough)
                worst = max(worst, settled)
                allowance = allowance - work
                for child in children:
                    heapq.heappush(heap, child)
        return max(worst, -heap[0].priority if heap else 0) * (1 + SAFETY)

    def _corners(self, points: np.ndarray, hurried: bool) -> np.ndarray:
        objectives = points.shape[1]
        worst = self._instance.worst
        count = _MOST_CORNERED.get(objectives, 16) // (5 if hurried and objectives > 2 else 1)
        while ((corners := corners_of(points[representatives(points, count, 0.1)], worst)) == worst).all():
            count = min(count, len(points)) // 2
        return corners

    def _first_shares(self, floors: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """Return how far each corner can be pushed under the ceilings that are known, with no new LP."""
        directions, heights = map(np.concatenate, zip(*self._ceilings, strict=True))
        # No total passes the sum of its gains, so every share is finite.
        shares = _shares(floors, rates, np.eye(floors.shape[1]), np.maximum(self._instance.profits, 0).sum(0) + 0.0)
        order = np.random.default_rng(0).permutation(len(heights))
        first = 0
        worse = np.arange(len(floors))
        while first < len(order):  # the better half rests after each share of the ceilings
            some = order[first : first + max(int(_MOST_PRODUCTS / 3 / len(worse)), 1)]
            shares[worse] = np.minimum(
                shares[worse], _shares(floors[worse], rates[worse], directions[some], heights[some])
            )
            worse = worse[np.argsort(-shares[worse])[: len(worse) * 2 // 3 + 1]]
            first = first + len(some)
        return shares

    def _node(
        self, fixed: tuple[tuple[int, int], ...], floors: np.ndarray, rates: np.ndarray, shares: np.ndarray
    ) -> _CornerNode:
        return _CornerNode(-shares.max(), next(self._numbers), fixed, floors, rates, shares)

    def _children(
        self, node: _CornerNode, target_lp: TargetLp, enough: float
    ) -> tuple[list[_CornerNode], float, float]:
        """Return a node's children, a share that no branching can lower, and the work."""
        _, _, fixed, floors, rates, shares = node
        instance = self._instance
        worst = int(shares.argmax())
        lower = np.zeros(len(instance.free))
        upper = instance.free.astype(float)
        for variable, value in fixed:
            lower[variable] = upper[variable] = value
        bound = target_lp.solve(np.where(rates[worst] > 0, floors[worst], -np.inf), lower, upper)
        shares = np.minimum(shares, _shares(floors, rates, bound.direction[None], np.array([bound.ceiling])))
        work = bound.work + work_rates.GAP_CORNER * len(shares) + work_rates.GAP_NODE
        settled = 0.0
        branches = [fixed]
        if not fixed and bound.values is not None:
            self.know(Ceilings(bound.direction[None], np.array([bound.ceiling])))
        if shares[worst] > enough and bound.values is not None:
            self.lp_bounds.append(
                bound._replace(
                    values=bound.values.astype(np.float32),
                    reduced=bound.reduced.astype(np.float32),
                    prices=bound.prices[:0].copy(),
                )
            )
        if shares[worst] >= shares.max():
            variable, size = self._largest_split(bound)
            if not size or size <= _NEGLIGIBLE * shares[worst] * (bound.direction @ rates[worst]):
                settled = shares[worst]
                shares[worst] = 0
            else:
                branches = [(*fixed, (variable, value)) for value in (0, 1)]
        kept = shares > enough
        rest = floors[kept], rates[kept], shares[kept]
        return [self._node(branch, *rest) for branch in branches if kept.any()], settled, work

    def _largest_split(self, bound: TargetBound) -> tuple[int, float]:
        """Return the variable that the LP takes only part of, and about how far rounding it would move the plan."""
        splits = np.zeros(1) if bound.values is None else np.minimum(bound.values, 1 - bound.values)
        split = np.flatnonzero(splits >= _WHOLE)
        if not len(split):
            return 0, 0.0
        gains = np.abs(self._instance.profits[split]) @ bound.direction
        sizes = splits[split] * (gains + 1e-3 * gains.max())
        # A split variable with no gains of its own, such as a prerequisite, may matter any amount.
        return int(split[sizes.argmax()]), sizes.sum() if gains.min() > 0 else np.inf


def _shares(floors: np.ndarray, rates: np.ndarray, directions: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Return how far each corner can be pushed before it meets one of these ceilings."""
    shares = np.empty(len(floors))
    step = max(1, (1 << 15) // len(heights))
    with np.errstate(divide="ignore", invalid="ignore"):
        for first in range(0, len(floors), step):
            room = heights[:, None] - directions @ floors[first : first + step].T
            room /= directions @ rates[first : first + step].T
            shares[first : first + step] = np.fmin.reduce(room, 0, initial=np.inf)
    return shares


def _neighbours(places: np.ndarray, members: np.ndarray) -> Iterator[np.ndarray]:
    if len(members) <= _TREE_CORNERS:
        yield members
        return
    member_places = places[members]
    for half in np.array_split(members[np.argsort(member_places[:, member_places.var(0).argmax()])], 2):
        yield from _neighbours(places, half)
