"""What a local search is to the generation: one object, with its own arrays, its own state, `init` and `step`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Int, Num

from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.statement.problem import AnyProblem
from aghm_jax.search.generation.model import Model, Starts
from aghm_jax.search.generation.state import Layout, Parameters, State
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.genetic.crossover import two_point_crossover
from aghm_jax.search.kernels.genetic.mutation import mutate
from aghm_jax.search.kernels.genetic.selection import roulette
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive

AnyModel = TypeVar("AnyModel", bound=Model)
Genes = Bool[Array, "members genes"]  # members as a search breeds them: their selections, unless it says otherwise
Selections = Bool[Array, "members width"]
Points = Num[Array, "objectives members"]

_PATIENCE = 200  # generations without a new point that end a run with no local search
_PLAIN_SLOTS = 4096


@dataclass(frozen=True)
class Generation(Generic[AnyModel]):
    """All that a step of a generation may read."""

    state: State
    model: AnyModel
    parameters: Parameters
    layout: Layout


class Mates(NamedTuple):
    """Pairs of parents. If there are fewer pairs than children, each pair has two."""

    first: Genes
    second: Genes
    notes: Any = None  # whatever a search that chose them wants to know of each child later


class Brood(NamedTuple):
    """A generation's children."""

    genes: Genes
    notes: Any = None
    points: Points | None = None  # once they are evaluated


class Wish(NamedTuple):
    """What a search is prepared for."""

    problem: AnyProblem
    relaxations: Relaxations | None
    is_likely: bool = True  # it will run. If not, it should keep its shapes the same for problems of a like size
    platform: str | None = None  # that its arrays are laid out for; None for JAX's default


class Tuning(NamedTuple):
    """How a search is best compiled for a CPU."""

    is_parallel: bool | None = None  # its kernels are worth splitting over the cores; None: at a large population
    has_old_emitters: bool = False  # they compile in two thirds of the time, and run some kernels slower


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class LocalSearch(Generic[AnyModel]):
    """This class is the paper's genetic algorithm with no local search. A subclass changes what it must.

    A subclass is a pytree of the arrays that it needs. It always has its own `step`, and it may also breed in its own
    way. A user's operator takes the place of the method of the same step.
    """

    name: ClassVar[str] = "none"  # in checkpoints; a setting of this name forces the search on or off

    # On the host

    @classmethod
    def suits(cls, problem: AnyProblem, relaxations: Relaxations | None) -> bool:
        """Return whether this should be the problem's search, unless one that is listed before it is."""
        return False

    @classmethod
    def prepared(cls, wish: Wish, model: Any) -> "Self | str":
        """Return the search with its arrays for this problem, or else a clause that says why it cannot take it."""
        return cls()

    def tuning(self) -> Tuning:
        return Tuning()

    def population_for(self, platform: str) -> int | None:
        """Return the population that fills a device, or None if more members would buy nothing."""
        return None

    def generations_within(self, work: float) -> int | None:
        """Return how many generations take about so many seconds of a core, or None if that is not known."""
        return None

    def breeds(self, parameters: Parameters) -> bool:
        """Return whether a generation has children to evaluate."""
        return parameters.genetic or parameters.operators.improve is not None

    def usual_slots(self, goals: int) -> int:
        """Return about how many members the archive should have room for at first."""
        return _PLAIN_SLOTS

    def most_admissions(self, goals: int, parameters: Parameters, layout: Layout) -> int:
        """Return the most archive slots that `step` and `archived` can take in one generation."""
        return max(parameters.population, parameters.brood)

    def remembers(self, goals: int) -> bool:
        """Return whether the archive must keep a memory of the points that it has seen, for the sieve."""
        return False

    # The first state

    def starts(self, draws: Draws, model: AnyModel, size: int, is_drawn: bool) -> tuple[Starts, Array] | None:
        """Return known plans for the first archive, and which of them each member is; None to begin as the paper does.

        If the population `is_drawn`, it does not come from these.
        """
        if model.repairs_all or model.starts is None:
            return None
        return model.starts, draws.below(len(model.starts.words), size)

    def init(self, population: Selections, is_evaluated: bool) -> Any:
        """Return the search's own first state. A population that `is_evaluated` is not a copy of the `starts`."""
        return None

    # Steps 1 to 7

    def genes_of(self, selections: Selections) -> Genes:
        return selections

    def selections_of(self, genes: Genes) -> Selections:
        return genes

    def mates(self, draws: Draws, now: Generation[AnyModel]) -> Mates | None:
        """Return parents chosen in the search's own way, or None for the paper's steps 1 to 4."""
        return None

    def select(self, draws: Draws, fitness: Array, count: int) -> Int[Array, " count"]:
        return roulette(draws, fitness, count)

    def crossover(self, draws: Draws, now: Generation[AnyModel], first: Genes, second: Genes) -> tuple[Genes, Genes]:
        """Return two children for each pair, which are copies with the chance 1 - `crossover_rate`."""
        return two_point_crossover(draws, first, second, now.model.item_count, now.parameters.crossover_rate)

    def mutate(self, draws: Draws, now: Generation[AnyModel], children: Genes) -> Genes:
        rate = now.parameters.mutation_rate
        return mutate(draws, children, jnp.where(rate < 0, 1 / now.model.item_count.astype(jnp.float32), rate))

    def unbred(self, draws: Draws, now: Generation[AnyModel]) -> Brood:
        """Return what stands in for the children when the genetic half is off."""
        return Brood(now.state.population)

    def repair(self, draws: Draws, now: Generation[AnyModel], brood: Brood, mutated: Genes) -> Brood:
        """Return the children ready to be evaluated. `mutated` marks the genes that the mutation flipped."""
        return brood._replace(genes=now.model.repair(brood.genes)) if now.parameters.genetic else brood

    def evaluate(self, model: AnyModel, brood: Brood) -> Brood:
        """Return the brood with its points, unless `step` works those out."""
        return brood._replace(points=model.evaluate(brood.genes))

    # Steps 8 and 9

    def step(self, draws: Draws, now: Generation[AnyModel], brood: Brood) -> tuple[State, Brood]:
        """Search from the children or from the archive, and count the neighbours.

        Return the state with any finds archived, and the improved children as selections with their points.
        """
        return now.state, brood

    def archived(self, archive: Archive, brood: Brood) -> Archive:
        """Return the archive with the children, unless `step` has put them there."""
        assert brood.points is not None
        return archives.absorb(archive, brood.genes, brood.points)

    def survive(self, now: Generation[AnyModel], brood: Brood) -> State:
        """Return the state with the next population. The one in `now` is still the parents'."""
        assert brood.points is not None
        return now.state._replace(population=brood.genes, points=brood.points)

    def review(self, now: Generation[AnyModel], agree: Callable[[Array], Array]) -> tuple[Any, Array]:
        """Return the search's own state for the next generation, and whether it has nothing more to find.

        `agree` gives the greatest of a value over the islands, which must all come to one verdict.
        """
        return now.state.search, ~jnp.asarray(now.parameters.persist) & (now.state.idle >= _PATIENCE)


class Algorithm(NamedTuple):
    """A problem, its searches and their settings: all of a run but its state."""

    model: Model
    searches: tuple[LocalSearch, ...]  # the first breeds and has the state; any other only adds its `step`
    parameters: Parameters

    @property
    def search(self) -> LocalSearch:
        return self.searches[0]

    @property
    def breeds(self) -> bool:
        return self.search.breeds(self.parameters)


def front_slots(goals: int) -> int:
    """Return the usual first size of the archive of a search that goes for a whole front."""
    return 16384 if goals <= 2 else 112_500
