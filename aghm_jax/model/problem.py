"""The multi-objective 0/1 knapsack."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aghm_jax.model.demands import Demands, demands_of
from aghm_jax.model.function_problem import FunctionProblem
from aghm_jax.model.instance import Instance, exact_totals
from aghm_jax.model.labels import Labels, Limit, Objective, Sheet
from aghm_jax.model.numbers import (
    ALWAYS_EXACT_PLACES,
    Number,
    Scaled,
    in_user_units,
    scale_profits,
    scale_weights,
)
from aghm_jax.model.rules import Distinct, Rules
from aghm_jax.model.settling import settle
from aghm_jax.model.variables import Variables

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
    outer: (
        Instance  # allows every plan that the stated numbers allow; `instance` itself unless rounding tightened a row
    )
    labels: Labels
    stated: Stated
    variables: Variables
    demands: Demands
    profits: Sequence[Scaled]
    weights: Sequence[Scaled]
    origins: np.ndarray  # where utility counts from, in the instance's units
    rounded: bool
    notes: tuple[str, ...]
    reading: tuple[str, ...] = ()  # a few lines on how a table was read

    @property
    def item_count(self) -> int:
        return len(self.labels.items)

    @property
    def bit_count(self) -> int:
        return self.variables.count

    @property
    def blur(self) -> np.ndarray:
        """In each objective, the most by which rounding can change the difference of two plans' totals."""
        return np.array([self.bit_count * scaled.rounded for scaled in self.profits])

    def totals(self, selections: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The objectives as scaled integers; then the objectives and the use of each limit in the user's units."""
        columns, split = [*self.profits, *self.weights], len(self.profits)
        units = exact_totals(selections, _stack(columns))
        exponents = [scaled.exponent for scaled in columns]
        exact_use = all(exponent >= -ALWAYS_EXACT_PLACES for exponent in exponents[split:])
        return (
            units[:, :split],
            in_user_units(units[:, :split], exponents[:split]),
            in_user_units(units[:, split:], exponents[split:], exact=exact_use),
        )


AnyProblem = Problem | FunctionProblem


def problem_of(
    profits: Sequence[Column | Distinct],
    weights: Sequence[Column],
    capacities: Column,
    *,
    goals: Sequence[tuple[str, bool]] | None = None,
    limit_names: Sequence[str] | None = None,
    item_names: Sequence[str] | None = None,
    rules: Rules = Rules(),  # noqa: B008 - frozen
    sheet: Sheet | None = None,
    notes: Sequence[str] = (),
) -> Problem:
    """`goals` are each objective's name, and whether it is minimised."""
    goals = goals or [(f"objective {index + 1}", False) for index in range(len(profits))]
    limit_names = limit_names or [f"weight {index + 1}" for index in range(len(weights))]
    count = len(sheet.rows if sheet else profits[0])
    items: tuple[str, ...] | tuple[int, ...] = tuple(item_names) if item_names else tuple(range(count))
    distinct = {index: column for index, column in enumerate(profits) if isinstance(column, Distinct)}
    own: list[Column] = [[0] * count if isinstance(column, Distinct) else column for column in profits]
    variables = Variables.of(items, rules, distinct)

    scaled_profits = [
        scale_profits(variables.spread(column), name) for column, (name, _) in zip(own, goals, strict=True)
    ]
    for objective, values in variables.values.items():
        scaled_profits[objective].units[values.start : values.stop] = 1
    ceilings = [
        scale_weights(variables.spread(column), capacity, name)
        for column, capacity, name in zip(weights, capacities, limit_names, strict=True)
    ]
    scaled_weights = [scaled for scaled, _ in ceilings]
    gains = _stack(scaled_profits) * [-1 if low else 1 for _, low in goals]
    # A total that items mostly lower has its best near zero, so utility counts from its worst value instead.
    origins = np.where(gains.sum(0) > 0, 0, np.minimum(gains, 0).sum(0))
    labels = Labels(
        objectives=tuple(map(_objective, goals, scaled_profits, origins.tolist())),
        limits=tuple(map(Limit, limit_names, capacities)),
        items=items,
        rules=tuple(rules.linear),
        amounts=tuple(() if index in distinct else tuple(column) for index, column in enumerate([*own, *weights])),
        derived=tuple(sorted(entry.variable for entry in rules.derived)),
        sheet=sheet,
    )
    demands = demands_of(
        [scaled.units for scaled in scaled_weights], [room for _, room in ceilings], rules, variables, labels
    )

    names = [*(name for name, _ in goals), *limit_names]
    ways = ["to the nearest"] * len(profits) + ["up to a multiple of"] * len(weights)
    roundings = [
        f"{name}: values have too many digits to total exactly, and were rounded {way} 1e{scaled.exponent}."
        for name, way, scaled in zip(names, ways, scaled_profits + scaled_weights, strict=True)
        if scaled.rounded
    ]
    roundings += [
        f"{text}: values have too many digits, and were rounded to the safe side." for text in demands.rounded
    ]
    instance = settle(gains, demands, rules, variables, labels)
    tightened = bool(demands.rounded) or any(scaled.rounded for scaled in scaled_weights)
    return Problem(
        instance=instance,
        outer=settle(gains, demands.loosened(), rules, variables, labels) if tightened else instance,
        labels=labels,
        stated=Stated(own, weights, capacities),
        variables=variables,
        demands=demands,
        profits=scaled_profits,
        weights=scaled_weights,
        origins=origins,
        rounded=bool(roundings),
        notes=(*notes, *roundings),
    )


def _objective(goal: tuple[str, bool], scaled: Scaled, origin: int) -> Objective:
    (name, low), unit = goal, float(f"1e{scaled.exponent}")
    return Objective(name, low, (-origin if low else origin) * unit, unit if scaled.rounded else None)


def _stack(columns: Sequence[Scaled]) -> np.ndarray:
    return np.column_stack([scaled.units for scaled in columns])
