"""What the members learn as they go: their habits of annealing, their prices and their directions."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import take
from aghm_jax.search.sweeps import directions
from aghm_jax.search.sweeps.annealing import Habits
from aghm_jax.search.sweeps.graph import Graph

_USUAL = Habits._make((0.1, 0.7, 6.0))  # only where the search for better ones begins
_SPREADS = Habits._make((1.2, 0.7, 1.5))  # of their logarithms, at first
_DRIFT = 0.25  # the most that a logarithm changes from parent to child
_LEANINGS = Habits._make((0.02, 0, 0))  # cool members gain sooner, and would leave the others nothing new
_REACH = 4.0  # the most that it ever strays, since a habit that does not matter would drift away
_FIRST_HEAT = 2.0  # times a member's own: its first annealing must forget the start


class Lore(NamedTuple):
    traits: Float[Array, "habits members"]  # the logarithms of their habits, over the usual ones
    prices: Float[Array, "rows members"]
    shares: Float[Array, "goals members"]


class Era(NamedTuple):
    """The members' time since they last began afresh."""

    number: Int[Array, ""]
    age: Int[Array, ""]  # in generations
    stalled: Int[Array, ""]  # generations since they last gained


def first_lore(graph: Graph, members: int) -> Lore:
    """Return what the members start with: random habits, equal prices, and directions that are spread evenly."""
    rows = len(graph.capacities)
    luck = np.random.RandomState(0).uniform(-1, 1, (members, len(_SPREADS)))
    return Lore(
        traits=jnp.asarray((luck * _SPREADS).T, jnp.float32),
        prices=jnp.full((rows, members), 1 / max(rows, 1), jnp.float32),
        shares=jnp.asarray(directions.first_shares(graph.goals, members)),
    )


def drifted(draws: Draws, traits: Array) -> Array:
    steps = _DRIFT * (2 * draws.uniform(*traits.shape) - 1) + np.array(_LEANINGS, np.float32)[:, None]
    return jnp.clip(traits + steps, -_REACH, _REACH)


def habits_of(traits: Array, is_first: Array | bool) -> Habits:
    heat, penalty, stiffness = (usual * jnp.exp(trait) for usual, trait in zip(_USUAL, traits, strict=True))
    return Habits(jnp.where(is_first, _FIRST_HEAT * heat, heat), penalty, stiffness)


def inherited(traits: Array, merits: Array, partners: Array) -> Array:
    """Return for each member its own traits, or its partner's if those did better."""
    return jnp.where(take(merits, partners) > merits, take(traits, (slice(None), partners)), traits)
