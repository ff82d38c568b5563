"""What a listing's states must carry, in as few columns as will do.

After its loss, a state has its objectives; the slacks of one or two rows; words with the other rows' slacks side by
side; and a hash of the rows that must end with no slack. Rows that no move can break are left out.
"""

import numpy as np

from aghm_jax.exact.proofs.meet_in_the_middle.halves import Dominance, hashed
from aghm_jax.exact.proofs.meet_in_the_middle.join import HASH_SHIFT

_WORD_BITS = 63


def bit_fields(sizes: list[int]) -> tuple[list[int], list[int]]:
    """Return the word and the shift of each field."""
    words = []
    shifts = []
    word = 0
    used = 0
    for size in sizes:
        if used + size > _WORD_BITS:
            word = word + 1
            used = 0
        words.append(word)
        shifts.append(used)
        used += size
    return words, shifts


class StateColumns:
    """The columns that a listing's states carry: their objectives, and their slacks packed in words."""

    def __init__(
        self, base: np.ndarray, changes: np.ndarray, firsts: np.ndarray, prices: np.ndarray, gap: int, least_cost: bool
    ) -> None:
        """`base` holds the objectives and slacks before any move. `firsts` part the moves' `changes` by choice."""
        objectives = len(base) - len(prices)
        slacks = base[objectives:]
        shifts = changes[:, objectives:]
        falls = rises = np.zeros_like(slacks)
        if len(firsts):
            falls = np.minimum(np.minimum.reduceat(shifts, firsts), 0).sum(0)
            rises = np.maximum(np.maximum.reduceat(shifts, firsts), 0).sum(0)
        risky = slacks + falls < 0
        rows = np.flatnonzero(risky).tolist()
        exact = self._without_slack(slacks, shifts, rows, prices > gap + 1) if len(rows) > 1 else []
        merits = (prices + 1e-300) * (rises - falls) * risky
        merits[exact] = -1
        key = int(merits.argmax())
        ordered = len({key, *rows, *[0] * least_cost}) <= 2
        plain = list(dict.fromkeys([key, *[0] * least_cost, *rows * ordered]))
        packed = sorted(set(rows) - set(plain), key=lambda row: (-merits[row], row))

        self.points = slice(1, 1 + objectives)
        self.slacks = slice(self.points.stop, self.points.stop + len(plain))
        self.key_price = float(prices[key])
        self._cost_column = self.slacks.start + plain.index(0) if least_cost else None
        self.tests: list[tuple[int, int | None]] = []  # a column, and the bits that say that its rows hold
        both = np.vstack([base, changes])
        parts = [both[:, :objectives], both[:, objectives:][:, plain]]
        if packed:
            parts.append(
                self._words(both[:, objectives:][:, packed], np.maximum(slacks + rises, -slacks - falls)[packed])
            )
        self.tests += [(column, None) for column, row in enumerate(plain[1:], self.slacks.start + 1) if risky[row]]
        self.dominance = Dominance(slice(1, 1 + sum(part.shape[1] for part in parts)), ordered)
        self._hashed = bool(exact)
        if exact:
            # The join reads only the high bits. With nothing below them, no carry can disturb them.
            parts.append(hashed(both[:, objectives:][:, exact])[:, None] << HASH_SHIFT)
        both = np.hstack(parts)
        self.base = both[0]
        self.moves = both[1:]
        self.width = 1 + both.shape[1]

    def side(self, states: np.ndarray, base: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        key = self.slacks.start
        hashes = states[:, self.width - 1] + base[-1] if self._hashed else None
        return states[:, 0], states[:, key] + base[key - 1], hashes

    def costs(self, totals: np.ndarray, room: int) -> np.ndarray:
        """Return the use of the first row, from (columns, pairs)."""
        return np.zeros(totals.shape[1], np.int64) if self._cost_column is None else room - totals[self._cost_column]

    def _words(self, slacks: np.ndarray, reaches: np.ndarray) -> np.ndarray:
        """Return the slacks packed in words.

        Each slack sits in a field below a guard bit, which stays set unless the slack is negative.
        """
        sizes = [int(reach).bit_length() + 1 for reach in reaches]
        places = bit_fields(sizes)
        words = np.zeros((len(slacks), places[0][-1] + 1), np.int64)
        guards = [0] * (places[0][-1] + 1)
        for column, size, word, shift in zip(slacks.T, sizes, *places, strict=True):
            words[:, word] += column << shift
            guards[word] |= 1 << shift + size - 1
        words[0] += guards
        self.tests += list(enumerate(guards, self.slacks.stop))
        return words

    @staticmethod
    def _without_slack(slacks: np.ndarray, shifts: np.ndarray, rows: list[int], dear: np.ndarray) -> list[int]:
        """Return the rows of which one spare unit costs more than the gap, and the two sides of each equation."""
        lines = np.vstack([slacks[rows], shifts[:, rows]]).T
        present = {line.tobytes() for line in lines}
        return [row for row, line in zip(rows, -lines, strict=True) if dear[row] or line.tobytes() in present]
