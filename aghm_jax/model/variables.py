"""How items become 0/1 variables: the items themselves, then further units, then distinct values."""

import graphlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, exact_sum
from aghm_jax.model.rows import Row
from aghm_jax.model.rules import Derived, Distinct, Rules


@dataclass(frozen=True)
class Variables:
    items: int
    pieces: dict[int, list[tuple[int, int]]]  # for an item of several units: the variable and size of each piece
    derived: list[Derived]
    values: dict[int, range]  # for an objective that counts distinct values: their variables
    count: int

    @classmethod
    def of(cls, names: Sequence[object], rules: Rules, distinct: dict[int, Distinct]) -> "Variables":
        count, pieces, values = len(names), {}, {}
        for item, quantity in enumerate(rules.quantities or ()):
            if sizes := list(_piece_sizes(quantity - 1)):
                pieces[item] = list(enumerate(sizes, count))
                count += len(sizes)
        derived = _in_order(rules.derived, names)
        for objective, (holders,) in distinct.items():
            derived += [Derived(variable, members, False) for variable, members in enumerate(holders, count)]
            values[objective] = range(count, count + len(holders))
            count += len(holders)
        if count > limits.VARIABLES:
            raise InputError(
                f"The items, their units and the distinct values make {count:,} choices; the limit is "
                f"{limits.VARIABLES:,}. Count in larger units."
            )
        return cls(len(names), pieces, derived, values, count)

    def spread(self, amounts: Sequence[Number]) -> Sequence[Number]:
        """An amount for each variable, from one for a unit of each item."""
        if self.count == self.items:
            return amounts
        more = [exact_sum([(amounts[item], size)]) for item, pieces in self.pieces.items() for _, size in pieces]
        return [*amounts, *more, *[0] * (self.count - self.items - len(more))]

    def quantities(self, selections: np.ndarray) -> np.ndarray:
        units = selections[:, : self.items].astype(np.int32)
        for item, pieces in self.pieces.items():
            for variable, size in pieces:
                units[:, item] += selections[:, variable] * np.int32(size)
        return units

    def selections(self, quantities: np.ndarray) -> np.ndarray:
        """The nearest that the variables come to these units. Derived ones are worked out afresh."""
        selections = np.zeros((len(quantities), self.count), bool)
        selections[:, : self.items] = quantities > 0
        for item, pieces in self.pieces.items():
            left = quantities[:, item].astype(int) - 1
            for variable, size in sorted(pieces, key=lambda piece: -piece[1]):
                selections[:, variable] = left >= size
                left = left - size * selections[:, variable]
        for variable, members, needs_all in self.derived:
            selections[:, variable] = (np.all if needs_all else np.any)(selections[:, members], axis=1)
        return selections

    @property
    def defined(self) -> list[int]:
        """For each row of `definitions`, the derived variable that it defines, or -1."""
        units = [-1] * sum(map(len, self.pieces.values()))
        return units + [variable for variable, members, _ in self.derived for _ in range(len(members) + 1)]

    def definitions(self) -> Iterator[Row]:
        for item, pieces in self.pieces.items():
            yield from (Row((variable, item), (1, -1), 0) for variable, _ in pieces)
        for variable, members, needs_all in self.derived:
            sign = 1 if needs_all else -1
            yield from (Row((variable, member), (sign, -sign), 0) for member in members)
            yield Row((variable, *members), (-sign, *[sign] * len(members)), (len(members) - 1) * needs_all)


def _piece_sizes(units: int) -> Iterator[int]:
    """1, 2, 4, ... and the rest: their subsets make every number up to `units`."""
    size = 1
    while units > 0:
        yield min(size, units)
        units, size = units - size, 2 * size


def _in_order(derived: Sequence[Derived], names: Sequence[object]) -> list[Derived]:
    known = {entry.variable: entry for entry in derived}
    try:
        order = graphlib.TopologicalSorter({entry.variable: entry.members for entry in derived}).static_order()
        return [known[variable] for variable in order if variable in known]
    except graphlib.CycleError as error:
        circle = " and ".join(repr(names[item]) for item in error.args[1][1:9])
        raise InputError(f"--when-all and --when-any go round in a circle, through {circle}.") from None
