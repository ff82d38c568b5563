"""Rules as the readers hand them over: parsed, with items as indices and numbers still in the user's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from aghm_jax.model.numbers import Number, Scaled, scale_profits
from aghm_jax.model.rows import BLOCK_CELLS, Row, Rows

Sense = Literal["<=", ">=", "="]
Kind = Literal["total", "mean", "share"]
SIGNS: dict[Sense, tuple[int, ...]] = {"<=": (1,), ">=": (-1,), "=": (1, -1)}


class Derived(NamedTuple):
    """A variable that others fix."""

    variable: int
    members: Sequence[int]
    needs_all: bool  # or any


class Part(NamedTuple):
    name: str  # empty unless the rule holds for each value of a column
    items: tuple[int, ...]


@dataclass(frozen=True)
class Rule:
    """In each part, the chosen items' amounts have a total, a mean or a share of all that keeps the bound."""

    text: str
    kind: Kind
    sense: Sense
    bound: Number  # a share is in percent
    amounts: tuple[Number, ...]  # for a unit of each item
    parts: tuple[Part, ...]

    def values(self, quantities: np.ndarray) -> np.ndarray:
        """(plans, parts), as floats. A mean or a share of nothing is NaN."""
        members, (units, exponent, _) = self._members, self._scaled
        held = quantities[:, members.variables].astype(np.int64)
        sums = members.sums(held * units[members.variables]).astype(float)
        if self.kind == "total":
            return sums / 10.0**-exponent
        if self.kind == "mean":
            wholes = members.sums(held) * 10.0**-exponent
        else:
            sums, wholes = 100 * sums, (quantities @ units.astype(float))[:, None]
        return sums / np.where(wholes != 0, wholes, np.nan)

    def tightest(self, quantities: np.ndarray) -> np.ndarray:
        """For each plan, the value of the part that is nearest the bound."""
        step = max(1, BLOCK_CELLS // max(len(self._members.variables), len(self.amounts)))
        nearest = np.fmin if self.sense == ">=" else np.fmax
        blocks = (self.values(quantities[first : first + step]) for first in range(0, len(quantities), step))
        return np.concatenate([nearest.reduce(block, 1, initial=np.nan) for block in blocks])

    @cached_property
    def _members(self) -> Rows:
        return Rows.of([Row(part.items, (), 0) for part in self.parts])

    @cached_property
    def _scaled(self) -> Scaled:
        return scale_profits(self.amounts, self.text)


class Distinct(NamedTuple):
    """An objective that counts values: for each one, the items that list it."""

    holders: Sequence[Sequence[int]]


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
    linear: Sequence[Rule] = ()
