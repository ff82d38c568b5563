"""Complete a front, and so prove it: by listings while they are the cheaper way, else by integer programmes."""

import math
from collections.abc import Callable
from functools import cached_property

from aghm_jax.exact.choices import fold
from aghm_jax.exact.ledger import Ledger
from aghm_jax.exact.programmes import Programmes
from aghm_jax.exact.rounds import Rounds

OUT_OF_WORK, TOO_MANY_POINTS = "out of work", "archive limit"
_SMALL_ROUND = 1.0  # of work: such a round is run without asking whether there is a better way
_SURE_LISTING, _HOPEFUL_LISTING = 60.0, 1e5  # forecasts, below which any round, or a modest one, is run likewise
_HASTY_WORK = 8.0  # about what loading and compiling the search would cost
_SAMPLE, _SAMPLE_SHARE = 8, 1 / 12  # programmes that show what the rest would cost, and their share of a round's work
_DOUBT = 30  # forecasts run high, so the proof gives up only at this many times what it has left


class Proof:
    def __init__(self, ledger: Ledger, most_points: int, report: Callable[[int, int], None] = lambda *_: None) -> None:
        """`report` takes the numbers of points and of open corners."""
        self.ledger, self._most_points, self._report = ledger, most_points, report
        self._programmes = Programmes(ledger)
        ledger.learn(ledger.relaxations.starts[ledger.relaxations.feasible])

    def advance(self, allowance: float, hasty: bool = False) -> str | None:
        """Go on until the front is proved, or return why not: one of the two names above, or the clock's reason.

        `allowance` is of all work so far. If `hasty`, stop early unless the end is in sight.
        """
        ledger, programmes = self.ledger, self._programmes
        while True:
            if len(ledger.known.points) > self._most_points:
                return TOO_MANY_POINTS
            if reason := ledger.must_stop():
                return str(reason)
            targets, left = len(ledger.open.targets), allowance - ledger.work
            self._report(len(ledger.known.points), targets)
            if not targets:
                return None
            if left <= 0:
                return OUT_OF_WORK
            rounds = self._rounds
            coming, listing = (math.inf, math.inf) if rounds is None else (rounds.coming, rounds.foreseen)
            spare = min(left, _HASTY_WORK - ledger.work) if hasty else left
            if rounds is not None and (coming < _SMALL_ROUND or listing < min(_SURE_LISTING, 3 * left)):
                rounds.run(allowance)
            elif spare <= 0:
                return OUT_OF_WORK
            elif rounds is not None and listing < _HOPEFUL_LISTING and coming < min(_HASTY_WORK, left):
                rounds.run(allowance)
            elif (
                programmes.decided < _SAMPLE
                and programmes.work < min(coming, spare) * _SAMPLE_SHARE
                and not programmes.stalled
            ):
                programmes.run(allowance, 2)
            elif rounds is not None and _worth_a_round(coming, listing, programmes.foreseen, spare):
                rounds.run(allowance)
            elif programmes.foreseen < spare * (1 if hasty else _DOUBT):
                programmes.run(allowance, max(_SAMPLE, targets // 4))
            else:
                return OUT_OF_WORK

    @cached_property
    def _rounds(self) -> Rounds | None:
        self.ledger.work += len(self.ledger.instance.short.factors) * 2e-5
        choices = fold(self.ledger.instance)
        return None if choices is None else Rounds(self.ledger, choices)


def _worth_a_round(coming: float, listing: float, solving: float, left: float) -> bool:
    """A round that falls short still brings the front nearer, and with it the gaps."""
    if listing < min(solving, 2 * left):
        return True
    return coming < min(solving / 6, left / 2)
