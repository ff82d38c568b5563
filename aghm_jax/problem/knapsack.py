"""The multi-objective 0/1 knapsack."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from aghm_jax import limits
from aghm_jax.errors import InputError
from aghm_jax.problem.instance import exact_totals
from aghm_jax.problem.labels import Labels, Limit, Objective
from aghm_jax.problem.numbers import (
    ALWAYS_EXACT_PLACES,
    Number,
    exact_number,
    in_user_units,
    scale_profits,
    scale_weights,
)
from aghm_jax.problem.rules import Rules, settle

Column = Sequence[Number]


class Knapsack:
    """Choose items to maximise each column of `profits`, with each column of `weights` within its capacity.

    `profits` is (items, objectives); `weights` is (items,) or (items, constraints), or None for no limit.
    """

    def __init__(
        self, profits: ArrayLike, weights: ArrayLike | None = None, capacities: ArrayLike | None = None
    ) -> None:
        if (weights is None) != (capacities is None):
            raise InputError("Give weights and capacities together, or neither.")
        profit_table = _table(profits, "profits")
        weight_table = np.empty((len(profit_table), 0)) if weights is None else _table(weights, "weights")
        room = np.empty((0, 1)) if capacities is None else _table(capacities, "capacities", scalar_allowed=True)
        if len(weight_table) != len(profit_table):
            raise InputError(
                f"profits has {len(profit_table)} rows but weights has {len(weight_table)}: each needs a row per item."
            )
        if room.shape != (weight_table.shape[1], 1):
            raise InputError(
                f"weights has {weight_table.shape[1]} column(s) but capacities has {room.size} value(s): "
                "give a flat list with one capacity per column."
            )
        limits.check_size(len(profit_table), profit_table.shape[1], weight_table.shape[1])
        self._build(_columns(profit_table, "profits"), _columns(weight_table, "weights"), *_columns(room, "capacities"))

    @classmethod
    def from_table(
        cls,
        table: Any,
        *,
        maximize: str | Sequence[str] = (),
        minimize: str | Sequence[str] = (),
        limit: Mapping[str, Any] | None = None,
        name: str | None = None,
        require: str | Sequence[str] = (),
        exclude: str | Sequence[str] = (),
        max_items: int | None = None,
        one_per: str | Sequence[str] = (),
        needs: str | Sequence[str] = (),
        decimal: Literal[".", ","] | None = None,
        totals: Literal["drop", "keep"] | None = None,
    ) -> Knapsack:
        """A problem from a data frame or a mapping of columns. The arguments are the flags of `aghm solve`."""
        from aghm_jax.tables import Request, from_columns  # the table reader builds on this class

        request = Request.of(
            maximize=maximize, minimize=minimize, limit=limit, name=name, require=require, exclude=exclude,
            max_items=max_items, one_per=one_per, needs=needs, decimal=decimal, totals=totals,
        )  # fmt: skip
        return from_columns(table, request)

    @classmethod
    def _of_columns(cls, *columns: Any, **details: Any) -> Knapsack:
        problem = cls.__new__(cls)
        problem._build(*columns, **details)
        return problem

    def _build(
        self,
        profits: Sequence[Column],
        weights: Sequence[Column],
        capacities: Column,
        *,
        goals: Sequence[tuple[str, bool]] | None = None,
        limit_names: Sequence[str] | None = None,
        item_names: Sequence[str] | None = None,
        rules: Rules = Rules(),  # noqa: B008 - frozen
        notes: Sequence[str] = (),
    ) -> None:
        count = len(profits[0])
        goals = goals or [(f"objective {index + 1}", False) for index in range(len(profits))]
        limit_names = limit_names or [f"weight {index + 1}" for index in range(len(weights))]
        items: tuple[str, ...] | tuple[int, ...] = tuple(item_names) if item_names else tuple(range(count))
        self._stated = (profits, weights, capacities)
        self._profits = [scale_profits(column, name) for column, (name, _) in zip(profits, goals, strict=True)]
        self._weights, rooms = [], []
        for column, capacity, name in zip(weights, capacities, limit_names, strict=True):
            _refuse_negative(column, capacity, name, items)
            scaled, room = scale_weights(column, capacity, name)
            self._weights.append(scaled)
            rooms.append(room)

        gains = _stack([scaled.units for scaled in self._profits], count) * [-1 if low else 1 for _, low in goals]
        # A total that items mostly lower has its best near zero, so utility counts from its worst value instead.
        self._origins = np.where(gains.sum(0) > 0, 0, np.minimum(gains, 0).sum(0))
        objectives = []
        for (name, low), scaled, origin in zip(goals, self._profits, self._origins.tolist(), strict=True):
            unit = float(f"1e{scaled.exponent}")
            objectives.append(
                Objective(name, low, (-origin if low else origin) * unit, unit if scaled.rounded else None)
            )
        self._labels = Labels(tuple(objectives), tuple(map(Limit, limit_names, capacities)), items)
        loads = _stack([scaled.units for scaled in self._weights], count)
        self._instance = settle(gains, loads, np.array(rooms, np.int64), rules, self._labels)

        names = [*(name for name, _ in goals), *limit_names]
        ways = ["to the nearest"] * len(profits) + ["up to a multiple of"] * len(weights)
        roundings = [
            f"{name}: values have too many digits to total exactly, and were rounded {way} 1e{scaled.exponent}."
            for name, way, scaled in zip(names, ways, self._profits + self._weights, strict=True)
            if scaled.rounded
        ]
        self._rounded = bool(roundings)
        self._notes = (*notes, *roundings)

    @property
    def item_count(self) -> int:
        return len(self._labels.items)

    @property
    def profits(self) -> np.ndarray:
        """(items, objectives), as stated."""
        return _stated_array(self._stated[0], self.item_count)

    @property
    def weights(self) -> np.ndarray:
        """(items, constraints), as stated."""
        return _stated_array(self._stated[1], self.item_count)

    @property
    def capacities(self) -> np.ndarray:
        return _stated_array([self._stated[2]], len(self._stated[2]))[:, 0]

    def _totals(self, selections: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The objectives as scaled integers; then the objectives and the use of each limit in the user's units."""
        columns, split = self._profits + self._weights, len(self._profits)
        units = exact_totals(selections, _stack([scaled.units for scaled in columns], self.item_count))
        exponents = [scaled.exponent for scaled in columns]
        exact_use = all(exponent >= -ALWAYS_EXACT_PLACES for exponent in exponents[split:])
        return (
            units[:, :split],
            in_user_units(units[:, :split], exponents[:split]),
            in_user_units(units[:, split:], exponents[split:], exact=exact_use),
        )

    def __repr__(self) -> str:
        if not hasattr(self, "_labels"):
            return "Knapsack(traced)"
        return f"Knapsack(items={self.item_count}, objectives={len(self._profits)}, constraints={len(self._weights)})"


