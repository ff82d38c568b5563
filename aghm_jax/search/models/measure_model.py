"""A knapsack whose goals or rules are not all linear, as a `Model`. The knapsack kernels keep its linear rules."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.statement.problem import Problem
from aghm_jax.search.generation.model import Starts
from aghm_jax.search.kernels.arrays.bits import pack, pack_on_host, unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import take
from aghm_jax.search.kernels.arrays.totals import totals
from aghm_jax.search.kernels.knapsack.sparse_rows import MENDING_ROUNDS, NO_KEY, keys_of
from aghm_jax.search.kernels.measures.arrays import MeasureArrays, sums_of
from aghm_jax.search.kernels.measures.preparation import arrays_of
from aghm_jax.search.kernels.measures.scoring import points_of, values_of
from aghm_jax.search.kernels.pareto.archive import Candidates
from aghm_jax.search.models.knapsack_model import KnapsackModel


class MeasureModel(NamedTuple):
    """A problem on the device whose knapsack has the linear rules, and whose measures have the goals and the rest."""

    knapsack: KnapsackModel
    measures: MeasureArrays
    start_words: Array

    @classmethod
    def of(cls, problem: Problem, relaxations: Relaxations) -> "MeasureModel":
        knapsack = KnapsackModel.of(problem.instance, problem.item_count)
        return cls._make(
            (knapsack, arrays_of(problem, knapsack.width), pack_on_host(relaxations.starts, knapsack.width))
        )

    @property
    def width(self) -> int:
        return self.knapsack.width

    @property
    def item_count(self) -> Array:
        return self.knapsack.item_count

    @property
    def forced(self) -> Array:
        return self.knapsack.forced

    @property
    def neighbours_per_evaluation(self) -> Array:
        return self.knapsack.neighbours_per_evaluation

    @property
    def starts(self) -> Starts | None:
        return None

    @property
    def repairs_all(self) -> bool:
        return True  # what repair leaves broken is penalised, and the first population keeps the linear rules

    def first_population(self, draws: Draws, size: int) -> Array:
        """Return the LP's plans for the goals' linear guides."""
        return unpack(take(self.start_words, (jnp.arange(size, dtype=jnp.int32) * 37) % len(self.start_words)))

    def repair(self, population: Array) -> Array:
        return self.knapsack.repair(population)

    def evaluate(self, population: Array) -> Array:
        guard = self.knapsack.guard
        broken = None
        if guard is not None:
            broken = (
                jnp.maximum(-guard.sparse.slacks(population.T), 0).astype(jnp.float32) * guard.scales[:, None]
            ).sum(0)
        return self.scored(population, broken)

    def breaches(self, selections: Array) -> Array:
        return self.knapsack.breaches(selections)

    def failed(self, points: Array) -> None:
        return None

    def scored(self, selections: Array, broken: Array | None = None) -> Array:
        return points_of(
            values_of(sums_of(selections, self.measures)[0], lambda: selections, self.measures), self.measures, broken
        )

    def mended(self, selections: Array, flipped: Array) -> Candidates:
        """Return the selections mended: the flips stay, and the short rows bring along what they must."""
        items = self.knapsack.items
        links = self.knapsack.links
        valid = jnp.ones(len(selections), bool)
        if links is not None:
            places = (items.removal_place - self.width).astype(jnp.float32)[:, None]
            keys = jnp.where(
                items.free[:, None] & ~flipped.T, keys_of(jnp.where(selections.T, -places, places)), NO_KEY
            )
            mended, slacks = links.sparse.mended(selections.T, keys, MENDING_ROUNDS)
            selections = mended.T
            valid = jnp.all(slacks >= 0, axis=0)
        valid &= jnp.all(totals(selections, items.weights[:, :-1]) <= items.capacities[:, None], axis=0)
        return Candidates(self.scored(selections), valid, lambda chosen: pack(take(selections, chosen)))
