"""The kernels that `step` itself uses, in the shapes that people expect. `aghm.ops` is their public name.

Points are (n, goals), all maximised, in any order. Members are boolean (n, items), with no padding. Keys are those of
`jax.random`. Each function works under `jit` and `vmap`, and checks its shapes.
"""

from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from aghm_jax.api import arrays
from aghm_jax.api.problems import BinaryProblem, Knapsack, check_problem
from aghm_jax.model.errors import InputError
from aghm_jax.model.settings import LARGEST_COUNT, SearchRequest, check_count, checked_rate
from aghm_jax.search.kernels.arrays.draws import Draws, mix, words_of
from aghm_jax.search.kernels.arrays.folds import span, take
from aghm_jax.search.kernels.arrays.meshes import in_any_mesh
from aghm_jax.search.kernels.arrays.ordering import sort_order
from aghm_jax.search.kernels.genetic import crossover, mutation, selection
from aghm_jax.search.kernels.pareto import dominance
from aghm_jax.search.kernels.pareto.crowding import crowding_of_sorted
from aghm_jax.search.kernels.pareto.ranks import ranks_of_sorted
from aghm_jax.search.models.function_model import FunctionModel
from aghm_jax.search.models.stated_model import StatedModel
from aghm_jax.search.sweeps import operators as sweeping
from aghm_jax.search.sweeps.graph import Graph
from aghm_jax.search.sweeps.search import Sweeps
from aghm_jax.search.walks import operator as walking
from aghm_jax.search.walks.search import Walks

_MOST_STEPS = 1 << 22  # a walk counts them in float32

Problem = Knapsack | BinaryProblem


def dominance_matrix(points: ArrayLike) -> Array:
    """Return a boolean (n, n) matrix whose [i, j] is whether point i dominates point j."""
    with _wide_enough_for(points):
        return dominance.dominance_matrix(_points(points)).T


def ranks(points: ArrayLike) -> Array:
    """Return each point's rank: 0 if none dominates it, else 1 more than its dominators' highest. Memory is linear."""
    with _wide_enough_for(points):
        return in_any_mesh(_ranks, _points(points))


def crowding(points: ArrayLike, ranks: ArrayLike) -> Array:
    """Return each point's crowding distance within its rank. A rank's ends get infinity."""
    with _wide_enough_for(points, ranks):
        columns = _points(points)
        ranks = jnp.asarray(ranks)
        if ranks.shape != columns.shape[1:] or not jnp.issubdtype(ranks.dtype, jnp.integer):
            raise InputError(f"ranks must be {columns.shape[1]} whole numbers, one for each point, not {_kind(ranks)}.")
        return in_any_mesh(_crowding, columns, ranks)


def fitness(points: ArrayLike) -> Array:
    """Return the usual fitness. It is positive, higher for a better rank, and within a rank for the less crowded."""
    all_ranks = ranks(points)
    return selection.fitness(all_ranks, crowding(points, all_ranks))


def roulette(key: Array, fitness: ArrayLike, count: int) -> Array:
    """Return `count` indices, each drawn with a chance in proportion to its fitness, which must not be negative."""
    with _wide_enough_for(fitness):
        weights = _fitness(fitness, count)
        if _is_known(fitness) and not (np.isfinite(fitness) & (np.asarray(fitness) >= 0)).all():
            raise InputError("A roulette wheel needs a fitness that is finite and not negative, for every member.")
        weights = weights.astype(jnp.float64 if weights.dtype == jnp.float64 else jnp.float32)
        shares = jnp.where(weights.max() > 0, weights / weights.max(), 1).astype(jnp.float32)
    return selection.roulette(_draws(key), shares, count)


def tournament(key: Array, fitness: ArrayLike, count: int) -> Array:
    """Return `count` indices, each of the fitter of two random members."""
    with _wide_enough_for(fitness):
        return selection.tournament(_draws(key), _fitness(fitness, count), count)


