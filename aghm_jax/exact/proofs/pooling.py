"""Slots, pooled: solve as if the slots' budgets were one, and then place each plan's items in their slots.

The pooled problem is a relaxation, so nothing lies beyond its front. Where every plan of that front can be placed, it
is the true front. The other methods settle whatever could not be placed.
"""

import itertools
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from aghm_jax.exact.proofs.region import Region
from aghm_jax.model.geometry.corners import corners_of
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.links import mask_of
from aghm_jax.model.run import work_rates

_POOLED_ALLOWANCE = 3.0  # of work
_FIRST_EFFORT = 0.1  # of work, for placing one plan; each further try gets four times the last
_MOST_EFFORT = 2.0
_MOST_CELLS = 1 << 23  # rows x variables
_MOST_FIRST_MOVES = 64  # in a turn; each is paired with every other move
_TENURE = 7  # turns; a longer one leaves dead ends sooner, and bars more good moves
_PATIENCE = 6  # plans in a row that could not be placed

Copies = dict[int, list[int]]  # for an item, its variable in each slot


class Pooling:
    """The `Method` that proves the front with the slots' budgets pooled, and then places each plan's items."""

    def __init__(self, region: Region, prove: Callable[[Instance, float], tuple[Region, bool]]) -> None:
        """`prove` takes an instance and an allowance."""
        self._region = region
        self._prove = prove
        self._copies = _copies_of(region.instance)
        self.work = 0.0
        self._waiting: list[np.ndarray] = []  # pooled plans, yet to be placed
        self._least_costs: dict[bytes, int] = {}
        self._effort = _FIRST_EFFORT

    @property
    def step(self) -> float:
        if not self.work:
            return work_rates.FORECAST_POOLING if self._copies else math.inf
        return self._effort * len(self._waiting) if self._waiting and self._effort <= _MOST_EFFORT else math.inf

    @property
    def forecast(self) -> float:
        return self.step

    @cached_property
    def _placer(self) -> "_Placer":
        return _Placer(self._region.instance, self._copies, self._region.must_stop)

    def run(self, allowance: float) -> None:
        region = self._region
        before = self._region.work
        if not self.work:
            self._solve_pooled(min(allowance - region.work, _POOLED_ALLOWANCE))
        plans = list[np.ndarray]()
        waiting = list[np.ndarray]()
        failures = 0
        for plan in self._waiting:
            if failures == _PATIENCE:  # the slots differ in more than their budgets
                waiting = []
                break
            placed, work = self._placer.placed(plan, min(self._effort, allowance - region.work))
            (waiting if placed is None else plans).append(plan if placed is None else placed)
            failures = failures + 1 if placed is None and not self.work else 0
            region.work = region.work + work
        self._waiting = waiting
        self._effort = self._effort * 4
        self.work = self.work + region.work - before + 1e-9
        region.learn(np.reshape(plans, (-1, len(region.instance.free))) > 0)
        known = zip(map(np.ndarray.tobytes, region.known.points), region.known.costs, strict=True)
        region.cheapest.update(point for point, cost in known if cost == self._least_costs.get(point))

    def _solve_pooled(self, allowance: float) -> None:
        region = self._region
        pooled, proved = self._prove(_pooled(region.instance, self._copies, region.least_cost), allowance)
        region.work = region.work + pooled.work
        points = pooled.known.points
        if proved:
            region.empty += list(corners_of(points, region.instance.worst))
            self._waiting = list(pooled.selections[np.argsort(points[:, 0])])
            if region.least_cost:
                self._least_costs = dict(zip(map(np.ndarray.tobytes, points), pooled.known.costs, strict=True))


def _copies_of(instance: Instance) -> Copies:
    """Return the copies of each free item that takes exactly one of several variables; or nothing, if some item's
    copies differ in their gains.
    """
    copies: Copies = {}
    taken: set[int] = set()
    if instance.derived and len(instance.rows) * len(instance.free) <= _MOST_CELLS:
        groups = [set(group) for group in instance.links.groups]
        for item, members, needs_all in instance.derived:
            options = [member for member in members if instance.free[member]]
            exclusive = len(options) > 1 and any(
                groups[group].issuperset(options) for group in instance.links.groups_of[options[0]]
            )
            plain = instance.free[item] and not (needs_all or instance.forced[list(members)].any())
            if exclusive and plain and taken.isdisjoint([item, *options]):
                if np.ptp(instance.profits[options], axis=0).any():
                    return {}
                copies[item] = options
                taken.update([item, *options])
    return copies


