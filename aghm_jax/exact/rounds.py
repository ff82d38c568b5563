"""Rounds of listings: one for each direction that owns an open corner, and each round a size larger than the last."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.choices import Choices
from aghm_jax.exact.corners import nearest
from aghm_jax.exact.known import Sieve
from aghm_jax.exact.ledger import Ledger
from aghm_jax.exact.listing import Effort, Listing
from aghm_jax.exact.relaxation import margins

# The first round only builds the front. That leaves narrow gaps, which the second can mostly cover.
_FIRST_EFFORT, _SECOND_EFFORT = Effort(states=256, pairs=1 << 15), Effort(states=4096, pairs=1 << 18)
_GROWTH = Effort(states=4, pairs=8)
_FREE_MOVES = 24  # a listing of so few costs little more than its set-up
_FINEST_GRID_FROM = 600  # variables; with fewer, half the directions of two objectives are quicker
_MOST_STATES = 1 << 23


class Shortfall(NamedTuple):
    """A listing that did not reach its gap."""

    gap: float
    size: int
    work: float


class Rounds:
    def __init__(self, ledger: Ledger, choices: Choices) -> None:
        self._ledger, self._choices, self._effort = ledger, choices, _FIRST_EFFORT
        self._shortfalls: dict[int, Shortfall] = {}
        self.stalled = False  # larger rounds no longer help
        relaxations = ledger.relaxations
        duals = np.hstack([relaxations.prices, relaxations.short_prices])
        self._margins = 2 * margins(ledger.instance, relaxations.directions, duals) + 1e-200
        self._weights = np.hstack([relaxations.directions, duals[:, choices.rows]])
        # The Lagrangian bound over the choices, which is at most the LP's.
        gains = choices.gains.astype(float)
        best = [np.maximum.reduceat(gains @ weights, choices.starts).sum() for weights in self._weights]
        self._bounds = best + duals[:, choices.rows] @ choices.room
        simple = relaxations.directions.shape[1] == 2 and len(choices.room) == 1
        # Up to this effort, arrays are so short that threads mostly wait for the interpreter.
        self._serial_effort = _SECOND_EFFORT if simple else _FIRST_EFFORT
        if simple and relaxations.steps > 64 and len(ledger.instance.free) < _FINEST_GRID_FROM:
            self._bounds[1::2] = np.inf

    @property
    def coming(self) -> float:
        """About the work of the next round."""
        if self.stalled:
            return math.inf
        growth = _GROWTH.states * (2 if self._effort == _SECOND_EFFORT else 1)
        return min(sum(short.work for short in self._shortfalls.values()) * growth, self.foreseen)

    @property
    def foreseen(self) -> float:
        """The work that the listings which fell short would need. The logarithm of a size grows as the gap's root.

        It runs high while the front is poor.
        """
        owners, gaps = self._gaps()
        total = math.inf if self.stalled else 0.0
        for direction, short in self._shortfalls.items():
            wanted = gaps[owners == direction].max(initial=0)
            if wanted > max(short.gap, 0):
                stretch = math.sqrt(wanted / short.gap) - 1 if short.gap > 0 else math.inf
                total += short.work * math.exp(min(stretch * math.log(short.size + 2), 100))
        return total

    def run(self, allowance: float) -> None:
        ledger, effort = self._ledger, self._effort
        plan, sieve, before = list(self._plan()), Sieve(ledger.known.points), ledger.ceilings.copy()
        tasks = [partial(listing.run, gap, effort, sieve, ledger.must_stop) for _, listing, gap in plan]
        finds, self._shortfalls = [], {}
        for (direction, _, gap), listed in zip(
            plan, ledger.each(tasks, allowance, effort > self._serial_effort), strict=False
        ):
            finds.append(listed.finds)
            if listed.gap >= 0:
                lowered = self._bounds[direction] - listed.gap + self._margins[direction]
                ledger.ceilings[direction] = min(ledger.ceilings[direction], lowered)
            if listed.gap < gap:
                self._shortfalls[direction] = Shortfall(listed.gap, listed.size, listed.work)
        ledger.join(finds)
        if len(finds) == len(plan):
            self._effort = Effort(*(min(size * factor, 1 << 50) for size, factor in zip(effort, _GROWTH, strict=True)))
            self._effort = max(self._effort, _SECOND_EFFORT)
            self.stalled = self._effort.states >= _MOST_STATES and not (ledger.ceilings < before).any()

    def _gaps(self) -> tuple[np.ndarray, np.ndarray]:
        return nearest(self._bounds, self._ledger.relaxations.directions, self._ledger.open.targets)

    def _plan(self) -> Iterator[tuple[int, Listing, float]]:
        """The widest gaps first, since a listing also closes its neighbours' easier corners."""
        ledger, (owners, gaps) = self._ledger, self._gaps()
        widest = np.full(len(self._weights), -np.inf)
        np.maximum.at(widest, owners, gaps)
        values = ledger.open.targets.T.astype(float)
        for direction in np.argsort(-widest).tolist():
            own = gaps[owners == direction]
            if len(own):
                listing = Listing(self._choices, self._weights[direction], len(ledger.instance.free), ledger.thrifty)
                cheap = listing.gap_for(_FREE_MOVES)
                gap = max(own.max(), cheap if cheap < math.inf else 0, 0) + 2 * self._margins[direction]
                yield direction, listing, gap
                reach = min(gap, listing.gap_for(int(4 * math.log2(self._effort.states))))
                rest = self._bounds[direction] - ledger.relaxations.directions[direction] @ values > reach
                values, owners, gaps = values[:, rest], owners[rest], gaps[rest]