def two_point_crossover(key: Array, first: ArrayLike, second: ArrayLike) -> tuple[Array, Array]:
    """Return two batches of children. Each pair of rows exchanges the bits between two random cuts."""
    first, second = _parents(first, second)
    return crossover.two_point_crossover(_draws(key), first, second, jnp.int32(first.shape[1]), jnp.float32(1))


def uniform_crossover(key: Array, first: ArrayLike, second: ArrayLike) -> tuple[Array, Array]:
    """Return two batches of children. Each pair of rows exchanges each bit with a chance of one half."""
    return crossover.uniform_crossover(_draws(key), *_parents(first, second))


def mutate(key: Array, members: ArrayLike, rate: ArrayLike) -> Array:
    """Return the members with each bit flipped with the chance `rate`."""
    rate = jnp.asarray(checked_rate("rate", rate), jnp.float32)
    return in_any_mesh(_mutate, _draws(key), _members("members", members), rate)


def objectives(problem: Problem, members: ArrayLike) -> Array:
    """Return the members' (n, goals) points, feasible or not: in your units, with minimised goals negated."""
    model, padded = _model_and_members(problem, members)
    return in_any_mesh(_objectives, model, padded)


def feasible(problem: Problem, members: ArrayLike) -> Array:
    """Return which members keep every limit and rule."""
    return in_any_mesh(_feasible, *_model_and_members(problem, members))


def repair(problem: Problem, members: ArrayLike) -> Array:
    """Return the members mended as `step` mends them. Under floors and exact counts that can fail: see `feasible`."""
    return in_any_mesh(_repair, *_model_and_members(problem, members))[:, : problem.bit_count]


def drop_add(problem: Problem, member: ArrayLike) -> tuple[Array, Array]:
    """Return the (items, items, goals) points after dropping item i and adding item j, and which swaps are allowed.

    A swap is allowed if i is chosen, j is not, and the result is feasible. The points of the others mean nothing.
    """
    member = jnp.asarray(member)
    if member.ndim != 1:
        raise InputError(f"member must be one boolean vector, not {_kind(member)}. For a batch, use jax.vmap.")
    model, padded = _model_and_members(problem, member[None])
    return in_any_mesh(lambda *given: _drop_add(*given, items=len(member)), model, padded[0])


def walk(
    key: Array, problem: Knapsack, members: ArrayLike, *, steps: int | None = None, weights: ArrayLike | None = None
) -> Array:
    """Return the best feasible plan that each member meets on a tabu walk. A feasible member comes back no worse.

    steps: flips in each walk. The default is the search's own, from 16 to 512.
    weights: of the goals as `objectives` gives them, and not negative: one row for all members, or one for each. By
        default they are all 1.
    """
    stated, padded = _model_and_members(problem, members)
    (search,) = arrays.offer_for(problem).chosen(SearchRequest(forced=Walks.name))
    assert isinstance(search, Walks)
    steps = search.walking.steps if steps is None else steps
    check_count("steps", steps, 1, _MOST_STEPS)
    shares = _weights(weights, len(padded), len(stated.factors))
    walked = partial(_walked, steps=int(steps))
    parts = search, arrays.search_model(problem), stated
    return in_any_mesh(walked, _draws(key), padded, shares, *parts)[:, : problem.bit_count]


_walked = jax.jit(walking.walked, static_argnames="steps")


