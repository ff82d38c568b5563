"""The paper's swaps as a generation's local search, alone or beside another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from aghm_jax.search.generation import budget
from aghm_jax.search.generation.local_search import Brood, Generation, LocalSearch, front_slots
from aghm_jax.search.generation.model import Model
from aghm_jax.search.generation.state import Layout, Parameters, State
from aghm_jax.search.kernels.arrays.bits import WORD
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import take
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.archive import Archive, Candidates
from aghm_jax.search.models.function_model import FunctionModel
from aghm_jax.search.swaps import paths

_PATIENCE = 100  # generations without a new point that end a run


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Swaps(LocalSearch[Model]):
    """Every few generations, search from the best children, and put the finds in their place."""

    name: ClassVar[str] = "swaps"

    def usual_slots(self, goals: int) -> int:
        return front_slots(goals)

    def most_admissions(self, goals: int, parameters: Parameters, layout: Layout) -> int:
        return paths.local_capacity(goals, parameters.brood) + super().most_admissions(goals, parameters, layout)

    def step(self, draws: Draws, now: Generation[Model], brood: Brood) -> tuple[State, Brood]:
        state, model, parameters = now.state, now.model, now.parameters
        children, _, points = brood
        assert points is not None
        is_due = (state.generation + 1) % parameters.swap_period == 0
        capacity = paths.local_capacity(len(points), len(children))
        blank = archives.empty(capacity, len(points), -(-model.width // WORD), points.dtype, remembers=True)

        def improved() -> tuple[Array, Array, Archive, paths.Spent]:
            found = archives.absorb(blank, children, points)
            leading = ~archives.covers(found, points, strictly=True)
            most = budget.neighbours_left(state, parameters, model)
            found, spent = paths.search(draws.branch(0), found, model, parameters, is_due, most)
            return *paths.reinsert(draws.branch(1), children, points, leading, found), found, spent

        members, scores, found, spent = lax.cond(is_due, improved, lambda: (children, points, blank, paths.NOTHING))
        archive = state.archive._replace(dropped=state.archive.dropped + found.dropped)
        archive = archives.insert(archive, Candidates(found.points, found.alive, partial(take, found.words)))
        state = state._replace(archive=archive, failures=state.failures + spent.failures)
        if isinstance(model, FunctionModel):  # each of its neighbours is evaluated in full
            state = budget.with_evaluations(state, parameters, spent.swaps)
        else:
            state = budget.with_neighbours(state, parameters, model, spent.swaps)
        return state, brood._replace(genes=members, points=scores)

    def review(self, now: Generation[Model], agree: Callable[[Array], Array]) -> tuple[Any, Array]:
        return None, ~jnp.asarray(now.parameters.persist) & (now.state.idle >= _PATIENCE)
