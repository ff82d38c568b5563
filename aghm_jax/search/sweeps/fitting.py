"""Make plans keep their priced rows, and use the room that those leave.

Prices bring a load only near its capacity. Here each block makes one flip at most, so that every load is known. Excess
and unused room cost more from pass to pass, so the flips that lose least come first.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from aghm_jax.search.kernels.arrays.folds import span
from aghm_jax.search.kernels.arrays.xla import repeat, stored
from aghm_jax.search.sweeps.graph import Graph, Plans, Position

_FLIPS = 600  # that all passes together should allow
_FEWEST_PASSES = 6
_MOST_PASSES = 48
_LEAST_PRICE = 0.05  # stands in for a lower one, so that no excess is free
_PENALTY = 2.0**14  # for a short rule; above what any excess costs


def passes_of(graph: Graph) -> int:
    if not (len(graph.capacities) or graph.has_rules):
        return 0
    return min(max(_FLIPS // graph.blocks, _FEWEST_PASSES), _MOST_PASSES)


def fitted(graph: Graph, plans: Plans, weights: Array, prices: Array) -> Plans:
    """Return the plans within their rules, as far as single flips can bring them."""
    passes = passes_of(graph)
    if not passes:
        return plans
    urgencies = jnp.asarray(np.append(np.geomspace(0.003, 2, passes - 2), [10, 1000]), jnp.float32)

    def one_pass(turn: Array, position: Position) -> Position:
        of_room = prices * jnp.maximum(1 - urgencies[turn], 0)
        of_excess = prices - of_room + 2 * urgencies[turn] * jnp.maximum(prices, _LEAST_PRICE)
        worths = graph.worths(weights, of_room, _PENALTY)

        def flip(block: Array, position: Position) -> Position:
            pulls = graph.pulls(block, position)
            is_held = graph.part(position.plans, block) > 0
            signs = jnp.where(is_held, jnp.float32(-1), jnp.float32(1))
            loads = graph.part(graph.amounts, block, 1)[graph.rows, :, None] * signs
            for total, pull in pulls:
                if graph.rows.start <= total < graph.rows.stop:
                    loads = loads.at[total - graph.rows.start].add(pull * signs)
            excesses = position.excesses[:, None]
            rises = jnp.maximum(excesses + loads, 0) - jnp.maximum(excesses, 0)
            scores = signs * graph.gains(block, pulls, worths) - (of_excess[:, None] * rises).sum(0)
            return graph.moved(block, position, pulls, is_held ^ _best_gain(scores))

        return graph.in_turn(flip, position)

    return repeat(passes, one_pass, graph.position(plans)).plans


def _best_gain(scores: Array) -> Array:
    """Return a mask of one of the highest scores in each column, if it is above zero.

    A score's last bits give way to its place: argmax is ten times slower on a CPU, and any good flip will do.
    """
    length = len(scores)
    keys = stored(lambda: lax.bitcast_convert_type(scores, jnp.int32) & -length | span(length)[:, None])
    return keys == jnp.maximum(keys.max(0), length)
