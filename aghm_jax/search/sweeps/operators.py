"""Annealing and partition crossover as operators on plans as they were stated, for `aghm.ops`."""

import chex
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Float

from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.models.stated_model import StatedModel
from aghm_jax.search.sweeps import lore
from aghm_jax.search.sweeps.annealing import HARD, anneal
from aghm_jax.search.sweeps.fitting import fitted
from aghm_jax.search.sweeps.graph import Graph
from aghm_jax.search.sweeps.pieces import offspring, pieces_of

Members = Bool[Array, "members width"]
Weights = Float[Array, "members goals"]  # of the goals in the user's units

_PRICE_LEVELS = np.append(0, np.geomspace(1 / 8, 8, 13)).astype(np.float32)  # times a usual price


def annealed(
    draws: Draws, members: Members, weights: Weights, heat: Array, graph: Graph, stated: StatedModel, sweeps: int
) -> Members:
    """Return each member annealed by its weights, or as it was if that is feasible and better."""
    size = len(members)
    chex.assert_shape([members, weights, heat], [(size, stated.width), (size, graph.goals), (size,)])
    weights = weights * stated.factors.astype(jnp.float32)
    shares = _shares(graph, weights)
    traits, prices, _ = lore.first_lore(graph, len(members))
    habits = lore.habits_of(jnp.zeros_like(traits), is_first=False)._replace(heat=heat)
    plans, prices = anneal(draws, graph, graph.plans_of(members), shares, prices, habits, sweeps)
    others = graph.selections_of(fitted(graph, plans, shares, prices)) | stated.knapsack.forced
    return stated.better_of(members, others, weights)


def crossed(
    draws: Draws, first: Members, second: Members, weights: Weights, graph: Graph, stated: StatedModel
) -> Members:
    """Return the best of each two parents and their children. Under limits there is a child for each of some prices."""
    chex.assert_shape([first, second], (len(first), stated.width))
    chex.assert_shape(weights, (len(first), graph.goals))
    weights = weights * stated.factors.astype(jnp.float32)
    shares = _shares(graph, weights)
    prices = lore.first_lore(graph, len(first)).prices
    pieces = pieces_of(graph, graph.plans_of(first), graph.plans_of(second))

    def better(best: Members, others: Members) -> Members:
        return jnp.where(stated.feasible(others)[:, None], stated.better_of(best, others, weights), best)

    def at_level(best: Members, level: Array) -> tuple[Members, None]:
        plans = offspring(draws, graph, pieces, graph.worths(shares, level * prices, HARD)).plans
        return better(best, graph.selections_of(plans) | stated.knapsack.forced), None

    levels = jnp.asarray(_PRICE_LEVELS if len(prices) else _PRICE_LEVELS[:1])
    return lax.scan(at_level, better(first, second), levels)[0]


def _shares(graph: Graph, weights: Weights) -> Array:
    shares = weights.T * graph.units[:, None]
    return shares / jnp.maximum(shares.sum(0), 1e-30)
