"""The sweeps as a generation's local search.

Each member is reheated and cooled, and takes the pieces that got better. Then it takes the better pieces of a mate. It
is fitted to its limits, scored exactly, and kept if it is no worse. Members pass on their habits of annealing by what
those gained, so no temperature is set by hand.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.model.statement.sparsity import sweeps_can_take, sweeps_suit
from aghm_jax.search.generation import budget
from aghm_jax.search.generation.local_search import Brood, Generation, Genes, LocalSearch, Mates, Tuning, Wish
from aghm_jax.search.generation.model import Starts
from aghm_jax.search.generation.state import Layout, Parameters, State
from aghm_jax.search.kernels.arrays.bits import pack_on_host, unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import count, span, take
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive
from aghm_jax.search.kernels.pareto.dominance import undominated
from aghm_jax.search.sweeps import breeding, costs, directions, lore, network
from aghm_jax.search.sweeps.annealing import anneal
from aghm_jax.search.sweeps.blocks import Hardware
from aghm_jax.search.sweeps.breeding import Drafts, Judge
from aghm_jax.search.sweeps.graph import Graph, Plans
from aghm_jax.search.sweeps.lore import Era, Lore
from aghm_jax.search.sweeps.preparation import graph_of

_CPU_MEMBERS = 32  # one vector instruction's worth
_ACCELERATOR_MEMBERS = 256
_STARTS = 8
_STALL = 16  # generations without a gain, after which the members begin afresh
_WAIT = 4  # generations before they mate, for each time that they have: mating early found too little
_MIRRORED_MATING = 0.25  # of the usual rate: such mates cross twice, and the members would soon be all alike
_FEWEST_GENERATIONS = 12
_PATIENT_WORK = 1.5  # that may bring nothing new
_MOST_PATIENCE = 100  # generations
_A_ROUNDING = 1e-3  # of a usual gain


class Memory(NamedTuple):
    lore: Lore
    era: Era


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Sweeps(LocalSearch[Judge]):
    """Anneals every member, and crosses the results piece by piece.

    Reheating takes the place of mutation. The crossover needs what annealing has found, so it too is in `step`.
    """

    graph: Graph
    start_words: Any

    name: ClassVar[str] = "sweeps"

    @classmethod
    def suits(cls, problem: AnyProblem, relaxations: Relaxations | None) -> bool:
        return isinstance(problem, Problem) and relaxations is not None and sweeps_suit(problem, relaxations)

    @classmethod
    def prepared(cls, wish: Wish, model: Any) -> "Sweeps | str":
        problem, relaxations, is_likely, platform = wish
        if not isinstance(problem, Problem) or relaxations is None:
            return "a BinaryProblem's neighbours cannot be scored by difference"
        if not sweeps_can_take(problem):
            return "they take totals and sums over pairs, with plain bounds on them, and no other measure"
        hardware = Hardware(is_cpu=(platform or jax.default_backend()) == "cpu", width=0 if is_likely else model.width)
        graph = graph_of(network.network_of(problem.instance, model.measures), model.width, hardware)
        starts = relaxations.starts[np.linspace(0, len(relaxations.starts) - 1, _STARTS).round().astype(int)]
        return cls(graph, pack_on_host(starts, model.width))

    def tuning(self) -> Tuning:
        return Tuning(is_parallel=False)  # a block is done before a second core has woken

    def population_for(self, platform: str) -> int:
        return _CPU_MEMBERS if platform == "cpu" else _ACCELERATOR_MEMBERS

    def generations_within(self, work: float) -> int:
        return max(round(work / (_CPU_MEMBERS * costs.member_work(self.graph))), _FEWEST_GENERATIONS)

    def breeds(self, parameters: Parameters) -> bool:
        return True

    def usual_slots(self, goals: int) -> int:
        return archives.BLOCK // 2 if goals == 1 else 12 * archives.BLOCK

    def most_admissions(self, goals: int, parameters: Parameters, layout: Layout) -> int:
        return 1 if goals == 1 else (1 + breeding.FILLS) * parameters.brood

    def starts(self, draws: Draws, model: Judge, size: int, is_drawn: bool) -> tuple[Starts, Array]:
        selections = unpack(self.start_words)
        points = model.scored(selections, model.breaches(selections))
        starts = Starts(self.start_words, points, undominated(points, jnp.ones(_STARTS, bool)))
        return starts, span(size) * _STARTS // size

    def init(self, population: Array, is_evaluated: bool) -> Memory:
        era = Era(number=jnp.int32(0), age=jnp.int32(0), stalled=jnp.int32(0))
        return Memory(lore.first_lore(self.graph, len(population)), era)

    def mates(self, draws: Draws, now: Generation[Judge]) -> Mates:
        slots = _slots(now)
        partners = take(directions.neighbours(draws.fork(0), now.state.search.lore.shares), slots)
        return Mates(take(now.state.population, slots), take(now.state.population, partners))

    def crossover(self, draws: Draws, now: Generation[Judge], first: Genes, second: Genes) -> tuple[Genes, Genes]:
        return first, second

    def mutate(self, draws: Draws, now: Generation[Judge], children: Genes) -> Genes:
        """Return the children, with flips only if a rate was set."""
        return children ^ (draws.uniform(*children.shape) < now.parameters.mutation_rate)

    def unbred(self, draws: Draws, now: Generation[Judge]) -> Brood:
        return Brood(take(now.state.population, _slots(now)))

    def repair(self, draws: Draws, now: Generation[Judge], brood: Brood, mutated: Genes) -> Brood:
        """Return the children as they are. Annealing repairs, but a user's `improve` comes before it."""
        return brood if now.parameters.operators.improve is None else Brood(now.model.repair(brood.genes))

    def evaluate(self, model: Judge, brood: Brood) -> Brood:
        return brood

    def step(self, draws: Draws, now: Generation[Judge], brood: Brood) -> tuple[State, Brood]:
        state, model, parameters = now.state, now.model, now.parameters
        graph = self.graph
        era: Era = state.search.era
        slots = _slots(now)
        traits, prices, shares = (take(own, (slice(None), slots)) for own in state.search.lore)
        traits = lore.drifted(draws.fork(0), traits)
        partners = directions.neighbours(draws.fork(1), shares)
        is_first = era.age == 0
        is_afresh = is_first & (era.number > 0)

        plans = graph.plans_of(brood.genes)
        past = jnp.where(is_afresh, 0, plans)
        habits = lore.habits_of(traits, is_first)
        annealed, prices = anneal(draws.fork(2), graph, past, shares, prices, habits, costs.sweeps_of(graph))
        if graph.goals == 1:  # their mean is less noisy
            prices = jnp.broadcast_to(prices.mean(1, keepdims=True), prices.shape)
        drafts = Drafts(annealed, shares, prices)
        gains = jnp.zeros(len(slots), jnp.float32)
        if parameters.genetic:
            past = jnp.where(is_afresh, annealed, plans)
            mates = self._mates_of(draws.fork(3), now, past, partners)
            children, gains = breeding.crossed(draws.fork(4), graph, drafts._replace(plans=past), annealed, mates)
            drafts = drafts._replace(plans=jnp.where(is_afresh, annealed, children))

        each = costs.sweeps_scored(graph) * count(graph.is_real).astype(jnp.float32)
        is_paid = (span(len(slots)) + 1).astype(jnp.float32) * each <= budget.neighbours_left(state, parameters, model)
        otherwise = take(state.population, slots)
        if graph.goals > 1 and parameters.genetic:
            archive, (selections, points) = breeding.filled(
                draws.fork(5), graph, model, drafts, partners, is_paid, otherwise, state.archive
            )
        else:
            selections, points = breeding.scored(graph, model, drafts, is_paid, otherwise)
            archive = (archives.with_best if graph.goals == 1 else archives.absorb)(state.archive, selections, points)

        rises = self._rises(points, take(state.points, (slice(None), slots)), shares)
        # Fitting may lose the price of one decision. A greater loss shows that the gains were not real.
        is_real = (rises > -prices.sum(0) - _A_ROUNDING) & ~is_first & parameters.genetic
        traits = lore.inherited(traits, jnp.where(is_real, gains, rises), partners)
        era = self._aged(state, points, rises)
        learnt = jax.tree.map(_written_over, state.search.lore, Lore(traits, prices, shares))
        first_traits = lore.first_lore(graph, parameters.population).traits
        learnt = learnt._replace(traits=jnp.where(era.age == 0, first_traits, learnt.traits))
        state = state._replace(archive=archive, search=Memory(learnt, era))
        state = budget.with_neighbours(state, parameters, model, count(is_paid).astype(jnp.float32) * each)
        return state, Brood(selections, (rises >= 0) | is_afresh, points)

    def _mates_of(self, draws: Draws, now: Generation[Judge], plans: Plans, partners: Array) -> Plans:
        """Return each plan's mate: its partner's plan, or itself for none. A stalled era meets the best of all eras."""
        era = now.state.search.era
        if now.parameters.operators.crossover is not None:
            return plans
        rate = now.parameters.crossover_rate * (_MIRRORED_MATING if self.graph.is_mirrored else 1)
        is_mating = (draws.uniform(len(partners)) < rate) & (era.age >= _WAIT * era.number)
        mates = take(plans, (slice(None), partners))
        if self.graph.goals == 1:
            archive = now.state.archive
            best = self.graph.plans_of(unpack(archive.words[jnp.maximum(archive.used - 1, 0)][None]))
            mates = jnp.where(era.stalled >= _STALL // 2, best, mates)
        return jnp.where(is_mating, mates, plans)

    def _rises(self, points: Array, before: Array, shares: Array) -> Array:
        return ((points - before).astype(jnp.float32) * shares / self.graph.units[:, None]).sum(0)

    def _aged(self, state: State, points: Array, rises: Array) -> Era:
        number, age, stalled = state.search.era
        has_gained = points.max() > state.points.max() if self.graph.goals == 1 else (rises > _A_ROUNDING).any()
        stalled = jnp.where(has_gained | (age <= _WAIT * number), 0, stalled + 1)
        is_over = stalled >= _STALL
        return Era(number + is_over, jnp.where(is_over, 0, age + 1), jnp.where(is_over, 0, stalled))

    def archived(self, archive: Archive, brood: Brood) -> Archive:
        return archive

    def survive(self, now: Generation[Judge], brood: Brood) -> State:
        """Return the state with each child in its member's place, unless it is worse."""
        state = now.state
        assert brood.points is not None
        points = jnp.where(brood.notes, brood.points, state.points)
        own = state.search.lore
        own = own._replace(shares=directions.respaced(own.shares, points.astype(jnp.float32)))
        return state._replace(
            population=jnp.where(brood.notes[:, None], brood.genes, state.population),
            points=points,
            search=state.search._replace(lore=own),
        )

    def review(self, now: Generation[Judge], agree: Callable[[Array], Array]) -> tuple[Memory, Array]:
        patience = min(max(self.generations_within(_PATIENT_WORK), _STALL), _MOST_PATIENCE)
        return now.state.search, ~jnp.asarray(now.parameters.persist) & (now.state.idle >= patience)


def _slots(now: Generation[Judge]) -> Array:
    """Return each child's member. They are one to one, unless the user's `survive` is to choose among more or fewer."""
    return span(now.parameters.brood) % now.parameters.population


def _written_over(members: Array, children: Array) -> Array:
    shared = min(members.shape[1], children.shape[1])
    return jnp.concatenate([children[:, :shared], members[:, shared:]], axis=1)
