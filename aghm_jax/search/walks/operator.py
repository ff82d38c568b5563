"""The walks as an operator on plans as they were stated, for `aghm.ops.walk`."""

import chex
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float

from aghm_jax.search.kernels.arrays.bits import unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.models.stated_model import StatedModel
from aghm_jax.search.walks import tribes
from aghm_jax.search.walks.choices import within_groups
from aghm_jax.search.walks.finds import Walkable
from aghm_jax.search.walks.scores import scorer_of
from aghm_jax.search.walks.search import Walks
from aghm_jax.search.walks.tabu import Aim, Habits, Walkers, walk


def walked(
    draws: Draws,
    members: Bool[Array, "members width"],
    weights: Float[Array, "members goals"],
    search: Walks,
    model: Walkable,
    stated: StatedModel,
    steps: int,
) -> Bool[Array, "members width"]:
    """Return the best plan of each member's walk by its weights, or the member if that is feasible and better."""
    landscape = search.walking.landscape
    size = len(members)
    chex.assert_shape([members, weights], [(size, stated.width), (size, len(stated.factors))])
    weights = weights * stated.factors.astype(jnp.float32)
    held = search.genes_of(members)
    anchors = stated.unscaled(members).T.astype(jnp.float32)
    walkers = Walkers(
        seeds=draws.fork(0).bits(size),
        choices=within_groups(draws.fork(1), held, jnp.zeros_like(held), landscape),
        aim=Aim(anchors, weights, jnp.zeros_like(weights)),
        habits=tribes.habits_of(draws.fork(2).uniform(size, len(Habits._fields)), landscape),
        lengths=jnp.full(size, steps, jnp.int32),
    )
    best = walk(walkers, landscape, scorer_of(landscape, model.measures, walkers.choices.held), steps).best
    return stated.better_of(members, search.selections_of(unpack(best)) | model.forced, weights)