def anneal(
    key: Array,
    problem: Knapsack,
    members: ArrayLike,
    *,
    sweeps: int = 100,
    heat: ArrayLike = 0.1,
    weights: ArrayLike | None = None,
) -> Array:
    """Return the members reheated, cooled, and fitted to their limits. A feasible member comes back no worse.

    sweeps: passes over all items, in which the temperature falls.
    heat: the first temperature, as a share of what an item usually changes: one for all members, or one for each.
    weights: of the goals, as for `walk`.
    """
    stated, padded = _model_and_members(problem, members)
    graph = _graph_of(problem)
    check_count("sweeps", sweeps, 1, _MOST_STEPS)
    if np.shape(heat) not in ((), (len(padded),)) or (_is_known(heat) and not np.all(np.asarray(heat) > 0)):
        raise InputError("heat must be above zero: one number, or one for each member.")
    heats = jnp.broadcast_to(jnp.asarray(heat, jnp.float32), (len(padded),))
    shares = _weights(weights, len(padded), graph.goals)
    annealed = partial(_annealed, sweeps=int(sweeps))
    return in_any_mesh(annealed, _draws(key), padded, shares, heats, graph, stated)[:, : problem.bit_count]


def partition_crossover(
    key: Array, problem: Knapsack, first: ArrayLike, second: ArrayLike, *, weights: ArrayLike | None = None
) -> Array:
    """Return one child for each two parents, no worse than any feasible one of them.

    The items in which they differ fall into pieces that share no pair and no short rule, and the child has the better
    side of each. Limits are priced, so under them the child is good but need not be the best.

    weights: of the goals, as for `walk`.
    """
    (stated, first), (_, second) = (_model_and_members(problem, own) for own in _parents(first, second))
    graph = _graph_of(problem)
    shares = _weights(weights, len(first), graph.goals)
    return in_any_mesh(_crossed, _draws(key), first, second, shares, graph, stated)[:, : problem.bit_count]


_annealed = jax.jit(sweeping.annealed, static_argnames="sweeps")
_crossed = jax.jit(sweeping.crossed)


def _graph_of(problem: Knapsack) -> Graph:
    (search,) = arrays.offer_for(problem).chosen(SearchRequest(forced=Sweeps.name))
    assert isinstance(search, Sweeps)
    return search.graph


@jax.jit
def _ranks(columns: Array) -> Array:
    # The kernel pads with its type's lowest number, so each value gives way to its place among its goal's values.
    columns = jax.vmap(_places)(columns)
    order = sort_order(columns)[::-1]
    return _unsorted(ranks_of_sorted(take(columns, (slice(None), order)), exact=True), order)


@jax.jit
def _crowding(columns: Array, ranks: Array) -> Array:
    order = sort_order(columns)[::-1]
    in_order = take(columns, (slice(None), order))
    return _unsorted(crowding_of_sorted(in_order, take(_places(ranks), order), true_ranks=False), order)


_mutate = jax.jit(mutation.mutate)


@jax.jit
def _objectives(model: StatedModel | FunctionModel, members: Array) -> Array:
    return model.objectives(members).T


@jax.jit
def _feasible(model: StatedModel | FunctionModel, members: Array) -> Array:
    return model.feasible(members)


@jax.jit
def _repair(model: StatedModel | FunctionModel, members: Array) -> Array:
    return model.repair(members)


@jax.jit(static_argnames="items")
def _drop_add(model: StatedModel | FunctionModel, member: Array, items: int) -> tuple[Array, Array]:
    if isinstance(model, StatedModel) and model.measures is None:
        points, allowed = model.swaps(member)
        return jnp.moveaxis(points[:, :items, :items], 0, 2), allowed[:items, :items]

    def after_dropping(dropped: Array) -> tuple[Array, Array]:
        swapped = member & (span(model.width) != dropped) | (span(model.width) == span(items)[:, None])
        return model.objectives(swapped).T, model.feasible(swapped) & member[dropped] & ~member[:items]

    return jax.lax.map(after_dropping, span(items))


def _places(values: Array) -> Array:
    """Return for each value, how many are lower."""
    return jnp.searchsorted(jnp.sort(values), values).astype(jnp.int32)


def _is_known(array: Any) -> bool:
    return not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(array))


