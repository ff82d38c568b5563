"""A few sensible plans at once, by a greedy rule in plain NumPy. A run that is stopped early returns these."""

from typing import Any

import numpy as np

from aghm_jax.model.linear.rows import Row, Rows
from aghm_jax.model.statement.problem import Problem

_BATCH_SHARE = 6  # a round adds one in so many of the items that would fit; a larger number is slower and better
_MOST_ROUNDS = 120  # more finish the plans of larger tables, and delay the first one
_MOST_CELLS = 6e6  # read over all rounds of all plans: about a fifth of a second
_POTENTIAL = 0.02  # the share of an item's pairs with unchosen items that counts for it


def first_plans(problem: Problem) -> np.ndarray:
    """Return selections that keep the linear rules: greedy ones for all goals alike, and then for each goal.

    There may be none, since the rule only ever adds items.
    """
    instance = problem.instance
    goals = instance.profits.shape[1]
    if problem.is_linear and instance.is_plain:  # its LP is a sort, and as quick
        return np.zeros((0, problem.bit_count), bool)
    greedy = _Greedy(problem)
    directions = np.ones((1, 1)) if goals == 1 else np.vstack([np.ones(goals), np.eye(goals)])
    plans = []
    for direction in directions:
        if greedy.cells < _MOST_CELLS:
            plans += greedy.plans(direction)
    return np.array(plans, bool).reshape(-1, problem.bit_count)