def _pooled(instance: Instance, copies: Copies, costed: bool) -> Instance:
    """Return the relaxation in which each item stands for its best copy. Long rows that are alike but for their slot
    are also added up.

    If `costed`, the first row stays first.
    """
    weights = instance.weights
    copy = mask_of(len(instance.free), [one for options in copies.values() for one in options])
    amounts = np.array(
        [weights[options][np.abs(weights[options]).argmax(0), range(weights.shape[1])] for options in copies.values()]
    )
    pools: list[list[int]] = []
    for row in range(weights.shape[1]):
        for pool in pools:
            shared = (amounts[:, pool] != 0) & (amounts[:, [row]] != 0)
            apart = not (weights[:, pool].any(1) & (weights[:, row] != 0)).any()
            if apart and shared.any() and (amounts[:, pool] == amounts[:, [row]])[shared].all():
                pool.append(row)
                break
        else:
            pools.append([row])
    sums = [[row] for row in range(weights.shape[1])] + [pool for pool in pools if len(pool) > 1]
    weights = np.column_stack([weights[:, rows].sum(1) for rows in sums])
    profits = instance.profits.copy()
    capacities = np.array([instance.capacities[rows].sum() for rows in sums])
    for item, options in copies.items():
        weights[item] += weights[options].min(0)
        profits[item] += profits[options[0]]
    weights[copy] = 0
    profits[copy] = 0
    binding = np.maximum(weights, 0).sum(0) > capacities
    binding[0] |= costed or not binding.any()
    short = instance.short.only(instance.short.sums(copy[instance.short.variables]) == 0)
    free = instance.free & ~copy
    return Instance(profits, weights[:, binding], capacities[binding], free, instance.forced, instance.base, short)


class _Placer:
    """A tabu search on the rows' excess, which moves one item or two at a time. It starts from the last places."""

    def __init__(self, instance: Instance, copies: Copies, must_stop: Callable[[], object]) -> None:
        self._instance = instance
        self._copies = copies
        self._must_stop = must_stop
        self._random = np.random.default_rng(0)
        self._places = {item: options[item % len(options)] for item, options in copies.items()}
        self._columns = instance.rows.columns(len(instance.free))

    def placed(self, plan: np.ndarray, allowance: float) -> tuple[np.ndarray | None, float]:
        """Return the plan with its copies, if they were found, and the work."""
        rows = self._instance.rows
        items = [item for item in self._copies if plan[item]]
        options = np.array([one for item in items for one in self._copies[item]], int)
        owners = np.repeat(np.arange(len(items)), [len(self._copies[item]) for item in items])
        columns = self._columns[options]
        slacks = rows.bounds - plan @ self._columns
        # Only the rows that some placing would break play a part.
        firsts = np.searchsorted(owners, np.arange(len(items)))
        live = (np.maximum.reduceat(columns, firsts).sum(0) if items else 0) > slacks
        columns = columns[:, live].T.copy()
        slacks = slacks[live]
        scales = 1 / np.maximum(rows.largest[live], 1)
        now = np.flatnonzero(np.isin(options, [self._places[item] for item in items]))
        barred = np.zeros(len(options), int)
        work = 0.0 + work_rates.PLACING
        for turn in itertools.count():
            excess = columns[:, now].sum(1) - slacks
            if excess.max(initial=0) <= 0:
                self._places |= dict(zip(items, options[now].tolist(), strict=True))
                return plan | mask_of(len(plan), options[now]), work
            # The first move eases a broken row. Staying is an item's option too, so pairs include the single moves.
            changes = columns - columns[:, now[owners]]
            allowed = barred <= turn
            easing = np.flatnonzero((changes[excess > 0] < 0).any(0) & allowed)[:_MOST_FIRST_MOVES]
            work += work_rates.PLACING_TURN + work_rates.PLACING_CELL * changes.size * (len(easing) + 2)
            if work > allowance or self._must_stop() or not (changes[excess > 0] < 0).any():
                break
            if len(easing):
                after = np.maximum((excess[:, None] + changes[:, easing])[:, :, None] + changes[:, None], 0)
                costs = np.einsum("r,rab->ab", scales, after) * (1 + self._random.random(after.shape[1:]) / 2)
                first, second = divmod(
                    int(np.where(allowed & (owners[easing, None] != owners), costs, 1e300).argmin()), len(options)
                )
                for option in (second, easing[first]):
                    barred[now[owners[option]]] = turn + 2 + turn % _TENURE
                    now[owners[option]] = option
                    barred[option] = 0
        return None, work
