"""A user's own objectives and repair, as a `Model`. Every neighbour is evaluated in full."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from aghm_jax.generation.model import SearchEffort
from aghm_jax.generation.state import Units
from aghm_jax.kernels.arrays.bits import pack, single_bits, unpack
from aghm_jax.kernels.arrays.draws import Draws
from aghm_jax.kernels.arrays.folds import take
from aghm_jax.kernels.arrays.totals import full_precision
from aghm_jax.kernels.pareto.archive import Candidates
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.statement.function_problem import FunctionProblem, broken_below

_LEAST_DENSITY = 0.1  # of a first member, where constraints or a repair may want few items or many
# Generations without a new point that end a search, and how often it first tries each flip of the front.
_PATIENCE = 100  # generations without a new point; fewer stop sooner, and miss more
_FLIPS_TRIED = 8  # times, for each flip of each point, before a run has converged
_HOST_PATIENCE = 20  # both are less for a function outside JAX, which is dear
_HOST_FLIPS_TRIED = 1


def lowered(points: Array, excess: Array) -> Array:
    """Return the points, but below all feasible ones where `excess` [member, constraint] is positive, and the lower the
    greater it is (Deb 2000)."""
    violation = jnp.nan_to_num(jnp.maximum(excess, 0).astype(jnp.float32).sum(1), nan=1e30)
    depth = jnp.log1p(violation * 1e6) / 200
    below = broken_below(points.dtype) * (1.001 + depth)
    return jnp.where(jnp.all(excess <= 0, axis=1), points, below.astype(points.dtype))


@contextlib.contextmanager
def _explaining(name: str) -> Iterator[None]:
    """Turn JAX's complaint about a function that it cannot trace into advice. A library may have wrapped it."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while cause is not None and not isinstance(cause, jax.errors.JAXTypeError | jax.errors.JAXIndexError):
            cause = cause.__cause__ or cause.__context__
        if cause is None:
            raise
        raise InputError(
            f"JAX cannot trace {name} ({type(cause).__name__}). If it uses NumPy or another library, give host=True, "
            "and let it take a batch: a NumPy array with a row for each vector. Otherwise write it with jax.numpy."
        ) from error


