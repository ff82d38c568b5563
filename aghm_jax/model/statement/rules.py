"""Rules as the readers hand them over: with items as indices, and numbers still in the user's units."""

from collections.abc import Sequence
from dataclasses import dataclass

from aghm_jax.model.linear.links import Derived
from aghm_jax.model.linear.rows import Row
from aghm_jax.model.measures.rule import Rule
from aghm_jax.model.statement.labels import Labels
from aghm_jax.model.statement.matrix import Matrix


@dataclass(frozen=True)
class Rules:
    required: Sequence[int] = ()
    excluded: Sequence[int] = ()
    max_items: int | None = None
    groups: Sequence[tuple[str, str, Sequence[int]]] = ()  # the column, the value and the members
    needs: Sequence[tuple[int, Sequence[int]]] = ()  # an item, and those of which it needs one
    conflicts: Sequence[tuple[int, int]] = ()
    derived: Sequence[Derived] = ()
    quantities: Sequence[int] | None = None
    stated: Sequence[Rule] = ()
    rows: Sequence[Row] = ()  # that slots need
    matrix: Matrix | None = None

    @classmethod
    def of_labels(cls, labels: Labels, stated: Sequence[Rule]) -> "Rules":
        """Return the rules of a problem that has no table."""
        if (matrix := labels.matrix) is None:
            return cls(stated=stated)
        return cls(stated=stated, quantities=matrix.most_units, conflicts=matrix.opposites, matrix=matrix)