class _Greedy:
    """Adds the items that mend the rules, and then those with the most gain for their use of the limits."""

    def __init__(self, problem: Problem) -> None:
        self._instance = instance = problem.instance
        derived = [entry for entry in instance.derived if instance.free[entry.variable]]
        self._derived = np.array([entry.variable for entry in derived], int)
        self._members = Rows.of([Row(entry.members, [1] * len(entry.members), 0) for entry in derived])
        needed = np.where([entry.needs_all for entry in derived], self._members.lengths, 1)
        self._needed = needed - self._members.sums(instance.forced[self._members.variables])
        self._short = instance.short.only(instance.defining[len(instance.capacities) :] < 0)
        self._addable = instance.free.copy()
        self._addable[self._derived] = False
        self._loaded = np.flatnonzero(instance.weights[self._derived].any(0))  # the long rows that derived ones load
        self._pairs = [_pairs_of(problem, index) for index in range(len(problem.goals))]
        self.cells = 0  # read so far

    def plans(self, direction: np.ndarray) -> list[np.ndarray]:
        """Return the last feasible selection on the way along this direction, and the one that went farthest."""
        instance = self._instance
        gains, pairs = self._gains(direction)
        selection = np.zeros(len(gains), bool)
        feasible = []
        heights = []
        for _ in range(_MOST_ROUNDS):
            lacking = self._derive(selection)
            long_slacks = instance.capacities - instance.weights[selection].sum(0)
            short_slacks = self._short.bounds - self._short.sums(self._short.factors * selection[self._short.variables])
            pulls = np.zeros(len(gains))
            if pairs is not None:
                pulls[: pairs.shape[0]] = pairs @ selection[: pairs.shape[0]].astype(np.float32)
            is_feasible = long_slacks.min() >= 0 and short_slacks.min(initial=0) >= 0
            if is_feasible:
                feasible.append(selection.copy())
                heights.append((gains + pulls / 2) @ selection)

            worths = gains + pulls + self._carried(gains[self._derived] * (lacking > 0) / np.maximum(lacking, 1))
            if pairs is not None:
                worths[: pairs.shape[0]] += _POTENTIAL * (pairs @ ~selection[: pairs.shape[0]])
            loads = instance.weights.astype(float)
            for row in self._loaded:
                loads[:, row] += self._carried(instance.weights[self._derived, row] * (lacking == 1))
            if not is_feasible:
                worths = self._reliefs(loads, long_slacks, short_slacks)
            added = self._batch(worths * (self._addable & ~selection), loads, long_slacks, short_slacks)
            self.cells += (
                loads.size + len(self._short.factors) + len(self._members.factors) + getattr(pairs, "nnz", 0) // 8
            )
            if not len(added) or self.cells > 2 * _MOST_CELLS:
                break
            selection[added] = True
        return [feasible[-1], feasible[int(np.argmax(heights))]] if feasible else []

    def _gains(self, direction: np.ndarray) -> tuple[np.ndarray, Any]:
        """Return each variable's gain in this direction, and that of each two lines if there are pairs."""
        profits = self._instance.profits.astype(float)
        gains = np.zeros(len(profits))
        pairs = None
        for weight, column, matrix in zip(direction, profits.T, self._pairs, strict=True):
            if matrix is None:
                gains += weight * column / max(np.abs(column).sum(), 1)
            elif weight:
                factor = weight / max(np.abs(column).sum() + abs(matrix).sum(), 1e-30)
                gains += factor * column
                gains[: matrix.shape[0]] += factor * matrix.diagonal()
                own = np.flatnonzero(matrix.diagonal())
                between = (factor * (matrix + matrix.T)).astype(np.float32)
                between[own, own] = 0
                pairs = between if pairs is None else pairs + between
        return gains, pairs

    def _derive(self, selection: np.ndarray) -> np.ndarray:
        """Set the selection's derived variables, and return how many more members each needs."""
        while True:
            lacking = self._needed - self._members.sums(selection[self._members.variables])
            if (selection[self._derived] == (lacking <= 0)).all():
                return lacking
            selection[self._derived] = lacking <= 0

    def _carried(self, amounts: np.ndarray) -> np.ndarray:
        """Return for each variable the sum of these amounts over the derived variables that it is a member of."""
        members = self._members
        return np.bincount(members.variables, amounts[members.owners], len(self._addable))

    def _reliefs(self, loads: np.ndarray, long_slacks: np.ndarray, short_slacks: np.ndarray) -> np.ndarray:
        """Return for each variable the share of each broken row's excess that adding it takes away, summed."""
        short = self._short
        broken = long_slacks < 0
        reliefs = np.clip(loads[:, broken] / long_slacks[broken], 0, 1).sum(1)
        slacks = short_slacks[short.owners]
        eased = np.where(slacks < 0, np.clip(short.factors / np.minimum(slacks, -1), 0, 1), 0)
        return reliefs + np.bincount(short.variables, eased, len(loads))

    def _batch(
        self, worths: np.ndarray, loads: np.ndarray, long_slacks: np.ndarray, short_slacks: np.ndarray
    ) -> np.ndarray:
        """Return the next variables to add: the best for their use of the rows, which together break none further."""
        short = self._short
        rooms = np.maximum(long_slacks, 0)
        loads = np.maximum(loads, 0)
        short_rooms = np.maximum(short_slacks, 0)[short.owners]
        blocked = np.bincount(short.variables, short.factors > short_rooms, len(worths)) > 0
        candidates = np.flatnonzero((worths > 0) & ~blocked & (loads <= rooms).all(1))
        if not len(candidates):
            return candidates
        # An item also uses up the room of those that share a short row with it.
        is_open = np.zeros(len(worths), bool)
        is_open[candidates] = True
        entries = is_open[short.variables] & (short.factors > 0)
        crowds = (short.sums(entries)[short.owners] - 1) * entries * short.factors / np.maximum(short_rooms, 1)
        uses = (loads[candidates] / np.maximum(rooms, 1)).sum(1) + 1e-9
        uses += np.bincount(short.variables, crowds, len(worths))[candidates] / len(candidates)
        ranked = candidates[np.argsort(-worths[candidates] / uses, kind="stable")]
        fitting = int((loads[ranked].cumsum(0) <= rooms).all(1).sum())
        batch = ranked[: max(fitting // _BATCH_SHARE, 1)]

        # In each short row, the better of the batch come first.
        places = np.full(len(worths), len(batch))
        places[batch] = np.arange(len(batch))
        touched = np.flatnonzero(entries & (places[short.variables] < len(batch)))
        touched = touched[np.lexsort((places[short.variables[touched]], short.owners[touched]))]
        running = short.factors[touched].cumsum()
        firsts = np.searchsorted(short.owners[touched], short.owners[touched])
        overflows = running - (running - short.factors[touched])[firsts] > short_rooms[touched]
        return batch[~np.isin(batch, short.variables[touched[overflows]])]


def _pairs_of(problem: Problem, index: int) -> Any:
    """Return a goal's pairs of lines, signed and in the units of its profits, as a dense or sparse matrix; or None."""
    goal = problem.goals[index]
    pairs = goal.totals[0].pairs
    if goal.totals != (goal,) or pairs is None:
        return None
    factor = problem.labels.signs[index] * 10.0 ** (pairs.exponent - problem.profits[index].exponent)
    if pairs.fits_a_square:
        return pairs.square.astype(float) * factor
    from scipy.sparse import csr_array  # noqa: PLC0415 - slow to load

    return csr_array((pairs.units.astype(float) * factor, (pairs.firsts, pairs.seconds)), (pairs.count, pairs.count))
