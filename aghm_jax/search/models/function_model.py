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

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.statement.function_problem import FunctionProblem, broken_below
from aghm_jax.search.generation.identity import Traced, trace_digest
from aghm_jax.search.generation.state import Units
from aghm_jax.search.kernels.arrays.draws import Draws

_LEAST_DENSITY = 0.1  # of a first member, where constraints or a repair may want few items or many
_FAILED_DEPTH = 1.75  # times `broken_below`: lower than any breach of the constraints, and within the type


def lowered(points: Array, excess: Array) -> Array:
    """Return the points, but below all feasible ones where `excess` [member, constraint] is positive, and the lower the
    greater it is (Deb 2000)."""
    violation = jnp.nan_to_num(jnp.maximum(excess, 0).astype(jnp.float32).sum(1), nan=1e30)
    depth = jnp.log1p(violation * 1e6) / 200
    below = broken_below(points.dtype) * (1.001 + depth)
    return jnp.where(jnp.all(excess <= 0, axis=1), points, below.astype(points.dtype))


def _failed_value(kind: Any) -> Any:
    return np.array(_FAILED_DEPTH * broken_below(kind)).astype(kind)


def _device_array(leaf: Any) -> Array:
    """Return an array of the user's data on the device, unless its whole numbers would wrap there."""
    array = jnp.asarray(leaf)
    is_whole = isinstance(leaf, np.ndarray | np.generic) and leaf.dtype.kind in "iu"
    if is_whole and (np.asarray(leaf).astype(array.dtype) != leaf).any():
        raise InputError("data has whole numbers that need 64 bits. Make this call inside `with jax.enable_x64():`.")
    return array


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
    """Problems whose functions are the very same, and still trace to the same programs, share a compilation."""

    item_count: int
    objectives: Any = None
    repair: Traced | None = None
    constraints: Traced | None = None
    signs: tuple[int, ...] = ()
    on_host: bool = False  # its functions are called outside JAX, and this model only breeds
    is_bounded: bool = False  # it has constraints or a repair
    skips_failures: bool = False


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class FunctionModel:
    """A user's functions, which are static, and their data, which is traced."""

    problem: "Functions" = field(metadata={"static": True})
    data: Any = None

    starts = None
    repairs_all = True
    neighbours_per_evaluation = np.float32(1)

    @classmethod
    def of(cls, problem: FunctionProblem) -> "FunctionModel":
        functions = Functions(problem.item_count, is_bounded=problem.is_bounded)
        if problem.host:
            return cls(replace(functions, on_host=True))
        data = jax.tree.map(_device_array, problem.data)
        arguments = [jax.ShapeDtypeStruct((problem.item_count,), bool), *([] if data is None else [data])]
        traced: dict[str, Any] = {}
        for name in ("objectives", "constraints", "repair"):
            if (function := getattr(problem, name)) is not None:
                with _explaining(name):
                    traced[name] = Traced(function, trace_digest(function, *arguments))
        model = cls(replace(functions, skips_failures=problem.skip_failures, **traced), data)
        signs = problem.labels(model.checked_objective_count()).signs
        return replace(model, problem=replace(model.problem, signs=tuple(signs)))

    def checked_objective_count(self) -> int:
        bits = jax.ShapeDtypeStruct((self.width,), bool)
        with _explaining("objectives"):
            output = jax.eval_shape(self._objectives, bits)
        if output.ndim != 1:
            raise InputError(f"objectives must return one number per objective; it returned shape {output.shape}.")
        limits.check_size(self.width, len(output), 0)
        if self.problem.repair is not None:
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
        if self.problem.skips_failures:
            kept &= jnp.all(jnp.isfinite(self.objectives(population)), axis=0)
        return kept if self.problem.constraints is None else kept & jnp.all(self._excesses(population) <= 0, axis=1)

    def evaluate(self, population: Array) -> Array:
        points = self.objectives(population)
        has_value = jnp.all(jnp.isfinite(points), axis=0)
        is_float = jnp.issubdtype(points.dtype, jnp.floating)
        if is_float:
            # A NaN or an infinity becomes unbeatable, so that it reaches the archive, where it stops the run.
            points = jnp.where(has_value, points, jnp.finfo(points.dtype).max)
        if self.problem.constraints is not None:
            points = lowered(points, self._excesses(population))
        if is_float and self.problem.skips_failures:
            points = jnp.where(has_value, points, _failed_value(points.dtype))
        return points

    def failed(self, points: Array) -> Array | None:
        return points[0] == _failed_value(points.dtype) if self.problem.skips_failures else None

    def units(self, kind: np.dtype) -> Units:
        """Return the units of points of this type, which are the function's own."""
        goals = len(self.problem.signs)
        may_break = self.problem.constraints is not None or self.problem.skips_failures
        floor = broken_below(kind) if may_break else -np.inf
        return Units._make((np.zeros(goals, np.int32), np.ones(goals, np.int32), np.full(goals, floor)))

    def _called(self, function: Callable[..., Any], bits: Array) -> Any:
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
