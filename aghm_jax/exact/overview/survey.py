"""Gather candidates all over the front, choose a few, and bound the rest. Work is counted, so a run repeats."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from aghm_jax.exact.bounds.gap import Gap
from aghm_jax.exact.bounds.relaxation import greedy, margins
from aghm_jax.exact.overview import core_search
from aghm_jax.exact.overview.pool import Pool
from aghm_jax.exact.overview.recombination import Recombination
from aghm_jax.exact.overview.rounding import Rounding
from aghm_jax.exact.proofs.integer.milp import Milp
from aghm_jax.exact.proofs.known import finds_of
from aghm_jax.exact.proofs.optimum import optimum
from aghm_jax.exact.proofs.region import Region
from aghm_jax.model.geometry.corners import nearest
from aghm_jax.model.geometry.thinning import farthest_first
from aghm_jax.model.linear.instance import exact_totals
from aghm_jax.model.run import work_rates
from aghm_jax.model.run.outcome import Ceilings

# Allowances of work.
_ROUNDING = 0.3
_RECOMBINING = 0.45
_AN_END = 0.3
_GREEDY_CELLS = 2e6  # items x directions; more packings give a finer start, and take longer
_FEWEST_GREEDY = 500  # directions, however many items there are
_NOISE_UP_TO = 5000  # variables; with more, no one item is large enough for noise to help
_MOST_CEILINGS = 1200  # directions; more give a tighter first bound, and a slower one
_PAIRS = 1024  # recombined between two updates of the pool
_SHAKEN = 64  # plans in a batch
_SHAKING = 0.35  # the allowance of work
_LEVELS = 6  # thresholds for one relaxed solution; more find more plans, and each must be mended
_SPARSE = 500  # plans in the pool
_MOST_POOLED_BYTES = 100 << 20
_LONE_GOAL: dict[str, Any] = {
    "mip_max_nodes": 300, "mip_rel_gap": 2e-5, "mip_heuristic_effort": 0.3, "mip_heuristic_run_rens": True,
    "mip_heuristic_run_rins": True, "mip_heuristic_run_root_reduced_cost": True, "mip_allow_restart": True,
}  # fmt: skip


class Survey:
    """Gathers plans all over a front into its pool. The region that it starts from must know at least one."""

    def __init__(self, region: Region, gap: Gap, plans: int, seed: int, must_stop: Callable[[], object]) -> None:
        self._region = region
        self._gap = gap
        self._must_stop = must_stop
        self._instance = instance = region.instance
        self._random = np.random.default_rng(seed)
        size = min(max(30_000, 4 * plans), max(_MOST_POOLED_BYTES * 8 // len(instance.free), 2 * plans))
        self._effort = max(size / 30_000, 1)
        self.pool = Pool(instance, region.known, size)
        self._recombination = Recombination(instance, self._random)

    def gather(self) -> None:
        instance = self._instance
        relaxations = self._region.relaxations
        if instance.is_plain:
            self._pack_greedily()
        else:
            order = farthest_first(relaxations.directions, len(relaxations.directions))
            gains = relaxations.directions[order] @ instance.profits.T
            self._add(self._rounding.plans(relaxations.starts[order], gains, relaxations.reduced[order], _ROUNDING)[0])
        self._reach_the_ends()
        self._recombine(_RECOMBINING)

    def round_levels(self, allowance: float) -> None:
        """Round each relaxed solution at several thresholds, and mend or trim what that gives.

        A weak LP spreads its fractions over whole regions. All that lie above one level hang together as they should.
        """
        relaxations = self._region.relaxations
        for index, values in relaxations.fractions.items():
            split = np.sort(values[(values > 1e-6) & (values < 1 - 1e-6)])
            thresholds = np.unique(split[np.linspace(0, len(split) - 1, _LEVELS).astype(int)]) if len(split) else [0.5]
            starts = values >= np.array(thresholds)[:, None]
            lines = np.full(len(starts), index)
            gains = relaxations.directions[lines] @ self._instance.profits.T
            share = allowance / len(relaxations.fractions)
            self._add(self._rounding.plans(starts, gains, relaxations.reduced[lines], share)[0])
        self.pool.regrid()

    def fill_holes(self) -> None:
        """Round the LP solutions that kept the last bound high."""
        lp_bounds = [self._gap.lp_bounds[index] for index in self._random.permutation(len(self._gap.lp_bounds))]
        if lp_bounds:
            values = np.array([bound.values for bound in lp_bounds])
            reduced = np.array([bound.reduced for bound in lp_bounds])
            gains = np.array([bound.direction for bound in lp_bounds]) @ self._instance.profits.T
            for threshold in (0.999, 0.5, 0.001):
                self._add(self._rounding.plans(values > threshold, gains, reduced, _ROUNDING / 3)[0])
        self._recombine(_RECOMBINING / 2)
        if len(self.pool.known.points) < _SPARSE and not self._instance.is_plain:
            self._shake(_SHAKING)

    @cached_property
    def _rounding(self) -> Rounding:
        return Rounding(self._instance, self._must_stop)

    def _add(self, selections: np.ndarray) -> None:
        self.pool.add(finds_of(selections, self._instance))

    def _pack_greedily(self) -> None:
        """Add greedy packings along directions that spread over the front.

        With noise on the gains, large items go in and out.
        """
        instance = self._instance
        random = self._random
        relaxations = self._region.relaxations
        count, objectives = instance.profits.shape
        wanted = max(int(_GREEDY_CELLS / max(count, 100)), _FEWEST_GREEDY * min(objectives - 1, 3)) * (objectives > 1)
        directions = relaxations.directions
        points = exact_totals(relaxations.starts, instance.profits)
        step = min((1 << 20) // count, 1024)
        for turn in range(wanted // step):
            if self._must_stop():
                break
            fresh = _untried(directions, self.pool.unit(points), step, random)
            gains = fresh @ instance.profits.T
            noisy = turn % 3 > 0 and count < _NOISE_UP_TO
            if noisy:
                gains *= 1 + (random.random(gains.shape, np.float32) - 0.5) * random.random((step, 1)) * 8 / count**0.5
            prices, starts = greedy(gains, instance)
            self.pool.add(finds := finds_of(starts, instance))
            if not noisy and len(directions) < _MOST_CEILINGS:
                heights = prices @ instance.capacities + np.maximum(gains - prices * instance.weights.T, 0).sum(1)
                self._gap.know(Ceilings(fresh, heights + margins(instance, fresh, prices)))
                directions = np.vstack([directions, fresh])
                points = np.vstack([points, finds.points])
        self.pool.regrid()

    def _reach_the_ends(self) -> None:
        """Add the best plan that is soon found for each goal alone."""
        instance = self._instance
        count = len(self._instance.free)
        relaxations = self._region.relaxations
        for objective, gains in enumerate(instance.profits.T):
            known = self.pool.known.only(np.array([self.pool.known.points[:, objective].argmax()])).selections(count)
            if self._must_stop():
                break
            index = relaxations.directions[:, objective].argmax()
            if (known @ gains + 1) * relaxations.directions[index, objective] > self._region.ceilings[index]:
                continue
            if len(instance.base) > 1:
                best = optimum(instance.restated(gains[:, None]), known, self._must_stop, _AN_END).selection
            elif instance.free.sum() >= core_search.FEWEST_VARIABLES and not instance.derived:
                reduced = relaxations.reduced[index]
                best = core_search.improved_on_cores(instance, known[0], reduced, self._random, self._must_stop)
            else:
                milp = Milp(instance.rows, instance.free, self._must_stop)
                best = milp.solve(gains / np.abs(gains).max() * 1e3, **_LONE_GOAL).selection
            if best is not None:
                self._add(best[None])
        self.pool.regrid()

    def _shake(self, allowance: float) -> None:
        """Flip a few items of each plan, and round again. Where links join most items, recombining finds little."""
        instance = self._instance
        relaxations = self._region.relaxations
        random = self._random
        while allowance > 0 and not self._must_stop():
            known = self.pool.known.only(random.integers(len(self.pool.known.points), size=_SHAKEN))
            lines = nearest(relaxations.bounds, relaxations.directions, known.points)[0]
            starts = known.selections(len(instance.free))
            for _ in range(3):
                starts[np.arange(_SHAKEN), random.choice(np.flatnonzero(self._rounding.flippable), _SHAKEN)] ^= True
            gains = relaxations.directions[lines] @ instance.profits.T
            plans, work = self._rounding.plans(starts, gains, relaxations.reduced[lines], allowance)
            self._add(plans)
            allowance -= work + work_rates.SHAKE

    def _recombine(self, allowance: float) -> None:
        allowance *= self._effort
        pairs = min(_PAIRS, (1 << 23) // len(self._instance.free))
        barren = 0
        while allowance > 0 and barren < 3 and len(self.pool.known.points) > 1 and not self._must_stop():
            children, work, each = self._recombination.children(self.pool, pairs)
            added = self.pool.add(children)
            allowance = allowance - work - added * each
            barren = 0 if added else barren + 1
        self.pool.regrid()


def _untried(tried: np.ndarray, points: np.ndarray, count: int, random: "np.random.Generator") -> np.ndarray:
    """Return those of some random directions whose points are likely to be farthest from the points of the `tried`."""
    scales = tried.max(0)
    objectives = tried.shape[1]
    weights = random.exponential(size=(max(count, min(10 * count, 1024)), objectives))
    # A corner that asks nothing of an objective is bounded only by directions that give it no weight.
    weights *= (random.random(weights.shape) > 0.1 * min(objectives - 2, 2)) | (weights == weights.max(1)[:, None])
    if len(weights) == count:
        return weights * scales
    fresh, known = (side / side.sum(1, keepdims=True) for side in (weights, tried / scales))
    distances = np.sqrt(np.maximum((fresh**2).sum(1)[:, None] + (known**2).sum(1) - 2 * fresh @ known.T, 1e-12))
    near = np.argsort(distances)[:, : 2 * objectives]
    spans = np.take_along_axis(distances, near, 1)
    stretch = np.ptp(points[near], axis=1).max(1) / spans[:, -1]
    return weights[np.argsort(-spans[:, 0] * stretch)[:count]] * scales
