"""The multi-objective 0/1 knapsack."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.function_problem import FunctionProblem
from aghm_jax.model.instance import Instance, exact_totals
from aghm_jax.model.labels import Labels, Limit, Objective
from aghm_jax.model.numbers import (
    ALWAYS_EXACT_PLACES,
    Number,
    Scaled,
    in_user_units,
    scale_profits,
    scale_weights,
)
from aghm_jax.model.settling import Rules, settle

Column = Sequence[Number]


class Stated(NamedTuple):
    """The numbers as they were given."""

    profits: Sequence[Column]
    weights: Sequence[Column]
    capacities: Column


@dataclass(frozen=True, eq=False)
class Problem:
    """The instance that the solver reads, and what leads back from it to the user's units."""

    instance: Instance
    labels: Labels
    stated: Stated
    profits: Sequence[Scaled]
    weights: Sequence[Scaled]
    origins: np.ndarray  # where utility counts from, in the instance's units
    rounded: bool
    notes: tuple[str, ...]

    @property
    def item_count(self) -> int:
        return len(self.labels.items)

    def totals(self, selections: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The objectives as scaled integers; then the objectives and the use of each limit in the user's units."""
        columns, split = [*self.profits, *self.weights], len(self.profits)
        units = exact_totals(selections, _stack([scaled.units for scaled in columns], self.item_count))
        exponents = [scaled.exponent for scaled in columns]
        exact_use = all(exponent >= -ALWAYS_EXACT_PLACES for exponent in exponents[split:])
        return (
            units[:, :split],
            in_user_units(units[:, :split], exponents[:split]),
            in_user_units(units[:, split:], exponents[split:], exact=exact_use),
        )


AnyProblem = Problem | FunctionProblem


def problem_of(
    profits: Sequence[Column],
    weights: Sequence[Column],
    capacities: Column,
    *,
    goals: Sequence[tuple[str, bool]] | None = None,
    limit_names: Sequence[str] | None = None,
    item_names: Sequence[str] | None = None,
    rules: Rules = Rules(),  # noqa: B008 - frozen
    notes: Sequence[str] = (),
) -> Problem:
    count = len(profits[0])
    goals = goals or [(f"objective {index + 1}", False) for index in range(len(profits))]
    limit_names = limit_names or [f"weight {index + 1}" for index in range(len(weights))]
    items: tuple[str, ...] | tuple[int, ...] = tuple(item_names) if item_names else tuple(range(count))
    scaled_profits = [scale_profits(column, name) for column, (name, _) in zip(profits, goals, strict=True)]
    scaled_weights, rooms = [], []
    for column, capacity, name in zip(weights, capacities, limit_names, strict=True):
        _refuse_negative(column, capacity, name, items)
        scaled, room = scale_weights(column, capacity, name)
        scaled_weights.append(scaled)
        rooms.append(room)

    gains = _stack([scaled.units for scaled in scaled_profits], count) * [-1 if low else 1 for _, low in goals]
    # A total that items mostly lower has its best near zero, so utility counts from its worst value instead.
    origins = np.where(gains.sum(0) > 0, 0, np.minimum(gains, 0).sum(0))
    objectives = []
    for (name, low), scaled, origin in zip(goals, scaled_profits, origins.tolist(), strict=True):
        unit = float(f"1e{scaled.exponent}")
        objectives.append(Objective(name, low, (-origin if low else origin) * unit, unit if scaled.rounded else None))
    labels = Labels(tuple(objectives), tuple(map(Limit, limit_names, capacities)), items)
    loads = _stack([scaled.units for scaled in scaled_weights], count)
    instance = settle(gains, loads, np.array(rooms, np.int64), rules, labels)

    names = [*(name for name, _ in goals), *limit_names]
    ways = ["to the nearest"] * len(profits) + ["up to a multiple of"] * len(weights)
    roundings = [
        f"{name}: values have too many digits to total exactly, and were rounded {way} 1e{scaled.exponent}."
        for name, way, scaled in zip(names, ways, scaled_profits + scaled_weights, strict=True)
        if scaled.rounded
    ]
    return Problem(
        instance=instance,
        labels=labels,
        stated=Stated(profits, weights, capacities),
        profits=scaled_profits,
        weights=scaled_weights,
        origins=origins,
        rounded=bool(roundings),
        notes=(*notes, *roundings),
    )


def _refuse_negative(column: Column, capacity: Number, name: str, items: Sequence[str | int]) -> None:
    if capacity < 0:
        raise InputError(f"The capacity of {name} is {capacity}; a negative capacity is not supported.")
    for item, weight in zip(items, column, strict=True):
        if weight < 0:
            raise InputError(f"Item {item!r}, {name}: {weight} is negative, and negative weights are not supported.")


def _stack(columns: Sequence[np.ndarray], count: int) -> np.ndarray:
    return np.array(columns, np.int64).reshape(len(columns), count).T
