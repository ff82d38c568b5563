"""Metropolis sweeps: a block's decisions do not interact, so they flip together, in all members at once.

A priced row touches too many decisions to be a link. It has a price for each member, which follows that member's load.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import window
from aghm_jax.search.kernels.arrays.xla import repeat, stored
from aghm_jax.search.sweeps.graph import Graph, Plans, Position

HARD = 64.0  # a penalty that no gain outweighs
_QUENCH = 6  # further sweeps, in which the heat goes to nothing and the penalty becomes hard
_LAST_HEAT = 0.25  # of the first, before the quench
_NOISE_OFFSETS = 1024  # the noise is drawn once, and read at so many offsets

_SWING = 8.0  # the most that excess moves a price at once, in units of the heat
_PRICE_STEP = 0.2  # the share of a price's swing that stays with it after a sweep


class Habits(NamedTuple):
    """How each member anneals. A decision usually changes each total by about 1."""

    heat: Float[Array, " members"]  # the first temperature
    penalty: Float[Array, " members"]  # for breaking a short rule
    stiffness: Float[Array, " members"]  # a price's swing for a block's worth of excess, in units of the heat


def all_sweeps(sweeps: int) -> int:
    return sweeps + _QUENCH


def anneal(
    draws: Draws, graph: Graph, plans: Plans, weights: Array, prices: Array, habits: Habits, sweeps: int
) -> tuple[Plans, Array]:
    """Return the plans reheated and cooled, each by its own goals' weights; and the prices that they came to."""
    noise = stored(lambda: -jnp.log1p(-draws.fork(0).uniform(graph.length + _NOISE_OFFSETS, plans.shape[1])))
    stiffness = habits.stiffness * habits.heat / graph.length

    def swing(position: Position) -> Array:
        return jnp.clip(stiffness * position.excesses, -_SWING * habits.heat, _SWING * habits.heat)

    def sweep(turn: Array, carry: tuple[Position, Array]) -> tuple[Position, Array]:
        position, prices = carry
        cooled = jnp.minimum(turn.astype(jnp.float32) / sweeps, 1)
        quenched = jnp.maximum(turn - (sweeps - 1), 0).astype(jnp.float32) / _QUENCH
        heat = habits.heat * (1 - (1 - _LAST_HEAT) * cooled) * (1.001 - quenched)
        penalty = habits.penalty * HARD ** (quenched**2)
        offsets = draws.fork(1).branch(turn).below(_NOISE_OFFSETS, graph.blocks)

        def flip(block: Array, position: Position) -> Position:
            pulls = graph.pulls(block, position)
            worths = graph.worths(weights, jnp.maximum(prices + swing(position), 0), penalty)
            gains = graph.gains(block, pulls, worths)
            pushes = window(noise, offsets[block], graph.length, 0) * heat
            wanted = jnp.where(graph.part(position.plans, block) > 0, gains - pushes, gains + pushes) > 0
            return graph.moved(block, position, pulls, wanted)

        position = graph.in_turn(flip, position)
        return position, jnp.maximum(prices + _PRICE_STEP * swing(position), 0)

    position, prices = repeat(all_sweeps(sweeps), sweep, (graph.position(plans), prices))
    return position.plans, prices
