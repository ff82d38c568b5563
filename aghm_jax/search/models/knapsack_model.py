"""The knapsack kernels, as a `Model`."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.linear.instance import Instance, exact_totals
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.search.generation.model import Starts
from aghm_jax.search.kernels.arrays.bits import pack_on_host
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.totals import totals
from aghm_jax.search.kernels.knapsack import greedy, repair
from aghm_jax.search.kernels.knapsack.data import (
    Guard,
    Items,
    Linkage,
    guard_of,
    integer_type,
    items_of,
    linkage_of,
    padded_width,
)


class KnapsackModel(NamedTuple):
    """A linear problem on the device: its items, its short rows, and the guard against what repair cannot mend."""

    items: Items
    links: Linkage | None
    guard: Guard | None
    starts: Starts | None
    neighbours_per_evaluation: Any

    @classmethod
    def of(cls, instance: Instance, item_count: int, relaxations: Relaxations | None = None) -> "KnapsackModel":
        """Return the model of a problem with so many items. With `relaxations`, it starts from their plans."""
        return cls(
            items=items_of(instance),
            links=linkage_of(instance, leaning=relaxations is not None),
            guard=guard_of(instance),
            starts=None if relaxations is None else _starts_of(instance, relaxations),
            neighbours_per_evaluation=np.float32(item_count),
        )

    @property
    def measures(self) -> None:
        return None

    @property
    def width(self) -> int:
        return len(self.items.free)

    @property
    def item_count(self) -> Array:
        return self.items.number

    @property
    def forced(self) -> Array:
        return self.items.forced

    @property
    def repairs_all(self) -> bool:
        return self.guard is None

    def first_population(self, draws: Draws, size: int) -> Array:
        return greedy.first_population(draws, size, self.items)

    def repair(self, population: Array) -> Array:
        return repair.repair(population, self.items, self.links, self.guard)

    def scored(self, selections: Array, broken: Array | None) -> Array:
        points = totals(selections, self.items.profits[:, :-1])
        if broken is None:
            return points
        return repair.lowered(points, broken[None], jnp.minimum(self.items.profits, 0).sum(1, dtype=points.dtype))

    def evaluate(self, population: Array) -> Array:
        points = totals(population, self.items.profits[:, :-1])
        return points if self.guard is None else repair.penalised(points, population, self.guard)

    def breaches(self, selections: Array) -> Array:
        """Return how far each selection breaks the linear rows: zero only if it keeps them all."""
        weights = self.items.weights[:, :-1]
        excesses = jnp.maximum(totals(selections, weights) - self.items.capacities[:, None], 0)
        breaches = (
            excesses.astype(jnp.float32) / jnp.abs(weights).max(1, keepdims=True).clip(1).astype(jnp.float32)
        ).sum(0)
        if self.links is None:
            return breaches
        return breaches + (self.links.sparse.slacks(selections.T) < 0).sum(0, dtype=jnp.float32)

    def failed(self, points: Array) -> None:
        return None


def _starts_of(instance: Instance, relaxations: Relaxations) -> Starts:
    points = exact_totals(relaxations.starts, instance.profits)
    words = pack_on_host(relaxations.starts, padded_width(len(instance.free)))
    return Starts._make((words, points.T.astype(integer_type(instance)), non_dominated(points)))
