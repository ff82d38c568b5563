"""The walks as a generation's local search: every child walks, and the archive keeps what they find and pass."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
from jax import Array

from aghm_jax.model import limits
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.linear.walk_layout import MOST_CELLS
from aghm_jax.model.settings import Settings
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.search.generation import budget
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
from aghm_jax.search.generation.model import Starts
from aghm_jax.search.generation.state import Layout, Parameters, State
from aghm_jax.search.kernels.arrays.bits import WORD, unpack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.genetic.crossover import sometimes
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive
from aghm_jax.search.kernels.pareto.dominance import undominated
from aghm_jax.search.walks import finds, preparation, tribes
from aghm_jax.search.walks.choices import decided_in, selections_of, within_groups
from aghm_jax.search.walks.finds import Walkable
from aghm_jax.search.walks.preparation import Walking
from aghm_jax.search.walks.tabu import Walkers
from aghm_jax.search.walks.tribes import Tribes

_CPU_MOVES = 1 << 14  # in one step of the walks, so that it stays in the cache
_ACCELERATOR_STEP = 5e-3  # seconds of a core's work, which a GPU does in about the time that a step takes to launch
_FEWEST_ACCELERATOR_MEMBERS = 1024
_MOST_DEFAULT_MEMBERS = 32768
_FEWEST_GENERATIONS = 6  # however dear the walks are


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Walks(LocalSearch[Walkable]):
    """Sends every child on a tabu walk.

    Its genes are the landscape's decisions. Tribes choose the parents and the survivors, and the walk repairs.
    """

    walking: Walking

    name: ClassVar[str] = "walks"

    @classmethod
    def suits(cls, problem: AnyProblem, relaxations: Relaxations | None) -> bool:
        return isinstance(problem, Problem) and relaxations is not None and preparation.walks_suit(problem, relaxations)

    @classmethod
    def prepared(cls, wish: Wish, model: Any) -> "Walks | str":
        problem, relaxations, is_likely, _ = wish
        if not isinstance(problem, Problem) or relaxations is None:
            return "a BinaryProblem's neighbours cannot be scored by difference"
        if model.measures is not None and model.measures.lists_its_pairs:
            return f"pairs among more than {limits.PAIRED_LINES:,} items make too large a matrix"
        decisions = preparation.decisions_for(problem, relaxations)
        if decisions is None:
            return f"the rules and the rows that count by themselves make a matrix of over {MOST_CELLS:,} numbers"
        return cls(preparation.walking_of(problem, relaxations, decisions, model.measures, is_likely))

    def tuning(self) -> Tuning:
        # The older emitters make a walk with one goal up to twice as slow, and one over pairs a quarter slower.
        has_pairs = any(block.pairs is not None for block in self.walking.landscape.totals)
        return Tuning(is_parallel=True, has_old_emitters=len(self.walking.spans) > 1 and not has_pairs)

    def population_for(self, platform: str) -> int:
        """Return enough members for each step to fill the device.

        More would only mean fewer generations in the same time; with fewer, a step is over before its kernels have
        been launched.
        """
        walking = self.walking
        if platform == "cpu":
            filling, fewest = _CPU_MOVES // walking.landscape.size, Settings.population
        else:
            filling, fewest = int(_ACCELERATOR_STEP * walking.steps / walking.work), _FEWEST_ACCELERATOR_MEMBERS
        return min(max(1 << max(filling, 1).bit_length() - 1, fewest), _MOST_DEFAULT_MEMBERS)

    def generations_within(self, work: float) -> int:
        return max(round(work / (self.walking.work * self.population_for("cpu"))), _FEWEST_GENERATIONS)

    def breeds(self, parameters: Parameters) -> bool:
        return True

    def usual_slots(self, goals: int) -> int:
        return archives.BLOCK // 2 if goals == 1 else front_slots(goals)

    def most_admissions(self, goals: int, parameters: Parameters, layout: Layout) -> int:
        return finds.most_admissions(goals, parameters.brood)

    def remembers(self, goals: int) -> bool:
        return goals > 1

    def starts(self, draws: Draws, model: Walkable, size: int, is_drawn: bool) -> tuple[Starts, Array]:
        words = self.walking.start_words
        points = model.scored(unpack(words), None)
        starts = Starts(words, points, undominated(points, jnp.ones(len(words), bool)))
        return starts, tribes.first_members(starts, size, self.walking.spans)

    def init(self, population: Array, is_evaluated: bool) -> Tribes:
        return tribes.first_tribes(len(population), is_kept=is_evaluated)

    def genes_of(self, selections: Array) -> Genes:
        return decided_in(selections, self.walking.landscape)

    def selections_of(self, genes: Genes) -> Array:
        return selections_of(genes, self.walking.landscape)

    def mates(self, draws: Draws, now: Generation[Walkable]) -> Mates:
        return tribes.mates(draws, now.state, now.parameters, self.walking)

    def crossover(self, draws: Draws, now: Generation[Walkable], first: Genes, second: Genes) -> tuple[Genes, Genes]:
        """Return children that take each decision, or each whole group, from either parent."""
        landscape = self.walking.landscape
        exchanged = unpack(draws.fork(0).bits(len(first), landscape.size // WORD))
        if landscape.groups is not None:
            exchanged = take(exchanged, (slice(None), landscape.groups.firsts))
        crossed = jnp.where(exchanged, second, first), jnp.where(exchanged, first, second)
        return sometimes(draws.fork(1), now.parameters.crossover_rate, crossed, (first, second))

    def mutate(self, draws: Draws, now: Generation[Walkable], children: Genes) -> Genes:
        """Return the children with as many decisions dropped as added, however few a plan holds."""
        landscape = self.walking.landscape
        density = tribes.density(children, landscape)
        rate = now.parameters.mutation_rate
        rate = jnp.where(rate < 0, 1 / jnp.maximum(landscape.used, 1).astype(jnp.float32), rate)
        return children ^ (draws.uniform(*children.shape) < rate * 0.5 / jnp.where(children, density, 1 - density))

    def unbred(self, draws: Draws, now: Generation[Walkable]) -> Brood:
        """Return random plans, so that the walks are plain restarts."""
        density = tribes.density(self.genes_of(now.state.population), self.walking.landscape)
        return Brood(draws.fork(0).uniform(now.parameters.brood, self.walking.landscape.size) < density)

    def repair(self, draws: Draws, now: Generation[Walkable], brood: Brood, mutated: Genes) -> Brood:
        """Return the children with their aims and habits. A walk repairs, but a user's `improve` comes before it."""
        genes = brood.genes
        if now.parameters.operators.improve is not None:
            genes = self.genes_of(now.model.repair(self.selections_of(genes)))
        kin = brood.notes or tribes.plain_kin(now.state, now.parameters, self.walking)
        return Brood(genes, tribes.Heritage(kin, tribes.inherited(draws, now.state.search, kin), mutated))

    def evaluate(self, model: Walkable, brood: Brood) -> Brood:
        return brood

    def step(self, draws: Draws, now: Generation[Walkable], brood: Brood) -> tuple[State, Brood]:
        state, model, parameters = now.state, now.model, now.parameters
        walking = self.walking
        kin, traits, mutated = brood.notes
        size = len(traits)
        # Under a budget the first walkers go all the way, one goes part of it, and the rest stay where they are.
        moves = jnp.maximum(walking.landscape.used, 1).astype(jnp.float32)
        steps_left = jnp.floor(budget.neighbours_left(state, parameters, model) / moves)
        lengths = jnp.clip(steps_left - span(size).astype(jnp.float32) * walking.steps, 0, walking.steps)
        walkers = Walkers(
            seeds=draws.fork(0).bits(size),
            choices=within_groups(draws.fork(1), brood.genes, mutated, walking.landscape),
            aim=kin.aim,
            habits=tribes.habits_of(traits, walking.landscape),
            lengths=lengths.astype(jnp.int32),
        )
        archive = state.archive._replace(progress=kin.turns)
        grown, children, points = finds.walked(archive, walkers, walking, model, now.layout.walkers)

        own = state.search._replace(fertility=(grown.accepted - archive.accepted).astype(jnp.float32) / size)
        if parameters.operators.survive is not None:  # it decides who leads, so no tribe starts afresh
            own = own._replace(ages=jnp.zeros_like(own.ages))
        state = state._replace(archive=grown, search=own)
        return budget.with_neighbours(state, parameters, model, lengths.sum() * moves), Brood(
            children, brood.notes, points
        )

    def archived(self, archive: Archive, brood: Brood) -> Archive:
        return archive

    def survive(self, now: Generation[Walkable], brood: Brood) -> State:
        assert brood.points is not None
        return tribes.succeed(now.state, brood.notes, brood.genes, brood.points)

    def review(self, now: Generation[Walkable], agree: Callable[[Array], Array]) -> tuple[Tribes, Array]:
        # A search that was slow to find its last point may be as slow to find the next.
        patience = jnp.maximum(self.walking.patience, now.state.generation // 2)
        return now.state.search, ~jnp.asarray(now.parameters.persist) & (now.state.idle >= patience)
