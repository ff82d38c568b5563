"""Complete a front, and so prove it: by listings while they are the cheaper way, else by integer programmes."""

import math
from collections.abc import Callable
from functools import cached_property, partial

from aghm_jax.exact.branching import Branching
from aghm_jax.exact.choices import fold
from aghm_jax.exact.corner_solver import CornerSolver
from aghm_jax.exact.ledger import Ledger
from aghm_jax.exact.programmes import Programmes
from aghm_jax.exact.rounds import Rounds

OUT_OF_WORK, TOO_MANY_POINTS = "out of work", "archive limit"
_SMALL_ROUND = 1.0  # of work: such a round is run without asking whether there is a better way
_SURE_LISTING, _HOPEFUL_LISTING = 60.0, 1e5  # forecasts, below which any round, or a modest one, is run likewise
_HASTY_WORK = 8.0  # about what loading and compiling the search would cost
_HASTY_SOLVING = 4.0
_BATCH, _SAMPLE_SHARE = 16, 1 / 12
_SURE_SOLVING = 15.0  # a forecast below which the integer solvers do not wait for the search
_DOUBT = 30  # forecasts run high, so the proof gives up only at this many times what it has left


class Proof:
    def __init__(self, ledger: Ledger, most_points: int, report: Callable[[int, int], None] = lambda *_: None) -> None:
        """`report` takes the numbers of points and of open corners."""
        self.ledger, self._most_points, self._report = ledger, most_points, report
        self._solvers = [
            Programmes(ledger, lambda: Branching(ledger.instance, ledger.ranges, ledger.must_stop)),
            Programmes(ledger, lambda: CornerSolver(ledger.instance, ledger.must_stop)),
        ]
        self._latest: Programmes | None = None
        ledger.learn(ledger.relaxations.starts[ledger.relaxations.feasible])

    def advance(self, allowance: float, hasty: bool = False) -> str | None:
        """Go on until the front is proved, or return why not: one of the two names above, or the clock's reason.

        `allowance` is of all work so far. If `hasty`, stop early unless the end is in sight.
        """
        ledger = self.ledger
        while True:
            if len(ledger.known.points) > self._most_points:
                return TOO_MANY_POINTS
            if reason := ledger.must_stop():
                return str(reason)
            self._report(len(ledger.known.points), len(ledger.open.targets))
            if not len(ledger.open.targets):
                return None
            if ledger.work >= allowance or (step := self._next_step(allowance - ledger.work, hasty)) is None:
                return OUT_OF_WORK
            step(allowance)

    @property
    def wants_a_full_front(self) -> bool:
        """The integer solvers are still filling in the front, which the search does far more cheaply."""
        best = min(self._solvers, key=lambda solver: solver.foreseen)
        spent = sum(solver.work for solver in self._solvers)
        return best.losing_ground and spent >= _HASTY_SOLVING and self.ledger.open.corners > 2 * _BATCH

    def _next_step(self, left: float, hasty: bool) -> Callable[[float], None] | None:
        rounds, spare = self._rounds, min(left, _HASTY_WORK - self.ledger.work) if hasty else left
        coming, listing = (math.inf, math.inf) if rounds is None else (rounds.coming, rounds.foreseen)
        if rounds is not None and (coming < _SMALL_ROUND or listing < min(_SURE_LISTING, 3 * left)):
            return rounds.run
        best = min(self._solvers, key=lambda solver: solver.foreseen)
        if hasty and self.wants_a_full_front:
            return None
        if spare <= 0:
            return partial(best.run, count=_BATCH) if best.foreseen < min(_SURE_SOLVING, left) else None
        if rounds is not None and listing < _HOPEFUL_LISTING and coming < min(_HASTY_WORK, left):
            return rounds.run
        # Each solver gets a small share of the work, which shows what the rest would cost with it.
        for solver in self._solvers:
            if solver.work < _SAMPLE_SHARE * min(coming, max(best.work, 4 * _SMALL_ROUND)) and not solver.stalled:
                return partial(solver.run, count=2)
        # A round that falls short still brings the front nearer, and with it the gaps.
        if rounds is not None and (
            listing < min(best.foreseen, 2 * spare) or coming < min(best.foreseen / 6, spare / 2)
        ):
            return rounds.run
        # The forecast of a solver that has rested is old, and early corners are the easy ones.
        count, self._latest = _BATCH if best is self._latest else 2, best
        return partial(best.run, count=count) if best.foreseen < (_SURE_SOLVING if hasty else left * _DOUBT) else None

    @cached_property
    def _rounds(self) -> Rounds | None:
        self.ledger.work += len(self.ledger.instance.short.factors) * 2e-5
        choices = fold(self.ledger.instance)
        return None if choices is None else Rounds(self.ledger, choices)
