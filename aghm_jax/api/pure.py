"""`init`, `step` and `front`, for use under the caller's own `jit`, `vmap` and `scan`."""

from dataclasses import replace

import jax
import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from aghm_jax.api import arrays
from aghm_jax.api.config import Config, check_config
from aghm_jax.api.problems import BinaryProblem, Knapsack, record_of
from aghm_jax.api.pytrees import parameters_of, request_of
from aghm_jax.api.results import Result, wrapped
from aghm_jax.model.errors import InputError
from aghm_jax.model.run.clock import Clock
from aghm_jax.search.generation import beginning, room
from aghm_jax.search.generation import step as generation
from aghm_jax.search.generation.local_search import Algorithm
from aghm_jax.search.generation.model import Model
from aghm_jax.search.generation.operators import check_fault
from aghm_jax.search.generation.state import Parameters, State
from aghm_jax.search.kernels.arrays.draws import words_of
from aghm_jax.search.kernels.arrays.meshes import in_any_mesh
from aghm_jax.search.models.function_model import FunctionModel
from aghm_jax.search.models.of_problem import algorithm_of, point_shapes
from aghm_jax.search.runtime import lanes
from aghm_jax.search.runtime.reference import reference_point_of
from aghm_jax.solver.finishing.finish import finish
from aghm_jax.solver.finishing.shortlist import Quota

# Jitted here too, so that a plain Python loop over `step` compiles once.
_init = jax.jit(beginning.init, static_argnames="capacity")
_step = jax.jit(generation.step)


def init(
    key: Array,
    problem: Knapsack | BinaryProblem,
    config: Config,
    *,
    capacity: int | None = None,
    population: ArrayLike | None = None,
) -> State:
    """Return the state before the first generation. `init(jax.random.key(n), ...)` starts as `solve(..., seed=n)` does.

    capacity: the archive's slots. It cannot grow, so a step thins it when it is full, and `result_of` then says so.
    population: boolean (members, items). They are repaired, and the usual first members make up any that are lacking.
    """
    algorithm = algorithm_for(problem, config)
    model, _, parameters = algorithm
    points = point_shapes(model)
    slots = room.first_capacity(len(points), algorithm, room.headroom(len(points), algorithm), capacity)
    given = None if population is None else _given(population, problem.bit_count, model, parameters)
    units = model.units(points.dtype).narrowed() if isinstance(model, FunctionModel) else arrays.units_for(problem)

    def begun(words: Array, algorithm: Algorithm, given: Array | None, units: object) -> State:
        return _init(words, algorithm, capacity=slots, given=given)._replace(units=jax.tree.map(jnp.asarray, units))

    return in_any_mesh(begun, words_of(key), algorithm, given, units)


def step(state: State, problem: Knapsack | BinaryProblem, config: Config) -> State:
    """Return the state after one more generation.

    A wrong value from one of your operators is an error here; under `jit`, it is one in `result_of`.
    """
    algorithm = algorithm_for(problem, config)
    state = in_any_mesh(_step, state, algorithm)
    if any(algorithm.parameters.operators) and not isinstance(state.fault, jax.core.Tracer):
        check_fault(int(state.fault))
    return state


def front(state: State) -> tuple[Array, Array]:
    """Return the archive as (slots, goals) points, and a mask of the slots that hold the front. It works under `jit`.

    The points are those of `ops.objectives`: in your units, with minimised goals negated. Other slots hold zeros.
    """
    if state.generation.ndim:
        raise InputError("front takes one state. For a batch, use jax.vmap(aghm.front).")
    units = state.units
    points = state.archive.points.T
    assert units is not None
    mask = state.archive.alive & jnp.all(points.astype(units.floors.dtype) >= units.floors, axis=1)
    kind = points.dtype if units.factors.dtype.kind == "i" else jnp.result_type(float)
    gains = (points.astype(kind) + units.offsets.astype(kind)) * units.factors.astype(kind)
    return jnp.where(mask[:, None], gains, 0), mask


def result_of(state: State, problem: Knapsack | BinaryProblem) -> Result:
    """Return the front in a state's archive. Call it outside `jit`, on one state."""
    if state.generation.ndim:
        raise InputError("result_of takes one state. Index a batch first: jax.tree.map(lambda leaf: leaf[i], states).")
    lane = lanes.lane_of(state)
    record = record_of(problem)
    reason = "converged" if lane["converged"] else "generations"
    device = next(iter(jnp.asarray(state.generation).devices())).platform
    outcome = lanes.outcome_of(lane, record.bit_count, reason, device)
    if isinstance(problem, BinaryProblem):
        is_wide = state.points.dtype.itemsize == 8
        outcome = replace(outcome, reference_point=reference_point_of(record, arrays.search_model(problem), is_wide))
    if outcome.thinned:
        note = "The archive was full, so points were left out where it was densest. Give init a larger capacity."
        outcome = replace(outcome, notes=(note,))
    relaxations = arrays.relaxations_of(problem) if isinstance(problem, Knapsack) else None
    quota = Quota(len(outcome.selections), keeps_all=True)
    return wrapped(finish(outcome, record, relaxations, quota, Clock(None), seed=None, asked=False))


def algorithm_for(problem: Knapsack | BinaryProblem, config: Config) -> Algorithm:
    """Return what `init` and `step` run for this problem and config. Either may be traced."""
    model = arrays.search_model(problem)
    check_config(config)
    searches = arrays.offer_for(problem).chosen(request_of(config))
    return algorithm_of(model, searches, parameters_of(config), problem.bit_count)


def _given(population: ArrayLike, bits: int, model: Model, parameters: Parameters) -> Array:
    """Return the members padded to the model's width. Another state's population has that width already."""
    members = jnp.asarray(population)
    if (
        members.ndim != 2
        or members.shape[1] not in (bits, model.width)
        or not 0 < len(members) <= parameters.population
    ):
        raise InputError(
            f"population must have from 1 to {parameters.population} rows, as the config says, and {bits} columns; "
            f"it has shape {members.shape}."
        )
    return jnp.pad(members.astype(bool), [(0, 0), (0, model.width - members.shape[1])])
