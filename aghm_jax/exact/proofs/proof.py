"""Complete a front, and so prove it. Several methods close the search region, and one rule shares out the work."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.exact.proofs.dynamic_programme import DynamicProgramme
from aghm_jax.exact.proofs.enumeration import Enumeration
from aghm_jax.exact.proofs.integer.batches import Batches
from aghm_jax.exact.proofs.integer.branch_and_bound import BranchAndBound
from aghm_jax.exact.proofs.integer.corner_milp import CornerMilp
from aghm_jax.exact.proofs.meet_in_the_middle.method import MeetInTheMiddle
from aghm_jax.exact.proofs.method import Method
from aghm_jax.exact.proofs.pooling import Pooling
from aghm_jax.exact.proofs.region import Region
from aghm_jax.model.linear.instance import Instance

OUT_OF_WORK = "out of work"
TOO_MANY_POINTS = "archive limit"
_MOST_POOLED_POINTS = 2000  # a larger pooled front would take too long to place
_GRACE = 1.2  # one poor step does not end a proof that had its end in sight
_LEAD = 12  # the method with the best forecast gets this many times the work of another
_OPTIMISM = 1.5  # forecasts are rough, so the end is in sight up to this many times the work that is left


def methods_of(region: Region) -> list[Method]:
    """Return every exact method for a region. Each says by its `step` whether it suits the problem."""
    instance = region.instance
    must_stop = region.must_stop
    return [
        Enumeration(region),
        DynamicProgramme(region),
        MeetInTheMiddle(region),
        Batches(region, lambda: BranchAndBound(instance, region.ranges, must_stop)),
        Batches(region, lambda: CornerMilp(instance, must_stop)),
        Pooling(region, partial(_proved, region)),
    ]


def _proved(outer: Region, instance: Instance, allowance: float) -> tuple[Region, bool]:
    region = Region(instance, relax(instance, outer.must_stop), outer.least_cost, outer.must_stop)
    return region, Proof(region, _MOST_POOLED_POINTS).advance(allowance, allowance / 10) is None


class Proof:
    """Shares the work out among the methods until the region is closed."""

    def __init__(
        self,
        region: Region,
        most_points: int,
        report: Callable[[int], None] = lambda _: None,
        methods: Sequence[Method] | None = None,
    ) -> None:
        """`report` takes the number of points."""
        self.region = region
        self._most_points = most_points
        self._report = report
        self._methods = methods or methods_of(region)
        region.learn(region.relaxations.starts[region.relaxations.feasible])

    def advance(self, allowance: float, trial: float = math.inf, horizon: float = math.inf) -> str | None:
        """Go on until the front is proved, or return why not: one of the two names above, or the clock's reason.

        `allowance` is of all work so far. Past `trial` more, only a method goes on that has the end in sight
        within the allowance and the `horizon`.
        """
        region = self.region
        trial = self.region.work + trial
        while True:
            if region.is_full:
                return TOO_MANY_POINTS
            if region.exhausted:
                return None
            if len(region.known.points) > self._most_points:
                return TOO_MANY_POINTS
            if reason := region.must_stop():
                return str(reason)
            self._report(len(region.known.points))
            if region.is_closed:
                return None
            if (
                method := self._next(
                    allowance - region.work, trial - region.work, min(allowance, horizon) - region.work
                )
            ) is None:
                return OUT_OF_WORK
            if method.forecast < _OPTIMISM * (min(allowance, horizon) - region.work):
                trial = max(trial, _GRACE * (region.work + method.step))
            method.run(allowance)

    def renew(self) -> None:
        """Start the integer solvers afresh for a much fuller front: how they fared on a sparse one says little."""
        pairs = zip(self._methods, methods_of(self.region), strict=True)
        self._methods = [fresh if isinstance(method, Batches) else method for method, fresh in pairs]

    def _next(self, left: float, trial: float, sight: float) -> Method | None:
        """Return the method that will have had the least work after its step, with a lead for the best forecast."""
        best = min(method.forecast for method in self._methods)
        scores = {}
        for method in self._methods:
            leads = method.forecast == best < math.inf
            if method.step < left and (method.step <= trial or (leads and best < _OPTIMISM * sight)):
                scores[method] = (method.work + method.step) / (_LEAD if leads else 1)
        return min(scores, key=scores.__getitem__, default=None)
