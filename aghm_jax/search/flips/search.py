"""The default search of a user's function, where every neighbour costs a whole evaluation.

A generation evaluates exactly one batch of children, and tries not to evaluate any vector twice. Most are bred from
the population. Some are *explorers* instead: an archive member with a flip, a swap or a graft, which is Pareto local
search. The explorers' share follows what each kind has lately found. The best of parents and children survive, so that
the population keeps good plans that are not on the front.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int, Num, UInt32

from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.search.flips import visits
from aghm_jax.search.flips.moves import grafted, nudged
from aghm_jax.search.generation import breeding
from aghm_jax.search.generation.breeding import MatingPool
from aghm_jax.search.generation.local_search import (
    Brood,
    Generation,
    Genes,
    LocalSearch,
    Mates,
    Tuning,
    Wish,
    front_slots,
)
from aghm_jax.search.generation.state import Parameters, State
from aghm_jax.search.kernels.arrays.bits import SetBits, unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.arrays.xla import repeat
from aghm_jax.search.kernels.genetic.crossover import uniform_crossover
from aghm_jax.search.kernels.genetic.selection import tournament
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive
from aghm_jax.search.models.function_model import FunctionModel

_STEERED_PERIOD = 4  # one pair in so many is steered
_RIVALS = 4  # each parent is the best of so many
_PATIENCE = 100  # generations without a new point; fewer stop sooner, and miss more
_FLIPS_TRIED = 8  # times, for each flip of each point, before a run has converged
_HOST_PATIENCE = 20  # both are less for a function outside JAX, which is dear
_HOST_FLIPS_TRIED = 1
_REDRAWS = 4  # of a child that has been evaluated before; the last is kept in any case
_MEMORY = 0.9  # of each kind's finds, from one generation to the next
_FEWEST_EXPLORERS = 0.05  # of the children; a kind that never runs cannot show that it pays
_MOST_EXPLORERS = 0.3  # more would starve the crossover
_GRAFTS = 0.5  # of the explorers


class Exploration(NamedTuple):
    """What the search remembers. Pairs are the bred children's, then the explorers'."""

    visited: UInt32[Array, " slots"]  # hashes of the vectors that have been evaluated
    finds: Float[Array, "2"]
    tries: Float[Array, "2"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Flips(LocalSearch[FunctionModel]):
    """The search of a user's function: uniform crossover, and explorers that flip a few bits of the best members."""

    name: ClassVar[str] = "flips"

    @classmethod
    def suits(cls, problem: AnyProblem, relaxations: Relaxations | None) -> bool:
        return not isinstance(problem, Problem)

    @classmethod
    def prepared(cls, wish: Wish, model: object) -> "Flips | str":
        return cls() if isinstance(model, FunctionModel) else "they are for a BinaryProblem"

    def tuning(self) -> Tuning:
        return Tuning(has_old_emitters=True)

    def breeds(self, parameters: Parameters) -> bool:
        return True

    def usual_slots(self, goals: int) -> int:
        return front_slots(goals) // 4  # at most a generation's children join at a time, so it grows slowly

    def init(self, population: Array, is_evaluated: bool) -> Exploration:
        visited = visits.with_visits(visits.no_visits(), population)
        return Exploration(visited, finds=jnp.ones(2, jnp.float32), tries=jnp.ones(2, jnp.float32))

    def mates(self, draws: Draws, now: Generation[FunctionModel]) -> Mates | None:
        """Return the winners of tournaments. Survivors stand in order of fitness, so none is ranked again."""
        parameters = now.parameters
        if parameters.operators.survive is not None:
            return None
        pool = breeding.join_elites(draws.branch(0), now.state, parameters.elites)
        elites = draws.branch(7).below(parameters.population, parameters.elites)  # each is as fit as some member
        places = jnp.concatenate([span(parameters.population), elites])
        fitness = jnp.where(pool.filled, parameters.population - places, 0)
        parents = self.select(draws.branch(1), fitness, breeding.parent_count(parameters)).reshape(-1, 2)
        return Mates(*take(pool.selections, _some_steered(draws.branch(6), pool, parents).T))

    def select(self, draws: Draws, fitness: Array, count: int) -> Array:
        return tournament(draws, fitness, count)

    def crossover(
        self, draws: Draws, now: Generation[FunctionModel], first: Genes, second: Genes
    ) -> tuple[Genes, Genes]:
        """Return the children. The copies come first, where explorers take their places."""
        one, other = uniform_crossover(draws.branch(0), first, second)
        places = span(len(first)).astype(jnp.float32)[:, None] + draws.branch(1).uniform(1)
        is_copied = places < (1 - now.parameters.crossover_rate) * len(first)
        return jnp.where(is_copied, first, one), jnp.where(is_copied, second, other)

    def repair(self, draws: Draws, now: Generation[FunctionModel], brood: Brood, mutated: Genes) -> Brood:
        """Return the repaired children, with explorers in the first places, and none that was evaluated before."""
        state = now.state
        size = len(brood.genes)
        is_explorer = span(size) < _explorer_count(state.search, now.parameters)
        is_graft = is_explorer & (draws.branch(5).uniform(size) < _GRAFTS)
        members = _archive_members(draws.branch(1), state.archive, size)[:, : now.model.width]
        members = jnp.where(is_graft[:, None], grafted(draws.branch(3), members, state.population), members)
        sources = jnp.where(is_explorer[:, None], members, brood.genes)

        def redraw(turn: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
            """Move each repeat on from its source. Late turns move on from the repeat, and so go farther."""
            children, is_repeat = carry
            moved = nudged(draws.branch(2).branch(turn), jnp.where(turn < 2, sources, children))
            children = now.model.repair(jnp.where(is_repeat[:, None], moved, children))
            return children, visits.are_repeats(state.search.visited, children)

        return Brood(repeat(_REDRAWS + 1, redraw, (sources, is_explorer & ~is_graft))[0])

    def step(self, draws: Draws, now: Generation[FunctionModel], brood: Brood) -> tuple[State, Brood]:
        """Record what the explorers and the other children found. Their evaluation was the search."""
        state = now.state
        assert brood.points is not None
        is_explorer = span(len(brood.genes)) < _explorer_count(state.search, now.parameters)
        is_find = ~archives.covers(state.archive, brood.points)
        kinds = jnp.stack([~is_explorer, is_explorer])
        exploration = Exploration(
            visited=visits.with_visits(state.search.visited, brood.genes),
            finds=_MEMORY * state.search.finds + (kinds & is_find).astype(jnp.float32).sum(1),
            tries=_MEMORY * state.search.tries + kinds.astype(jnp.float32).sum(1),
        )
        return state._replace(search=exploration), brood

    def survive(self, now: Generation[FunctionModel], brood: Brood) -> State:
        pool, points = breeding.with_children(now.state, brood.genes, brood.points)
        kept = _fittest(points, now.parameters.population)
        return now.state._replace(population=take(pool, kept), points=take(points, (slice(None), kept)))

    def review(self, now: Generation[FunctionModel], agree: Callable[[Array], Array]) -> tuple[Exploration, Array]:
        """Wait long enough to try each member's single flips a few times over, and as long again as the finds took."""
        state = now.state
        least, tried = (_HOST_PATIENCE, _HOST_FLIPS_TRIED) if now.model.problem.on_host else (_PATIENCE, _FLIPS_TRIED)
        flips = agree(archives.size(state.archive)).astype(jnp.float32) * (tried * now.model.width)
        trying = jnp.minimum(flips / now.parameters.brood, 1e9).astype(jnp.int32)
        patience = jnp.maximum(jnp.maximum(trying, state.generation // 2), least)
        return state.search, ~jnp.asarray(now.parameters.persist) & (state.idle >= patience)


def _fittest(points: Num[Array, "objectives members"], count: int) -> Int[Array, " count"]:
    """Return the `count` fittest members. Those that repeat another's point come last."""
    members, fitness = breeding.fitness_in_order(points)
    in_order = take(points, (slice(None), members))
    is_repeat = jnp.all(in_order == jnp.roll(in_order, 1, axis=1), axis=0) & (span(points.shape[1]) > 0)
    return take(members, lax.top_k(jnp.where(is_repeat, fitness - 1, fitness), count)[1])


def _some_steered(draws: Draws, pool: MatingPool, parents: Array) -> Array:
    """Return the pairs, with some replaced by two members that both do well under the same random weights.

    Such parents have more in common than two from anywhere, and uneven weights push on towards the front's ends.
    """
    count = len(parents) // _STEERED_PERIOD
    if not count:
        return parents
    # Ranks stand for the values, so that neither the goals' units nor a plan that breaks a rule can upset the sum.
    rivals = draws.branch(1).below(len(pool.filled), count, 2, _RIVALS)
    points = take(pool.points, (slice(None), rivals))
    places = (points[..., None] > points[..., None, :]).sum(-1, dtype=jnp.float32)
    weights = jnp.log(jnp.maximum(draws.branch(0).uniform(len(points), count), 1e-9)) ** 2
    scores = jnp.where(take(pool.filled, rivals), (places * weights[:, :, None, None]).sum(0), -1)
    winners = jnp.take_along_axis(rivals, scores.argmax(2)[..., None], 2)[..., 0]
    return jnp.concatenate([parents[:-count], jnp.where(take(pool.filled, winners), winners, parents[-count:])])


def _explorer_count(exploration: Exploration, parameters: Parameters) -> Array:
    if not parameters.genetic:
        return jnp.int32(parameters.brood)
    rates = (exploration.finds + 0.1) / (exploration.tries + 1)
    share = jnp.clip(rates[1] / rates.sum(), _FEWEST_EXPLORERS, _MOST_EXPLORERS)
    return (share * parameters.brood).astype(jnp.int32)


def _archive_members(draws: Draws, archive: Archive, size: int) -> Bool[Array, "size width"]:
    """Return random members. The newer are likelier, since more of their neighbours are untried."""
    living = SetBits.of(archive.alive)
    ranks = jnp.maximum(*draws.below(living.total, 2, size))
    return unpack(take(archive.words, living.find(ranks)))