@dataclass(frozen=True)
class Functions:
    """Problems with the very same functions share a compilation."""

    identities: tuple[int, ...]
    item_count: int
    objectives: Any = field(compare=False)
    repair: Callable[..., Any] | None = field(compare=False)
    constraints: Callable[..., Any] | None = field(compare=False)
    signs: tuple[int, ...] = ()
    on_host: bool = False  # its functions are called outside JAX, and this model only breeds
    is_bounded: bool = False  # it has constraints or a repair
    owner: FunctionProblem | None = None

    @classmethod
    def of(cls, problem: FunctionProblem) -> "Functions":
        # A function with no data may read variables that change between two problems.
        functions = problem.objectives, problem.repair, problem.constraints
        return cls(
            tuple(map(id, functions)),
            problem.item_count,
            *functions,
            is_bounded=problem.is_bounded,
            owner=None if problem.data is not None else problem,
        )


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class FunctionModel:
    problem: "Functions" = field(metadata={"static": True})
    data: Any = None

    @classmethod
    def of(cls, problem: FunctionProblem) -> "FunctionModel":
        if problem.host:
            return cls(Functions((), problem.item_count, None, None, None, on_host=True, is_bounded=problem.is_bounded))
        model = cls(Functions.of(problem), jax.tree.map(jnp.asarray, problem.data))
        signs = problem.labels(model.checked_objective_count()).signs
        return replace(model, problem=replace(model.problem, signs=tuple(signs)))

    starts = None
    walking = None
    repairs_all = True
    scores_in_full = True

    def checked_objective_count(self) -> int:
        bits = jax.ShapeDtypeStruct((self.width,), bool)
        with _explaining("objectives"):
            output = jax.eval_shape(self._objectives, bits)
        if self.problem.constraints is not None:
            with _explaining("constraints"):
                jax.eval_shape(partial(self._called, self.problem.constraints), bits)
        if output.ndim != 1:
            raise InputError(f"objectives must return one number per objective; it returned shape {output.shape}.")
        limits.check_size(self.width, len(output), 0)
        if self.problem.repair is not None:
            with _explaining("repair"):
                shape = getattr(jax.eval_shape(partial(self._called, self.problem.repair), bits), "shape", None)
            if shape != bits.shape:
                raise InputError(f"repair must return a vector of {self.width} bits; it returned shape {shape}.")
        return len(output)

    def own_values(self, population: Array) -> list[Array]:
        """Return what the objectives give for each member, and then what any constraints do."""
        functions = [self._objectives]
        if self.problem.constraints is not None:
            functions.append(partial(self._called, self.problem.constraints))
        return jax.tree.leaves([jax.vmap(function)(population) for function in functions])

    @property
    def forced(self) -> Array:
        return jnp.zeros(self.width, bool)

    @property
    def width(self) -> int:
        return self.problem.item_count

    @property
    def item_count(self) -> Array:
        return jnp.int32(self.width)

    @property
    def search_effort(self) -> SearchEffort:
        on_host = self.problem.on_host
        patience = _HOST_PATIENCE if on_host else _PATIENCE
        nothing = (0, 0)  # a function has no tiles
        return SearchEffort(
            first=nothing,
            last=nothing,
            least_jobs=nothing,
            step_jobs=nothing,
            patience=patience,
            flips_tried=_HOST_FLIPS_TRIED if on_host else _FLIPS_TRIED,
        )

    def first_population(self, draws: Draws, size: int) -> Array:
        """Return random members, with even odds for each bit, unless something may ask for few items or many.

        No member is a planned extreme.
        """
        least = _LEAST_DENSITY if self.problem.is_bounded else 0.5
        densities = least + (1 - 2 * least) * draws.branch(1).uniform(size, 1)
        return draws.uniform(size, self.width) < densities

    def repair(self, population: Array) -> Array:
        return (
            population
            if self.problem.repair is None
            else jax.vmap(partial(self._called, self.problem.repair))(population).astype(bool)
        )

    def objectives(self, population: Array) -> Array:
        """Return the function's own values, with the minimised ones negated."""
        points = jax.vmap(self._objectives)(population).T
        return points * jnp.array(self.problem.signs, points.dtype)[:, None]

    def feasible(self, population: Array) -> Array:
        """Return which members keep the constraints, and need no repair."""
        kept = jnp.all(self.repair(population) == population, axis=1)
        return kept if self.problem.constraints is None else kept & jnp.all(self._excesses(population) <= 0, axis=1)

    def evaluate(self, population: Array) -> Array:
        points = self.objectives(population)
        if not jnp.issubdtype(points.dtype, jnp.integer):
            # A NaN or an infinity becomes unbeatable, so that it reaches the archive, where it stops the run.
            points = jnp.where(jnp.all(jnp.isfinite(points), axis=0), points, jnp.finfo(points.dtype).max)
        return points if self.problem.constraints is None else lowered(points, self._excesses(population))

    def units(self, kind: np.dtype) -> Units:
        """Return the units of points of this type, which are the function's own."""
        goals = len(self.problem.signs)
        floor = -np.inf if self.problem.constraints is None else broken_below(kind)
        return Units._make((np.zeros(goals, np.int32), np.ones(goals, np.int32), np.full(goals, floor)))

    def swap_sides(self) -> Callable[[Array], tuple[Array, Array]]:
        """Return what gives the items to drop and to add.

        Each side also has "no item", which gives the single flips.
        """

        def sides(parents: Array) -> tuple[Array, Array]:
            packed = unpack(parents)[:, : self.width]
            drops, adds = (jnp.pad(side, [(0, 0), (0, 1)], constant_values=True) for side in (packed, ~packed))
            return drops, adds

        return sides

    def score_swaps(self, parents: Array, drops: Array, adds: Array, valid: Array) -> Candidates:
        pairs = jnp.stack(jnp.broadcast_arrays(drops[:, :, None], adds[:, None, :]), axis=-1)
        return self._flipped(parents, pairs.reshape(len(parents), -1, 2))._replace(valid=valid.ravel())

    def _flipped(self, parents: Array, positions: Array) -> Candidates:
        words = parents[:, None] ^ jnp.bitwise_xor.reduce(single_bits(positions, parents.shape[1]), axis=2)
        neighbours = self.repair(unpack(words.reshape(-1, parents.shape[1]))[:, : self.width])
        valid = jnp.ones(len(neighbours), bool)
        return Candidates(self.evaluate(neighbours), valid, lambda chosen: pack(take(neighbours, chosen)))

    def _called(self, function: Callable[..., Any], bits: Array) -> Any:
        with full_precision():
            return function(bits) if self.data is None else function(bits, self.data)

    def _excesses(self, population: Array) -> Array:
        constraints = self.problem.constraints
        assert constraints is not None
        return jax.vmap(lambda bits: jnp.ravel(jnp.asarray(self._called(constraints, bits))))(population)

    def _objectives(self, bits: Array) -> Array:
        values = jnp.atleast_1d(jnp.asarray(self._called(self.problem.objectives, bits)))
        if values.dtype in (jnp.int32, jnp.int64, jnp.float64):
            return values
        return values.astype(jnp.float32 if jnp.issubdtype(values.dtype, jnp.floating) else jnp.int32)
