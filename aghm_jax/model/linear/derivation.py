"""Work out the derived variables of many selections at once, and what a flip would do to them."""

import numpy as np

from aghm_jax.model.linear.instance import Instance
from aghm_jax.model.linear.rows import Row, Rows


class Derivation:
    """Works out an instance's derived variables from the others."""

    def __init__(self, instance: Instance) -> None:
        derived = [entry for entry in instance.derived if instance.free[entry.variable]]
        self.variables = np.array([entry.variable for entry in derived], int)
        self._members = Rows.of([Row(entry.members, [1] * len(entry.members), 0) for entry in derived])
        self.size = len(self._members.factors)
        needed = np.where([entry.needs_all for entry in derived], self._members.lengths, 1)
        self._needed = needed - self._members.sums(instance.forced[self._members.variables])
        self._nested = bool(np.isin(self._members.variables, self.variables).any())
        self._matrix = self._members.matrix(len(instance.free)).astype(np.float32) if derived else None

    def completed(self, selections: np.ndarray) -> np.ndarray:
        """Set the selections' derived variables in place, and return them."""
        while len(self.variables):
            values = self._lacking(selections) <= 0
            changed = self._nested and (values != selections[:, self.variables]).any()
            selections[:, self.variables] = values
            if not changed:
                break
        return selections

    def carried(self, selections: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """Return for each variable, the gains of the derived ones that would come in with it, or go out with it."""
        assert self._matrix is not None
        lacking = self._lacking(selections)
        derived_gains = gains[:, self.variables]
        return np.where(
            selections, (derived_gains * (lacking == 0)) @ self._matrix, (derived_gains * (lacking == 1)) @ self._matrix
        )

    def _lacking(self, selections: np.ndarray) -> np.ndarray:
        assert self._matrix is not None
        return self._needed.astype(np.float32) - (self._matrix @ selections.T.astype(np.float32, order="C")).T
