"""Any problem over bit vectors, given as functions."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError, StoppedError
from aghm_jax.model.settings import check_count
from aghm_jax.model.statement.labels import Labels, Objective


@dataclass(frozen=True, eq=False)  # by identity, as the functions may not be hashable
class FunctionProblem:
    """The record behind `BinaryProblem`, whose docstring describes the members."""

    objectives: Callable[..., Any]
    item_count: int
    _: KW_ONLY
    repair: Callable[..., Any] | None = None
    constraints: Callable[..., Any] | None = None
    minimize: Sequence[int | str] | int | str = ()
    names: Sequence[str] | None = None
    item_names: Sequence[str] | None = None
    data: Any = None
    host: bool = False
    skip_failures: bool = False

    def __post_init__(self) -> None:
        check_count("item_count", self.item_count, 1, limits.ITEMS)
        if not callable(self.objectives):
            raise InputError("objectives must be a function from a bit vector to a vector of objectives.")
        for name in ("host", "skip_failures"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        if self.repair is not None and not callable(self.repair):
            raise InputError("repair must be a function from a bit vector to a bit vector, or None.")
        if self.constraints is not None and not callable(self.constraints):
            raise InputError(
                "constraints must be a function from a bit vector to values that must be at most 0, or None."
            )
        if (
            self.item_names is not None
            and not len(set(map(str, self.item_names))) == len(self.item_names) == self.item_count
        ):
            raise InputError(f"item_names must be {self.item_count} different names.")

    @property
    def bit_count(self) -> int:
        return self.item_count

    @property
    def is_bounded(self) -> bool:
        """Whether constraints or a repair rule some vectors out."""
        return self.constraints is not None or self.repair is not None

    def labels(self, objectives: int) -> Labels:
        names = (
            [f"objective {index + 1}" for index in range(objectives)]
            if self.names is None
            else list(map(str, self.names))
        )
        if len(set(names)) != objectives or isinstance(self.names, str):
            raise InputError(f"names must be {objectives} different names, one for each objective.")
        minimized = set()
        for given in [self.minimize] if isinstance(self.minimize, str | int) else self.minimize:
            if given not in names and not (
                isinstance(given, Integral) and not isinstance(given, bool) and 0 <= int(given) < objectives
            ):
                raise InputError(
                    f"minimize has {given!r}, which is neither an objective's name nor its index from 0 to "
                    f"{objectives - 1}."
                )
            minimized.add(given if isinstance(given, str) else names[given])
        items = tuple(range(self.item_count)) if self.item_names is None else tuple(map(str, self.item_names))
        return Labels(tuple(Objective(name, name in minimized) for name in names), (), items)


def nothing_feasible(stop_reason: str, failures: int) -> StoppedError:
    """Return the error of a run that has found no vector that it could return."""
    failed = f" {failures:,} evaluations gave no value." if failures else ""
    return StoppedError(
        f"The run stopped ({stop_reason}) before it had found a selection that keeps the constraints.{failed} "
        "Allow more time or evaluations, loosen them, or give a repair."
    )


def broken_below(kind: Any) -> float:
    """Return the value below which only a selection that breaks a constraint has objectives, in the search."""
    return -1e30 if np.dtype(kind).kind == "f" else -(2.0 ** (8 * np.dtype(kind).itemsize - 2))
