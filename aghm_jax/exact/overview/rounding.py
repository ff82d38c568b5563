"""From rounded LP solutions to plans, many at once: flip one variable at a time until the rows hold, then fill up."""

from collections.abc import Callable

import numpy as np

from aghm_jax.model.linear.derivation import Derivation
from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.rows import Rows
from aghm_jax.model.run import work_rates

_MOST_FLIPS = 200  # a start that needs more is given up
_BLOCK_CELLS = 1 << 18  # so that a block stays in the cache


class Rounding:
    """Turns rounded LP solutions into feasible plans, many at once."""

    def __init__(self, instance: Instance, must_stop: Callable[[], object]) -> None:
        self._instance = instance
        self._must_stop = must_stop
        self._derivation = Derivation(instance)
        count = len(instance.free)
        self._rows = rows = instance.rows.only(instance.defining < 0)
        self.flippable = instance.free.copy()
        self.flippable[self._derivation.variables] = False
        self._matrix = rows.matrix(count)
        # A violation counts in its row's usual factors.
        self._units = np.bincount(rows.owners, np.abs(rows.factors), len(rows)) / np.maximum(rows.lengths, 1) + 1e-9
        self._factors = (rows.factors / self._units[rows.owners]).astype(np.float32)[:, None]
        entries = len(rows.factors)
        each = Rows(np.arange(entries + 1), rows.variables, np.ones(entries), np.zeros(entries))
        self._by_variable = each.matrix(count).T.tocsr().astype(np.float32)
        self._shares = 1e-3 * instance.shares.sum(1).astype(np.float32)
        self._size = entries + 3 * count + self._derivation.size // 2

    def plans(
        self, starts: np.ndarray, gains: np.ndarray, reduced: np.ndarray, allowance: float
    ) -> tuple[np.ndarray, float]:
        """Return feasible selections near the `starts`, and the work.

        Each start has its line of `gains`, and of `reduced`: the gains less the price of the rows. The first starts are
        served first.
        """
        found = [starts[:0]]
        work = 0.0
        step = max(_BLOCK_CELLS // self._size, 4)
        for first in range(0, len(starts), step):
            if work >= allowance:
                break
            block = slice(first, first + step)
            scale = np.abs(gains[block]).max(1, keepdims=True) + 1e-300
            selections, flips = self._mended(
                starts[block].copy(), *((side[block] / scale).astype(np.float32) for side in (gains, reduced))
            )
            found.append(selections[self._instance.feasible(selections)])
            work += work_rates.ROUNDING_CELL * flips * self._size
        return np.concatenate(found), work

    def _mended(self, selections: np.ndarray, gains: np.ndarray, reduced: np.ndarray) -> tuple[np.ndarray, int]:
        """Return each selection when it first keeps the rows, and when nothing more fits."""
        found = [selections[:0]]
        flips = 0
        allowed = np.tile(self.flippable, (len(selections), 1))
        was_broken = np.ones(len(selections), bool)
        for _ in range(_MOST_FLIPS):
            if not len(selections) or self._must_stop():
                break
            self._derivation.completed(selections)
            signs = 1 - 2 * selections.astype(np.float32)
            broken, relief = self._reliefs(selections, signs)
            worth = gains
            net = reduced
            if self._derivation.size:
                worth = gains + self._derivation.carried(selections, gains)
                net = worth - self._shares  # the LP's prices are for fractions of the derived variables
            repairs = np.where(allowed & (relief > 1e-6), (signs * net - 1e-6) / np.maximum(relief, 1e-6), -np.inf)
            useful = self.flippable & (relief >= 0) & (signs * worth > 0)
            fills = np.where(useful, np.abs(worth) / (np.abs(worth - net) + 1e-9), -np.inf)
            scores = np.where(broken[:, None], repairs, fills)
            lines = np.arange(len(scores))
            best = scores.argmax(1)
            going = scores[lines, best] > -np.inf
            found.append(selections[~broken & (was_broken | ~going)])
            selections[lines, best] ^= True
            allowed[lines, best] = False
            flips += len(selections) + 30_000 // self._size
            selections, gains, reduced, allowed, was_broken = (
                array[going] for array in (selections, gains, reduced, allowed, broken)
            )
        return np.concatenate([*found, self._derivation.completed(selections)]), flips

    def _reliefs(self, selections: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return which selections break a row; and for each flip, how much less they would break them."""
        rows = self._rows
        excess = (self._matrix @ selections.T.astype(float, order="C") - rows.bounds[:, None]) / self._units[:, None]
        before = excess.astype(np.float32)[rows.owners]
        after = np.maximum(before + np.ascontiguousarray(signs.T)[rows.variables] * self._factors, 0)
        return (excess > 0).any(0), (self._by_variable @ (np.maximum(before, 0) - after)).T
