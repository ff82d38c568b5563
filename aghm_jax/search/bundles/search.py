"""The bundles as a generation's local search."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
from jax import Array

from aghm_jax.model import limits
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.search.bundles import measure_tiles, tiles, widening
from aghm_jax.search.bundles.guide import Guide, guide_of
from aghm_jax.search.bundles.mating import near_mates
from aghm_jax.search.bundles.tables import bundle_table, tile_order
from aghm_jax.search.bundles.widening import Children, Effort, Widening
from aghm_jax.search.generation import budget, islands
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
from aghm_jax.search.kernels.arrays.bits import pack
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.genetic.crossover import sometimes, uniform_crossover
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive, Candidates
from aghm_jax.search.models.knapsack_model import KnapsackModel
from aghm_jax.search.models.measure_model import MeasureModel


class Bundles(LocalSearch[Any]):
    """Expand every archive member, tile by tile, and widen while that finds points. A subclass scores the tiles."""

    name: ClassVar[str] = "bundles"

    @classmethod
    def suits(cls, problem: AnyProblem, relaxations: Relaxations | None) -> bool:
        return isinstance(problem, Problem)

    @classmethod
    def prepared(cls, wish: Wish, model: Any) -> Any:
        if isinstance(model, MeasureModel) and model.measures.lists_its_pairs:
            return f"pairs among more than {limits.PAIRED_LINES:,} items make too large a matrix"
        if isinstance(model, MeasureModel):
            return MeasureBundles()
        if not isinstance(wish.problem, Problem) or wish.relaxations is None:
            return "a BinaryProblem's neighbours cannot be scored by difference"
        return LinearBundles(guide_of(wish.problem.instance, wish.relaxations), bundle_table())

    def effort(self, model: Any) -> Effort:
        raise NotImplementedError

    def expand(self, model: Any, draws: Draws, jobs: widening.Jobs) -> Candidates:
        """Return the same number of neighbours for each job, in the jobs' order."""
        raise NotImplementedError

    def tuning(self) -> Tuning:
        return Tuning(has_old_emitters=True)

    def usual_slots(self, goals: int) -> int:
        return front_slots(goals)

    def most_admissions(self, goals: int, parameters: Parameters, layout: Layout) -> int:
        return widening.most_admissions(layout.batch) + super().most_admissions(goals, parameters, layout)

    def remembers(self, goals: int) -> bool:
        return True

    def starts(self, draws: Draws, model: Any, size: int, is_drawn: bool) -> tuple[Starts, Array] | None:
        if model.starts is None or (is_drawn and model.repairs_all):
            return None
        return model.starts, draws.below(len(model.starts.words), size)

    def init(self, population: Array, is_evaluated: bool) -> Widening:
        return widening.first_widening()

    def step(self, draws: Draws, now: Generation[Any], brood: Brood) -> tuple[State, Brood]:
        state = now.state
        archive, scored = widening.search(
            draws,
            state.archive,
            state.search,
            Children(pack(brood.genes), brood.points) if self.breeds(now.parameters) else None,
            lambda draws, jobs: self.expand(now.model, draws, jobs),
            self.effort(now.model),
            now.layout,
            budget.neighbours_left(state, now.parameters, now.model),
        )
        return budget.with_neighbours(state._replace(archive=archive), now.parameters, now.model, scored), brood

    def archived(self, archive: Archive, brood: Brood) -> Archive:
        return archive

    def review(self, now: Generation[Any], agree: Callable[[Array], Array]) -> tuple[Widening, Array]:
        state = now.state
        effort = self.effort(now.model)
        owed = widening.owed(state.archive, state.search, islands.share_of(now.layout.axes))
        is_settled = agree(owed.any().astype(jnp.int32)) == 0
        size = agree(archives.size(state.archive))
        accepted = agree(state.archive.accepted)
        widened, is_exhausted = widening.review(
            state.search, is_settled, size, accepted, effort, now.parameters.persist
        )
        return widened, is_exhausted & (state.idle >= effort.patience)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class LinearBundles(Bundles):
    """For totals: the LP says which items are in doubt, and sets of those are swapped."""

    guide: Guide
    table: Any

    def effort(self, model: KnapsackModel) -> Effort:
        """Return how far the search goes, which depends on the limits and on whether there are short rows."""
        # Each further constraint makes the LP a looser guide.
        wide_jobs = 2048 * min(len(model.items.capacities), 8)
        last_tile = len(tile_order()) - 1
        if model.links is None:
            return Effort(
                last=(last_tile, last_tile),
                least_jobs=(wide_jobs, 2048),
                step_jobs=2**23 // model.width,
                patience=8,  # generations; fewer ends small fronts too early
                tile_sizes=tiles.TILE_SIZES,
            )
        last_job = 2 * last_tile // tiles.LINKED_TILES
        return Effort(
            last=(last_job, last_job),
            least_jobs=(wide_jobs, 1024),
            step_jobs=2**21 // (model.width + model.links.sparse.size),
            patience=8,
            tile_sizes=tiles.TILE_SIZES,
            child_jobs=(8, 48),
            tiles_per_job=tiles.LINKED_TILES,
        )

    def expand(self, model: KnapsackModel, draws: Draws, jobs: widening.Jobs) -> Candidates:
        return tiles.expand(draws, *jobs, model.items, model.links, self.guide, self.table)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class MeasureBundles(Bundles):
    """For measures that are not totals: single swaps, from the items that the measures' slopes leave in doubt.

    Parents are neighbours on the front, and are crossed bit by bit.
    """

    def effort(self, model: MeasureModel) -> Effort:
        drop_blocks = -(-model.width // (2 * (measure_tiles.DROPS - 1)))
        add_blocks = -(-model.width // (2 * (measure_tiles.ADDS - 1)))
        scenarios = sum(features.shape[1] for features in model.measures.features)
        cells_per_job = model.width * (scenarios + model.width * len(model.measures.pairs))
        tile_size = measure_tiles.DROPS * measure_tiles.ADDS
        return Effort(
            last=(drop_blocks * add_blocks, 4095),
            least_jobs=(2048, 16384),
            step_jobs=max(2**28 // cells_per_job, 32),
            patience=30,  # generations; kicks find the last points of such fronts only now and then
            tile_sizes=(tile_size, tile_size),
            child_jobs=(64, 128),
        )

    def expand(self, model: MeasureModel, draws: Draws, jobs: widening.Jobs) -> Candidates:
        mend = None if model.knapsack.links is None else model.mended
        return measure_tiles.expand(draws, *jobs, model.knapsack.items, model.measures, mend)

    def mates(self, draws: Draws, now: Generation[Any]) -> Mates | None:
        if not now.parameters.elites:
            return None
        return near_mates(draws.branch(0), now.state.archive, now.parameters.elites, now.parameters.brood)

    def crossover(self, draws: Draws, now: Generation[Any], first: Genes, second: Genes) -> tuple[Genes, Genes]:
        crossed = uniform_crossover(draws.branch(0), first, second)
        return sometimes(draws.branch(1), now.parameters.crossover_rate, crossed, (first, second))
