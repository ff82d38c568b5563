"""The settings and the state of a run, as pytrees."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array
from jaxtyping import Bool, Float, Int, Num, UInt32

from aghm_jax.model.settings import LARGEST_COUNT, OPERATORS, Settings
from aghm_jax.search.kernels.pareto.archive import Archive

_STATIC = {"static": True}


class Operators(NamedTuple):
    """The user's own, or None for the usual."""

    fitness: Callable[..., Any] | None = None
    select: Callable[..., Any] | None = None
    crossover: Callable[..., Any] | None = None
    mutate: Callable[..., Any] | None = None
    improve: Callable[..., Any] | None = None
    survive: Callable[..., Any] | None = None


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Parameters:
    """`Settings` split into what fixes shapes and what is traced, and so changes without compiling."""

    population: int = field(metadata=_STATIC)
    brood: int = field(metadata=_STATIC)  # children in a generation
    elites: int = field(metadata=_STATIC)
    genetic: bool = field(metadata=_STATIC)
    swap_paths: int = field(metadata=_STATIC)
    random_start: bool = field(metadata=_STATIC)
    operators: Operators = field(metadata=_STATIC)
    bits: int = field(metadata=_STATIC)  # of the members that the operators see; 0 if there are no operators
    crossover_rate: Any
    mutation_rate: Any  # negative for one over the number of items
    swap_period: Any
    swap_rounds: Any
    budget: Any  # of evaluations; the largest count for none
    persist: Any  # widen the search even when that has stopped paying

    @classmethod
    def of(cls, settings: Settings, *, timed: bool = False, islands: int = 1) -> "Parameters":
        """Return the parameters of some settings. `islands` share the budget equally."""
        has_an_end = timed or settings.generations is not None or settings.evaluations is not None
        return cls(
            population=int(settings.population),
            brood=int(settings.children or settings.population),
            elites=int(settings.elites),
            genetic=bool(settings.genetic),
            swap_paths=int(settings.swap_paths),
            random_start=bool(settings.random_start),
            operators=Operators(**{name: getattr(settings, name) for name in OPERATORS}),
            bits=0,
            crossover_rate=_rate(settings.crossover_rate),
            mutation_rate=_rate(-1 if settings.mutation_rate is None else settings.mutation_rate),
            swap_period=np.int32(settings.swap_period),
            swap_rounds=np.int32(settings.swap_rounds),
            budget=np.int32(LARGEST_COUNT if settings.evaluations is None else settings.evaluations // islands),
            persist=np.bool_(has_an_end),
        )

    @property
    def has_budget(self) -> Any:
        return self.budget < LARGEST_COUNT


def _rate(value: Any) -> Any:
    return value.astype(np.float32) if isinstance(value, Array) else np.float32(value)


class Units(NamedTuple):
    """A goal in the user's units, with the sign that makes it one to maximise, is `(point + offset) * factor`."""

    offsets: Num[Array, " objectives"]
    factors: Num[Array, " objectives"]
    floors: Num[Array, " objectives"]  # only a selection that breaks a rule has a point below these

    def narrowed(self) -> "Units":
        """Return these host arrays in 32 bits: as whole numbers, unless the goals might then overflow."""
        largest = float(np.abs(self.offsets).max())
        if largest >= 2**30 and not jax.config.jax_enable_x64:  # type: ignore[attr-defined]
            return Units._make(np.asarray(operator, np.float32) for operator in self)
        factors = narrowed(np.asarray(self.factors), largest + 2**29)
        return Units._make((np.asarray(self.offsets), factors, np.asarray(self.floors, np.float32)))


def narrowed(factors: np.ndarray, largest: float) -> np.ndarray:
    """Return the factors as whole numbers if they are, and if totals up to `largest` stay exact when scaled."""
    is_whole = factors.dtype.kind == "i" and (factors.max() == 1 or largest * float(factors.max()) < 2**31)
    return factors.astype(np.int32 if is_whole else float)


class State(NamedTuple):
    seed: UInt32[Array, "2"]
    generation: Int[Array, ""]
    population: Bool[Array, "population width"]
    points: Num[Array, "objectives population"]
    archive: Archive
    search: Any  # the local search's own
    idle: Int[Array, ""]  # generations since the last new point
    converged: Bool[Array, ""]
    evaluations: Int[Array, ""]
    neighbours: Float[Array, ""]  # scored by difference
    failures: Int[Array, ""]  # evaluations for which a function gave no value
    fault: Int[Array, ""]  # the first wrong value that a user's operator returned, as `operators.check_fault` reads it
    units: Units | None = None  # only in a caller's own loop


class Status(NamedTuple):
    """What the host needs to know between chunks of generations."""

    generation: Any
    members: Any
    used: Any
    converged: Any
    evaluations: Any
    faulty: Any  # a function gave a NaN or an infinity, or an operator a wrong value


class Layout(NamedTuple):
    """How a generation is laid out on its devices."""

    batch: int = 32  # jobs of the bundle search scored at once: what stays in a CPU's cache
    axes: tuple[str, ...] = ()  # the mapped axes that run over islands
    walkers: int | None = None  # about how many walk at once: what stays in a CPU's cache, or None for all
    thins: bool = True  # no host grows the archive, so a step thins it when it is full


ALONE = Layout()
