"""The best plan for one weighted total: a proof with one objective."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.bounds.relaxation import SAFETY, relax
from aghm_jax.exact.bounds.target_lp import TargetBound, TargetLp
from aghm_jax.exact.proofs.choices import fold
from aghm_jax.exact.proofs.known import Sieve
from aghm_jax.exact.proofs.meet_in_the_middle.direction import Effort, Listing
from aghm_jax.exact.proofs.proof import Proof
from aghm_jax.exact.proofs.region import Region
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.rows import Row, Rows

_QUICK = Effort(states=4096, pairs=1 << 18)
_THOROUGH = Effort(states=1 << 19, pairs=1 << 24)
_FIRST_MOVES = 20  # of the first listing, which mostly finds the best plan
_QUICK_TRIES = 4  # listings, before the whole proof takes over
_MOST_FOLDING = 20_000  # entries of short rows


class Optimum(NamedTuple):
    selection: np.ndarray | None
    proved: bool  # to be the best; or, with no selection, that there is none
    work: float


def optimum(
    instance: Instance, known: np.ndarray, must_stop: Callable[[], object], allowance: float, least_cost: bool = False
) -> Optimum:
    """Return the best selection of an instance with one objective. The `known` selections need not be feasible."""
    region = Region(instance, relax(instance, must_stop, allowance), least_cost, must_stop)
    region.learn(known[instance.feasible(known)])
    proved = Proof(region, 1).advance(allowance) is None or not region.open.corners
    return Optimum(next(iter(region.selections), None), proved, region.work)


class Optimiser:
    """Many such questions of one instance. They share the LP's basis and the folded choices."""

    def __init__(self, instance: Instance, must_stop: Callable[[], object]) -> None:
        self.instance = instance
        self._must_stop = must_stop
        self._gains = instance.profits[:, 0]
        self._choices = fold(instance, must_stop) if len(instance.short.factors) < _MOST_FOLDING else None
        self._target_lp = TargetLp(instance.rows, instance.free, instance.profits, instance.spans / 100, must_stop)
        self._sizes = instance.rows.sums(np.abs(instance.rows.factors)) + np.abs(instance.rows.bounds)
        self._no_sieve = Sieve(instance.profits[:0])

    def best(self, fixed: Mapping[int, bool], known: np.ndarray, allowance: float) -> Optimum:
        """Return the best selection with these free variables fixed.

        The `known` selections are feasible, but for that.
        """
        known = known[(known[:, list(fixed)] == list(fixed.values())).all(1)]
        bound = self._lp_bound(fixed)
        best = known[(known @ self._gains).argmax()] if len(known) else None
        if bound.values is not None and self.instance.feasible((rounded := bound.values > 0.5)[None])[0]:
            best = rounded if best is None or rounded @ self._gains > best @ self._gains else best
        if bound.ceiling < bound.direction[0] * self._to_beat(best):
            return Optimum(best, True, bound.work)
        work = bound.work
        listing, margin = self._listing(bound, fixed)
        for turn in range(_QUICK_TRIES if listing else 0):
            assert listing is not None
            needed = listing.bound - self._to_beat(best) + 2 * margin
            gap = needed if best is not None and turn else min(needed, listing.gap_for(_FIRST_MOVES << turn))
            listed = listing.run(max(gap, 0), _QUICK, self._no_sieve, self._must_stop)
            work = work + listed.work
            values = listed.finds.points[:, 0]
            if len(values) and values.max() >= self._to_beat(best):
                packed = listed.finds.build(np.array([values.argmax()]))
                best = np.unpackbits(packed, 1, len(self._gains)).view(bool)[0]
            if listed.gap >= 0 and listing.bound - listed.gap + margin < self._to_beat(best):
                return Optimum(best, True, work)
            if listed.gap < gap:
                break
        rows = Rows.of([Row([variable], [-1 if value else 1], -int(value)) for variable, value in fixed.items()])
        found = optimum(
            with_rows(self.instance, rows), known if best is None else best[None], self._must_stop, allowance
        )
        return found._replace(work=found.work + work)

    def ranked(self, least: int) -> Iterator[np.ndarray]:
        """Yield every plan with a value of at least `least`, the best first, in batches.

        It may end early, with an empty batch, if they are too many.
        """
        listing, margin = self._listing(self._lp_bound({}), {})
        above = np.inf
        gap = 0.0
        count = len(self._gains)
        while listing is not None and not self._must_stop():
            whole = listing.bound - least + 2 * margin
            gap = max(min(max(gap * 1.25, gap + 1, listing.gap_for(_FIRST_MOVES) / 2 * (not gap)), whole), 0)
            listed = listing.run(gap, _THOROUGH, None, self._must_stop)
            values = listed.finds.points[:, 0]
            down_to = max(listing.bound - listed.gap + margin, least)
            if listed.gap < 0:
                break
            rows = np.flatnonzero((values >= down_to) & (values < above))
            rows = rows[np.argsort(-values[rows], kind="stable")]
            above = min(down_to, above)
            step = (1 << 22) // count + 1
            for first in range(0, len(rows), step):
                yield np.unpackbits(listed.finds.build(rows[first : first + step]), 1, count).view(bool)
            if down_to <= least:
                return
            if listed.gap < gap or listed.size > _THOROUGH.pairs // 16:
                break
        yield np.zeros((0, count), bool)

    def _to_beat(self, best: np.ndarray | None) -> int:
        return int(self.instance.worst[0] if best is None else best @ self._gains + 1)

    def _lp_bound(self, fixed: Mapping[int, bool]) -> TargetBound:
        lower = np.zeros(len(self._gains))
        upper = self.instance.free.astype(float)
        lower[list(fixed)] = upper[list(fixed)] = list(fixed.values())
        return self._target_lp.solve(self.instance.worst.astype(float), lower, upper)

    def _listing(self, bound: TargetBound, fixed: Mapping[int, bool]) -> tuple[Listing | None, float]:
        """Return a listing at the LP's prices, and the margin for rounding."""
        if (choices := self._choices) is None or bound.values is None or bound.direction[0] <= 0:
            return None, 0.0
        banned = np.zeros(len(choices.owners), bool)
        prices = bound.prices / bound.direction[0]
        for variable, value in fixed.items():
            setting = np.zeros(len(banned), bool)
            setting[choices.members.owners[choices.members.variables == variable]] = True
            if value and not setting.any():
                return None, 0.0
            banned |= (choices.owners == choices.owners[setting.argmax()]) & ~setting if value else setting
        if np.logical_and.reduceat(banned, choices.starts).any():
            return None, 0.0
        listing = Listing(choices, np.append(1.0, prices[choices.rows]), len(self._gains), False, banned)
        return listing, 2 * SAFETY * (self.instance.spans[0] + prices @ self._sizes)


def with_rows(instance: Instance, rows: Rows) -> Instance:
    """Return the instance with more rows. They are over all variables, and may name settled ones."""
    rows = rows.among(instance.free, instance.forced)
    weights = np.hstack([instance.weights, rows.columns(len(instance.free))])
    return replace(instance, weights=weights, capacities=np.append(instance.capacities, rows.bounds))
