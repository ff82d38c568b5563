"""The children of a generation of sweeps: annealed, crossed by pieces, fitted, and scored exactly."""

from typing import NamedTuple, Protocol

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Num

from aghm_jax.search.generation.model import Model
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.arrays.xla import repeat
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive
from aghm_jax.search.sweeps.annealing import HARD
from aghm_jax.search.sweeps.fitting import fitted
from aghm_jax.search.sweeps.graph import Graph, Plans
from aghm_jax.search.sweeps.pieces import offspring, pieces_of

FILLS = 8  # plans between each member and its partner, with several goals


class Judge(Model, Protocol):
    """What the sweeps ask of a model."""

    def breaches(self, selections: Bool[Array, "size width"]) -> Float[Array, " size"]:
        """Return how far each selection breaks the linear rows."""

    def scored(self, selections: Bool[Array, "size width"], broken: Array | None) -> Num[Array, "objectives size"]:
        """Return the points. One with `broken` linear rows is below all others, and the lower the more so."""


class Drafts(NamedTuple):
    """Plans that have yet to be fitted, each with its aim."""

    plans: Plans
    weights: Float[Array, "goals members"]
    prices: Float[Array, "rows members"]


class Scored(NamedTuple):
    selections: Bool[Array, "members width"]
    points: Num[Array, "goals members"]


def crossings(graph: Graph) -> int:
    return 3 if graph.is_mirrored else 2


def crossed(draws: Draws, graph: Graph, past: Drafts, annealed: Plans, mates: Plans) -> tuple[Plans, Array]:
    """Return the past plans with the better pieces of the annealed, and then of the mates; and what annealing gained.

    Where a plan's opposite is worth the same, the pieces in which mates agree are tried too.
    """
    worths = graph.worths(past.weights, past.prices, HARD)

    # One loop for all, so that the crossover is compiled once.
    def cross(plans: Plans, turn: Array) -> tuple[Plans, Array]:
        others = jnp.where(turn == 0, annealed, mates)
        if graph.is_mirrored:
            others ^= (turn == 2).astype(jnp.int8) & graph.is_real[:, None].astype(jnp.int8)
        plans, gains = offspring(draws.branch(turn), graph, pieces_of(graph, plans, others), worths)
        return plans, gains

    plans, gains = lax.scan(cross, past.plans, span(crossings(graph)))
    return plans, gains[0]


def scored(graph: Graph, model: Judge, drafts: Drafts, is_paid: Array, otherwise: Array) -> Scored:
    """Return the drafts fitted, with their points. For one that the budget has not paid for, it is the other plan."""
    selections = jnp.where(is_paid[:, None], graph.selections_of(fitted(graph, *drafts)), otherwise)
    return Scored(selections, model.scored(selections, model.breaches(selections)))


def filled(
    draws: Draws,
    graph: Graph,
    model: Judge,
    drafts: Drafts,
    partners: Array,
    is_paid: Array,
    otherwise: Array,
    archive: Archive,
) -> tuple[Archive, Scored]:
    """Return the archive with the drafts, and with plans from each toward its partner; and the drafts as `scored`.

    As the aim turns from one's to the other's, their pieces change sides in the order of their rates of exchange.
    """
    theirs = Drafts._make(take(own, (slice(None), partners)) for own in drafts)
    pieces = pieces_of(graph, drafts.plans, theirs.plans)

    def fill(turn: Array, carry: tuple[Archive, Scored]) -> tuple[Archive, Scored]:
        luck = draws.fork(0).branch(turn).uniform(len(partners))
        way = jnp.maximum(FILLS - turn.astype(jnp.float32) - luck, 0) / FILLS  # the last is the member's own aim
        weights = drafts.weights + way * (theirs.weights - drafts.weights)
        prices = drafts.prices + way * (theirs.prices - drafts.prices)
        plans = offspring(draws.fork(1).branch(turn), graph, pieces, graph.worths(weights, prices, HARD)).plans
        found = scored(graph, model, Drafts(plans, weights, prices), is_paid, otherwise)
        return archives.absorb(carry[0], *found), found

    blank = Scored(otherwise, jnp.zeros(drafts.weights.shape, archive.points.dtype))
    return repeat(FILLS + 1, fill, (archive, blank))