def _table(values: Any, name: str, scalar_allowed: bool = False) -> np.ndarray:
    if hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0 and len(values) > limits.ITEMS:
        limits.check_size(len(values), 1, 0)
    try:
        # Objects keep a list's large integers and Decimals from being cast to floats.
        array = np.asarray(values) if hasattr(values, "dtype") else np.array(values, object)
    except ValueError:
        raise InputError(f"{name}: the rows differ in length.") from None
    if array.ndim > 2 or (array.ndim == 0 and not scalar_allowed):
        raise InputError(f"{name} must have a row per item, with one or two dimensions; it has {array.ndim}.")
    if array.ndim == 1 and array.dtype == object:
        lengths = [len(row) if isinstance(row, list | tuple | np.ndarray) else 1 for row in array]
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                raise InputError(f"{name}[{row}] has {length} value(s), but {name}[0] has {lengths[0]}.")
    return array if array.ndim == 2 else array.reshape(-1, 1)


def _columns(table: np.ndarray, name: str) -> list[Column]:
    if table.dtype.kind in "iu":
        return table.T.tolist()
    place = "{}[{}, {}]" if table.shape[1] > 1 else "{}[{}]"
    return [
        [exact_number(value, place.format(name, row, index)) for row, value in enumerate(column)]
        for index, column in enumerate(table.T)
    ]


def _refuse_negative(column: Column, capacity: Number, name: str, items: Sequence[str | int]) -> None:
    if capacity < 0:
        raise InputError(f"The capacity of {name} is {capacity}; a negative capacity is not supported.")
    for item, weight in zip(items, column, strict=True):
        if weight < 0:
            raise InputError(f"Item {item!r}, {name}: {weight} is negative, and negative weights are not supported.")


def _stack(columns: Sequence[np.ndarray], count: int) -> np.ndarray:
    return np.array(columns, np.int64).reshape(len(columns), count).T


def _stated_array(columns: Sequence[Column], count: int) -> np.ndarray:
    whole = all(isinstance(value, int) and abs(value) < 2**63 for column in columns for value in column)
    return np.array(columns, np.int64 if whole else float).reshape(len(columns), count).T
