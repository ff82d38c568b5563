"""The swaps of each kind of model: which are worth trying, and what they score."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from aghm_jax.search.kernels.arrays.bits import pack, single_bits, unpack
from aghm_jax.search.kernels.arrays.folds import take
from aghm_jax.search.kernels.knapsack import swaps
from aghm_jax.search.kernels.pareto.archive import Candidates
from aghm_jax.search.models.function_model import FunctionModel
from aghm_jax.search.models.knapsack_model import KnapsackModel
from aghm_jax.search.models.measure_model import MeasureModel

_MOST_ITEMS_COMPARED = 8192  # the item dominance matrix grows with the square


class Neighbourhood(NamedTuple):
    sides: Callable[[Array], tuple[Array, Array]]  # from packed parents to masks of the items to drop and to add
    score: Callable[[Array, Array, Array, Array], Candidates]  # of parents, drops, adds, and a mask of the real swaps


def neighbourhood_of(model: Any) -> Neighbourhood:
    """Return how a model's swaps are scored: by difference for a linear knapsack, and otherwise in full."""
    if isinstance(model, KnapsackModel):
        return _by_difference(model)
    if isinstance(model, MeasureModel):
        return _in_full(model.knapsack.items.free, model.mended)
    assert isinstance(model, FunctionModel)

    def evaluated(selections: Array, _: Array) -> Candidates:
        repaired = model.repair(selections)
        return Candidates(model.evaluate(repaired), jnp.bool_(True), lambda chosen: pack(take(repaired, chosen)))

    return _in_full(jnp.ones(model.width, bool), evaluated)


def _by_difference(model: KnapsackModel) -> Neighbourhood:
    is_comparable = model.links is None and model.width <= _MOST_ITEMS_COMPARED
    dominance = swaps.item_dominance(model.items) if is_comparable else None
    return Neighbourhood(
        sides=lambda parents: swaps.worth_swapping(parents, model.items, dominance),
        score=partial(swaps.score_swaps, items=model.items, links=model.links),
    )


def _in_full(free: Array, evaluated: Callable[[Array, Array], Candidates]) -> Neighbourhood:
    """Return swaps that are built, and then `evaluated` with their flips. "No item" on a side gives single flips."""
    width = len(free)

    def sides(parents: Array) -> tuple[Array, Array]:
        packed = unpack(parents)[:, :width]
        drops, adds = (jnp.pad(side & free, [(0, 0), (0, 1)], constant_values=True) for side in (packed, ~packed))
        return drops, adds

    def score(parents: Array, drops: Array, adds: Array, valid: Array) -> Candidates:
        words = parents.shape[1]
        flips = single_bits(drops, words)[:, :, None] ^ single_bits(adds, words)[:, None]
        selections = unpack((parents[:, None, None] ^ flips).reshape(-1, words))[:, :width]
        found = evaluated(selections, unpack(flips.reshape(-1, words))[:, :width])
        return found._replace(valid=found.valid & valid.ravel())

    return Neighbourhood(sides, score)
