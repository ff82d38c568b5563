"""List every selection whose weighted total, in one direction, is within a gap of the bound.

At the LP's prices, an option's loss is how far its gain falls below the best of its choice. For a feasible selection,
the bound less its weighted total equals its losses plus the price of its slack. So a small gap leaves few moves.
Totals and slacks are integers. Losses are rounded down, which can only list more.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aghm_jax.exact.proofs.choices import Choices
from aghm_jax.exact.proofs.known import Finds, Sieve, best_of
from aghm_jax.exact.proofs.meet_in_the_middle.columns import StateColumns, bit_fields
from aghm_jax.exact.proofs.meet_in_the_middle.halves import Half, list_half
from aghm_jax.exact.proofs.meet_in_the_middle.join import Ranges, Side, ranges_of
from aghm_jax.model.run import work_rates

_GAP_UNITS = 1 << 40  # losses are whole numbers, in so many parts of the gap
_WIDER = 3  # times the proved gap, within which pairs still improve the front
_LEVELS = 8  # of loss; more form fewer needless pairs, and take more lookups
_FEW_LEVELS = 3  # short halves of few rows give few pairs, so lookups cost the most
_FEW_STATES = 4096  # of such a half
_FEW_FINDS = 256  # these are compared only later, with those of the whole round


class Effort(NamedTuple):
    """Where a listing shrinks its gap rather than grow."""

    states: int
    pairs: int


class Listed(NamedTuple):
    finds: Finds
    gap: float  # every selection within it is among the finds or is no better than one; negative for none
    size: int  # states and pairs
    work: float  # about the seconds taken, but the same in every run


class Listing:
    """Lists the selections that are near the LP bound in one direction.

    With `least_cost`, it finds of equal points the one that leaves most of the first row.
    """

    def __init__(
        self, choices: Choices, weights: np.ndarray, variables: int, least_cost: bool, banned: np.ndarray | None = None
    ) -> None:
        """`weights` are a direction's, then the rows' prices. Each choice must have an option that is not `banned`."""
        self._banned = banned
        self._choices = choices
        self._weights = weights
        self._variables = variables
        self._least_cost = least_cost
        self._objectives = len(weights) - len(choices.room)

    @cached_property
    def _gains(self) -> np.ndarray:
        gains = self._choices.gains @ self._weights
        return gains if self._banned is None else np.where(self._banned, -np.inf, gains)

    @property
    def bound(self) -> float:
        """The Lagrangian value, from which gaps count."""
        return self._gains[self._losses[0]].sum() + self._weights[self._objectives :] @ self._choices.room

    @cached_property
    def _losses(self) -> tuple[np.ndarray, np.ndarray]:
        """The best option of each choice; and each option's loss, which is infinite for those."""
        choices = self._choices
        gains = self._gains
        losses = np.maximum.reduceat(gains, choices.starts)[choices.owners] - gains
        free = np.flatnonzero(losses == 0)
        best = free[np.searchsorted(free, choices.starts)]
        losses[best] = np.inf
        return best, losses

    def gap_for(self, moves: int) -> float:
        """Return the gap that leaves this many moves."""
        losses = self._losses[1]
        return float(np.partition(losses, moves)[moves]) if moves < len(losses) else np.inf

    def run(self, gap: float, effort: Effort, sieve: Sieve | None, must_stop: Callable[[], object]) -> Listed:
        """List the selections within the gap, and return the finds.

        With no `sieve`, every plan within the gap is found, and not only the best.
        """
        choices = self._choices
        best, losses = self._losses
        most_moves = effort.states // 4
        gap = min(gap, np.nextafter(self.gap_for(most_moves), -1))
        unit = max(gap, 1e-200) / _GAP_UNITS
        options = np.flatnonzero(losses <= max(gap, 0))[:most_moves]
        moves = _OptionChanges(choices, best, options, (losses[options] / unit).astype(np.int64))
        base = choices.gains[best].sum(0)
        base[self._objectives :] += choices.room
        prices = self._weights[self._objectives :] / unit
        columns = StateColumns(base, moves.changes, moves.firsts, prices, _GAP_UNITS, self._least_cost)

        reach = _GAP_UNITS if gap >= 0 else -1
        halves = []
        for side in (0, 1):
            states, edges = moves.of_half(side, columns.moves)
            most = max(min(effort.states, (1 << 23) // states.shape[1]), 16)
            halves.append(list_half(states, edges, reach, most, columns.dominance if sieve else None, must_stop))
            reach = halves[-1].gap
        # Halves that fell short prove only their own gap, but their dearer pairs still bring the front much nearer.
        wide = reach if reach < 0 or sieve is None else min(_GAP_UNITS, _WIDER * reach)
        left, right, ranges, paired, work = _paired(halves, columns, wide, effort.pairs)
        reach = min(reach, paired)
        lefts, rights, tested = _worth_keeping(left, right, ranges, columns, sieve, must_stop)
        pairs = int(ranges.counts.sum())
        work += work_rates.LISTING + work_rates.LISTED_GAIN * choices.gains.size
        work += sum(half.work for half in halves)
        work += work_rates.PAIR * pairs + work_rates.TESTED_PAIR * tested
        totals = (left[:, lefts] + right[:, rights]).T
        codes = (left[columns.width :, lefts], right[columns.width :, rights])

        def build(chosen: np.ndarray) -> np.ndarray:
            return moves.selections([code[:, chosen] for code in codes], self._variables)

        finds = Finds(totals[:, columns.points], columns.costs(totals.T, int(choices.room[0])), build)
        reached = -1.0 if reach < 0 or must_stop() else gap if reach == _GAP_UNITS else reach * unit
        return Listed(finds, reached, pairs + left.shape[1] + right.shape[1], work_rates.LISTING_FACTOR * work)


class _OptionChanges:
    """Changes of one choice from its best option to another. The choices are dealt to the halves in turn."""

    def __init__(self, choices: Choices, best: np.ndarray, options: np.ndarray, losses: np.ndarray) -> None:
        self._choices = choices
        self._best = best
        owners = choices.owners[options]
        cheapest = np.full(len(best), _GAP_UNITS * 2)
        np.minimum.at(cheapest, owners, losses)
        order = np.lexsort([losses, owners, -cheapest[owners]])
        self._options = options[order]
        self._losses = losses[order]
        owners = owners[order]
        self.changes = choices.gains[self._options] - choices.gains[best[owners]]
        fresh = np.ones(len(owners), bool)
        fresh[1:] = owners[1:] != owners[:-1]
        self.firsts = np.flatnonzero(fresh)
        self._choice_of = fresh.cumsum() - 1
        self._moved = owners[self.firsts]
        self._counts = np.bincount(self._choice_of)
        # A state names its moves in a few words: a field for each choice, with the move's number from 1.
        self._bits = np.frexp(self._counts)[1].astype(np.int64)
        self._words, self._shifts = np.zeros((2, len(self.firsts)), np.int64)
        for side in (0, 1):
            self._words[side::2], self._shifts[side::2] = bit_fields(self._bits[side::2].tolist())

    def of_half(self, side: int, columns: np.ndarray) -> tuple[np.ndarray, list[int]]:
        inside = np.flatnonzero(self._choice_of % 2 == side)
        choice = self._choice_of[inside]
        width = 1 + columns.shape[1]
        moves = np.zeros((len(inside), width + 1 + self._words.max(initial=0)), np.int64)
        moves[:, 0] = self._losses[inside]
        moves[:, 1:width] = columns[inside]
        moves[np.arange(len(inside)), width + self._words[choice]] = (
            inside - self.firsts[choice] + 1 << self._shifts[choice]
        )
        return moves, [0, *self._counts[side::2].cumsum().tolist()]

    def selections(self, codes: list[np.ndarray], variables: int) -> np.ndarray:
        """Return the selections, packed in bytes, that each half's (words, states) name."""
        choices = self._choices
        count = codes[0].shape[1]
        words = np.stack(codes)[np.arange(len(self._words)) % 2, self._words]
        numbers = words >> self._shifts[:, None] & (1 << self._bits[:, None]) - 1
        choice, state = np.nonzero(numbers)
        packed = np.tile(_packed(choices, self._best, np.zeros_like(self._best), 1, variables), (count, 1))
        swapped = np.append(
            self._best[self._moved[choice]], self._options[self.firsts[choice] + numbers[choice, state] - 1]
        )
        return packed ^ _packed(choices, swapped, np.tile(state, 2), count, variables)


def _packed(choices: Choices, options: np.ndarray, lines: np.ndarray, count: int, variables: int) -> np.ndarray:
    """Return packed lines, with each option's variables, flipped in its line."""
    firsts = choices.members.starts[options]
    lengths = choices.members.starts[options + 1] - firsts
    members = choices.members.variables[
        (firsts - lengths.cumsum() + lengths).repeat(lengths) + np.arange(lengths.sum())
    ]
    packed = np.zeros((count, -(-variables // 8)), np.uint8)
    np.bitwise_xor.at(packed, (lines.repeat(lengths), members >> 3), (128 >> (members & 7)).astype(np.uint8))
    return packed


def _paired(
    halves: list[Half], columns: StateColumns, reach: int, most_pairs: int
) -> tuple[np.ndarray, np.ndarray, Ranges, int, float]:
    """Return the halves by columns, the right one in the order of the ranges; and a gap with few enough pairs."""
    left, right = (half.states for half in halves)
    work = 0.0
    while True:
        left, right = (states.compress(states[:, 0] <= max(reach, 0), 0) for states in (left, right))
        sides = [columns.side(states, offset) for states, offset in ((left, columns.base), (right, 0 * columns.base))]
        levels = _FEW_LEVELS if columns.dominance.ordered and len(right) <= _FEW_STATES else _LEVELS
        ranges = ranges_of(Side(*sides[0]), Side(*sides[1]), max(reach, 0), columns.key_price, levels)
        work += (len(left) + len(right)) * (work_rates.JOINED_STATE + work_rates.JOINED_CELL * left.shape[1])
        pairs = int(ranges.counts.sum())
        if pairs <= most_pairs:
            break
        if reach <= 0:
            few = max(np.searchsorted(ranges.counts.cumsum(), most_pairs), 1)
            ranges = Ranges(ranges.order, *(array[:few] for array in ranges[1:]))
            reach = -1
            break
        # The logarithm of the number of pairs grows about as the root of the gap.
        reach = int(reach * min((np.log(most_pairs / 2) / np.log(pairs)) ** 2, 0.85)) * (reach > _GAP_UNITS >> 12)
    left = np.ascontiguousarray(left.T)
    left[1 : columns.width] += columns.base[:, None]
    return left, np.ascontiguousarray(right.take(ranges.order, 0).T), ranges, reach, work


def _worth_keeping(
    left: np.ndarray,
    right: np.ndarray,
    ranges: Ranges,
    columns: StateColumns,
    sieve: Sieve | None,
    must_stop: Callable[[], object],
) -> tuple[np.ndarray, np.ndarray, int]:
    """Return feasible pairs that include all the best ones, and how many met the exact test."""
    kept = [np.zeros((2, 0), np.int64)]
    waiting = 0
    most = 1 << 16
    tested = 0

    def best() -> np.ndarray:
        pairs = np.concatenate(kept, axis=1)
        totals = left[: columns.width].take(pairs[0], 1) + right[: columns.width].take(pairs[1], 1)
        fits = np.flatnonzero((totals[columns.slacks] >= 0).all(0))
        if len(fits) < _FEW_FINDS or sieve is None:
            return pairs[:, fits]
        totals = totals[:, fits]
        return pairs[:, fits[best_of(totals[columns.points].T, columns.costs(totals, 0))]]

    for lefts, rights in ranges.pairs():
        if must_stop():
            break
        for column, guards in columns.tests:
            sums = left[column].take(lefts)
            sums += right[column].take(rights)
            fits = (sums >= 0 if guards is None else sums & guards == guards).nonzero()[0]
            lefts = lefts.take(fits)
            rights = rights.take(fits)
        points = [
            one.take(lefts) + other.take(rights)
            for one, other in zip(left[columns.points], right[columns.points], strict=True)
        ]
        fresh = np.arange(len(lefts)) if sieve is None else sieve.passes(points).nonzero()[0]
        kept.append(np.stack([lefts.take(fresh), rights.take(fresh)]))
        waiting = waiting + len(fresh)
        tested = tested + len(fresh)
        if waiting > most:
            kept = [best()]
            waiting = 0
            most = max(most, 2 * kept[0].shape[1])
    lefts, rights = best()
    return lefts, rights, tested
