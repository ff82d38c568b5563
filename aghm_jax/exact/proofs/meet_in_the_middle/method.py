"""Rounds of listings: one for each direction that owns an open corner, and each round a size larger than the last."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.bounds.relaxation import margins
from aghm_jax.exact.proofs.choices import Choices
from aghm_jax.exact.proofs.known import Known, Sieve
from aghm_jax.exact.proofs.meet_in_the_middle.direction import Effort, Listing
from aghm_jax.exact.proofs.region import Region
from aghm_jax.model.geometry.corners import nearest
from aghm_jax.model.run import work_rates

# The first round only builds the front. That leaves narrow gaps, which the second can mostly cover.
_FIRST_EFFORT = Effort(states=256, pairs=1 << 15)
_SECOND_EFFORT = Effort(states=4096, pairs=1 << 18)
_GROWTH = Effort(states=4, pairs=8)
_FREE_MOVES = 24  # a listing of so few costs little more than its set-up
_FINEST_GRID_FROM = 600  # variables; with fewer, half the directions of two objectives are quicker
_MOST_STATES = 1 << 23  # of a half: about half a gigabyte
_FLOOD = 10_000  # points


class Shortfall(NamedTuple):
    """A listing that did not reach its gap."""

    gap: float
    size: int
    work: float


class MeetInTheMiddle:
    """The `Method` that closes corners by listing all that lies near the bound in their directions."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self._effort = _FIRST_EFFORT
        self.work = 0.0
        self._shortfalls: dict[int, Shortfall] = {}
        self._choices: Choices | None = None
        self._points = 0.0  # that the whole of a flooded round would have found
        self._assessed: tuple[Known, float] | None = None
        self._stalled = False  # larger rounds no longer help

    def _price(self, choices: Choices) -> None:
        """Work out each direction's prices, its bound over the choices, and its margin for rounding."""
        region = self._region
        relaxations = region.relaxations
        duals = np.hstack([relaxations.prices, relaxations.short_prices])
        self._margins = 2 * margins(region.instance, relaxations.directions, duals) + 1e-200
        self._weights = np.hstack([relaxations.directions, duals[:, choices.rows]])
        # The Lagrangian bound over the choices, which is at most the LP's.
        gains = choices.gains.astype(float)
        best = [np.maximum.reduceat(gains @ weights, choices.starts).sum() for weights in self._weights]
        self._bounds = best + duals[:, choices.rows] @ choices.room
        simple = relaxations.directions.shape[1] == 2 and len(choices.room) == 1
        # Up to this effort, arrays are so short that threads mostly wait for the interpreter.
        self._serial_effort = _SECOND_EFFORT if simple else _FIRST_EFFORT
        if simple and relaxations.steps > 64 and len(region.instance.free) < _FINEST_GRID_FROM:
            self._bounds[1::2] = np.inf

    @property
    def step(self) -> float:
        region = self._region
        objectives = len(self._region.instance.base)
        if self._stalled:
            return math.inf
        if not self.work:
            rest = (
                region.folding
                if self._choices is None
                else self._choices.gains.size * len(region.ceilings) * work_rates.FORECAST_PRICED_GAIN
            )
            return min(work_rates.FORECAST_FIRST_ROUND * objectives**2, 0.9) + rest
        growth = _GROWTH.states * (2 if self._effort == _SECOND_EFFORT else 1)
        listing = min(sum(short.work for short in self._shortfalls.values()) * growth, self._needed())
        return listing + self._points * 4 ** min(objectives - 2, 3) * work_rates.FORECAST_POINT

    @property
    def forecast(self) -> float:
        """About the work that it would need to close the region alone.

        Each round improves the front and so narrows the gaps, which makes the true cost about a logarithm of what
        today's gaps need. A dear first round means dearer ones to come, and so does a flood of points.
        """
        step = self.step
        if not (self.work and 0 < step < math.inf):
            return step * (1 + 20 * step)
        return step * (1 + math.log(max(self._needed() / step, 1)) / 2) * max(self._points / (2 * _FLOOD), 1)

    def _needed(self) -> float:
        """Return the work that the listings which fell short would need.

        The logarithm of a size grows as the gap's root.
        """
        region = self._region
        if self._assessed is None or self._assessed[0] is not region.known:
            # Known points stand in for corners that would take long to find. Their gaps are a little narrower.
            targets = region.sample if region.is_vast else region.open.targets
            owners, gaps = nearest(self._bounds, region.relaxations.directions, targets)
            total = 0.0
            widest = np.zeros(len(self._bounds))
            np.maximum.at(widest, owners, gaps)
            for direction, short in self._shortfalls.items():
                if widest[direction] > max(short.gap, 0):
                    stretch = math.sqrt(widest[direction] / short.gap) - 1 if short.gap > 0 else math.inf
                    total += short.work * math.exp(min(stretch * math.log(short.size + 2), 100))
            self._assessed = region.known, total
        return self._assessed[1]

    def run(self, allowance: float) -> None:
        region = self._region
        effort = self._effort
        if self._choices is None:
            self._choices = region.choices
            self._stalled = region.choices is None
            return
        if not self.work:
            self._price(self._choices)
        self.work += 1e-9
        plan = list(self._plan(self._choices))
        sieve = Sieve(region.known.points)
        before = region.ceilings.copy()
        tasks = [partial(listing.run, gap, effort, sieve, region.must_stop) for _, listing, gap in plan]
        finds = []
        self._shortfalls = {}
        done = 0
        waiting = 0
        for (direction, _, gap), listed in zip(
            plan, region.each(tasks, allowance, effort > self._serial_effort), strict=False
        ):
            finds.append(listed.finds)
            self.work = self.work + listed.work
            done = done + 1
            waiting = waiting + len(listed.finds.points)
            if listed.gap >= 0:
                lowered = self._bounds[direction] - listed.gap + self._margins[direction]
                region.ceilings[direction] = min(region.ceilings[direction], lowered)
            if listed.gap < gap:
                self._shortfalls[direction] = Shortfall(listed.gap, listed.size, listed.work)
            if not self._points and waiting > _FLOOD:
                region.join(finds)
                finds = []
                waiting = 0
                if len(region.known.points) > _FLOOD:  # enough to forecast from, and perhaps to give up
                    share = done / len(plan)
                    done = len(plan)
                    self._points = len(region.known.points) / share
                    self._shortfalls = {
                        key: shortfall._replace(work=shortfall.work / share)
                        for key, shortfall in self._shortfalls.items()
                    }
                    break
        region.join(finds)
        if done == len(plan):
            self._effort = Effort(*(min(size * factor, 1 << 50) for size, factor in zip(effort, _GROWTH, strict=True)))
            self._effort = max(self._effort, _SECOND_EFFORT)
            self._stalled = self._effort.states >= _MOST_STATES and not (region.ceilings < before).any()

    def _plan(self, choices: Choices) -> Iterator[tuple[int, Listing, float]]:
        """Yield each direction with its listing and its gap.

        The widest come first, since a listing also closes its neighbours' easier corners.
        """
        region = self._region
        owners, gaps = nearest(self._bounds, region.relaxations.directions, region.open.targets)
        widest = np.full(len(self._weights), -np.inf)
        np.maximum.at(widest, owners, gaps)
        values = region.open.targets.T.astype(float)
        for direction in np.argsort(-widest).tolist():
            corner_gaps = gaps[owners == direction]
            if len(corner_gaps):
                listing = Listing(choices, self._weights[direction], len(region.instance.free), region.least_cost)
                cheap = listing.gap_for(_FREE_MOVES)
                gap = max(corner_gaps.max(), cheap if cheap < math.inf else 0, 0) + 2 * self._margins[direction]
                yield direction, listing, gap
                reach = min(gap, listing.gap_for(int(4 * math.log2(self._effort.states))))
                rest = self._bounds[direction] - region.relaxations.directions[direction] @ values > reach
                values = values[:, rest]
                owners = owners[rest]
                gaps = gaps[rest]