def _wide_enough_for(*arrays: Any) -> AbstractContextManager[Any]:
    """Return a context with 64-bit types on, if JAX's usual 32 bits would change any of these numbers."""

    def would_change(given: Any) -> bool:
        if isinstance(given, Array):
            return given.dtype.itemsize == 8
        if not _is_known(given):
            return False
        array = np.asarray(given)
        if array.dtype.kind not in "biuf":
            raise InputError(f"A kernel takes numbers of up to 64 bits, not {array.dtype}.")
        with np.errstate(over="ignore"):
            narrow = array.astype(jax.dtypes.canonicalize_dtype(array.dtype))
        return not np.array_equal(narrow, array, equal_nan=True)

    return jax.enable_x64() if any(map(would_change, arrays)) else nullcontext()


def _unsorted(values: Array, order: Array) -> Array:
    return jnp.zeros_like(values).at[order].set(values, unique_indices=True)


def _draws(key: Array) -> Draws:
    return Draws(mix(words_of(key) + jnp.uint32(0x7F4A7C15))).branch(0)


def _kind(array: Array) -> str:
    return f"{array.dtype} of shape {array.shape}"


def _points(points: ArrayLike) -> Array:
    """Return the points as the kernels take them: a row for each goal, of a signed type."""
    points = jnp.asarray(points)
    if points.ndim != 2 or not points.size:
        raise InputError(f"points must have shape (n, goals), with at least one of each, not {points.shape}.")
    if jnp.issubdtype(points.dtype, jnp.floating):
        points = points.astype(jnp.float64 if points.dtype == jnp.float64 else jnp.float32)
        return jnp.nan_to_num(points, nan=jnp.finfo(points.dtype).min).T
    if points.dtype.itemsize < 4:
        return points.astype(jnp.int32).T
    signed = jnp.dtype(f"int{8 * points.dtype.itemsize}")
    if jnp.issubdtype(points.dtype, jnp.unsignedinteger):
        points = points.astype(signed) ^ jnp.iinfo(signed).min
    return points.T


def _fitness(fitness: ArrayLike, count: int) -> Array:
    check_count("count", count, 0, LARGEST_COUNT)
    fitness = jnp.asarray(fitness)
    if fitness.ndim != 1 or not len(fitness):
        raise InputError(f"fitness must have one number for each member, not shape {fitness.shape}.")
    return fitness


def _weights(weights: ArrayLike | None, members: int, goals: int) -> Array:
    shares = jnp.ones(goals, jnp.float32) if weights is None else jnp.asarray(weights, jnp.float32)
    if shares.shape not in ((goals,), (members, goals)):
        raise InputError(f"weights must have shape ({goals},) or ({members}, {goals}), not {shares.shape}.")
    if weights is not None and _is_known(weights) and not (np.isfinite(weights) & (np.asarray(weights) >= 0)).all():
        raise InputError("weights must be finite, and not negative.")
    return jnp.broadcast_to(shares, (members, goals))


def _members(name: str, members: ArrayLike) -> Array:
    members = jnp.asarray(members)
    if members.ndim != 2 or not members.size or members.dtype != bool:
        raise InputError(f"{name} must be boolean, of shape (n, items), not {_kind(members)}.")
    return members


def _parents(first: ArrayLike, second: ArrayLike) -> tuple[Array, Array]:
    first = _members("first", first)
    second = _members("second", second)
    if first.shape != second.shape:
        raise InputError(f"first and second must have one shape, not {first.shape} and {second.shape}.")
    return first, second


def _model_and_members(problem: Problem, members: ArrayLike) -> tuple[Any, Array]:
    """Return the problem's model, and the members padded to its width."""
    check_problem(problem)
    members = _members("members", members)
    bits = problem.bit_count
    if members.shape[1] != bits:
        raise InputError(f"members must have the problem's {bits} columns (its bit_count), not {members.shape[1]}.")
    model = arrays.checked_stated_model(problem) if isinstance(problem, Knapsack) else arrays.search_model(problem)
    return model, jnp.pad(members, [(0, 0), (0, model.width - bits)])
