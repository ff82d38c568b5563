"""The ways to state a problem."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from aghm_jax.files.problems.reading import from_columns, read_problem
from aghm_jax.model.builders.arrays import from_arrays
from aghm_jax.model.errors import InputError
from aghm_jax.model.options import TABLE_OPTIONS
from aghm_jax.model.paths import PathLike
from aghm_jax.model.statement.function_problem import FunctionProblem
from aghm_jax.model.statement.problem import AnyProblem, Column, Problem
from aghm_jax.sheets.tables.request import Request

Wrapped = TypeVar("Wrapped", bound=Callable[..., Any])


def _taking_table_options(function: Wrapped) -> Wrapped:
    """Return the function with each option of a table as a keyword in its signature, and with no other keyword."""
    signature = inspect.signature(function)
    *named, _ = signature.parameters.values()
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=getattr(Request, name))
        for name in TABLE_OPTIONS
    ]
    signature = signature.replace(parameters=[*named, *keywords])

    @functools.wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        signature.bind(*arguments, **options)
        return function(*arguments, **options)

    vars(checked)["__signature__"] = signature
    return cast(Wrapped, checked)


class Knapsack:
    """Choose items to maximise each column of `profits`, with each column of `weights` within its capacity.

    `profits` is (items, objectives); `weights` is (items,) or (items, constraints), or None for no limit.
    `lower_limits` gives the least that each column of `weights` must total, or None where there is no such floor.
    Any of the arrays may be one of `scipy.sparse`. A capacity may be None too.
    `pairs` has a square Q, or None, for each objective, which then gains x'Qx. Q may also be a dict whose keys are
    pairs of indices, or a data frame of index, index and amount.
    """

    def __init__(
        self,
        profits: ArrayLike,
        weights: ArrayLike | None = None,
        capacities: ArrayLike | None = None,
        *,
        lower_limits: Any = None,
        pairs: Any = None,
    ) -> None:
        self._record = from_arrays(profits, weights, capacities, lower_limits, pairs)

    @classmethod
    @_taking_table_options
    def from_table(cls, table: Any, **options: Any) -> Self:
        """Return a problem from a data frame or a mapping of columns.

        The keywords are the table's flags of `aghm solve`.
        """
        return cls._wrapping(from_columns(table, Request.of(**options)))

    @classmethod
    def _wrapping(cls, record: Problem) -> Self:
        problem = cls.__new__(cls)
        problem._record = record
        return problem

    def __getattr__(self, name: str) -> Any:
        """Return a missing attribute.

        A knapsack that JAX has rebuilt, as `device_put` does, finds its record through its origin.
        """
        if name == "_record" and "_origin" in vars(self):
            return vars(self)["_origin"].original(self)._record
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    @property
    def item_count(self) -> int:
        return self._record.item_count

    @property
    def bit_count(self) -> int:
        """The length of a member: the items, and then any bits for slots, further units and distinct values."""
        return self._record.bit_count if "_record" in vars(self) else vars(self)["_origin"].bit_count

    @property
    def profits(self) -> np.ndarray:
        """(items, objectives), as stated."""
        return _stated_array(self._record.stated.profits, self.item_count)

    @property
    def weights(self) -> np.ndarray:
        """(items, constraints), as stated."""
        return _stated_array(self._record.stated.weights, self.item_count)

    @property
    def capacities(self) -> np.ndarray:
        capacities = self._record.stated.capacities
        return _stated_array([capacities], len(capacities))[:, 0]

    def __repr__(self) -> str:
        if "_record" not in vars(self):
            return "Knapsack(traced)"
        objectives = len(self._record.profits)
        constraints = len(self._record.weights)
        return f"Knapsack(items={self.item_count}, objectives={objectives}, constraints={constraints})"


@dataclass(frozen=True, eq=False)
class BinaryProblem(FunctionProblem):
    """Maximise every value of `objectives(bits)`, over boolean vectors of length `item_count`.

    repair: `repair(bits)` returns a feasible vector, and leaves a feasible one as it is.
    constraints: every value of `constraints(bits)` must be at most 0.
    minimize: the objectives to minimise instead, by their `names` or by their indices.
    data: arrays, or any pytree of them, that each function gets as a second argument. With the same functions, other
        data of the same shapes compiles nothing.
    host: True for functions that JAX cannot trace. Each then takes a NumPy batch, with a row for each vector, and
        returns a row for each. `objectives` is never given the same vector twice.
    skip_failures: True to treat a vector whose objectives have a NaN or an infinity as infeasible, and count it in
        `Result.failures`. By default it stops the run.
    """


def read(path: PathLike, *, encoding: str | None = None, **table: Any) -> Knapsack:
    """Return the problem in a benchmark file, whose format is detected from its content, a model or a table.

    A model is an MPS, LP or QUBO file. A table takes the keywords of `Knapsack.from_table`.
    """
    return Knapsack._wrapping(read_problem(path, encoding=encoding, **table))


def check_problem(problem: object) -> None:
    if not isinstance(problem, Knapsack | BinaryProblem):
        raise InputError(f"The problem must be a Knapsack or a BinaryProblem, not {type(problem).__name__}.")


def record_of(problem: Knapsack | BinaryProblem) -> AnyProblem:
    check_problem(problem)
    return problem._record if isinstance(problem, Knapsack) else problem


def _stated_array(columns: Sequence[Column], count: int) -> np.ndarray:
    whole = all(isinstance(value, int) and abs(value) < 2**63 for column in columns for value in column)
    return np.array(columns, np.int64 if whole else float).reshape(len(columns), count).T
