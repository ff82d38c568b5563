"""The values of a function outside JAX: calling it, checking what it gives, and keeping all that a search was told."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.statement.function_problem import FunctionProblem

FAILED = 1e30  # the excess of a vector that has no value, so that it is worse than any that only breaks a constraint


class Told:
    """Each vector's objectives, and the sum by which it breaks the constraints. Vectors are known by their bytes."""

    def __init__(self) -> None:
        self._rows: dict[bytes, tuple[np.ndarray | None, float]] = {}
        self.goals = 0  # until some vector has values

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, key: bytes) -> bool:
        return key in self._rows

    @property
    def keys(self) -> list[bytes]:
        return list(self._rows)

    @property
    def packed(self) -> np.ndarray:
        """Every vector, packed in bytes."""
        return np.frombuffer(b"".join(self._rows), np.uint8).reshape(len(self._rows), -1)

    def add(self, members: np.ndarray, values: np.ndarray, excesses: np.ndarray) -> None:
        """Keep these vectors' values. Those that were given up have no columns."""
        goals = values.shape[1]
        if goals and self.goals not in (0, goals):
            raise InputError(f"objectives gave {goals} numbers for each vector, but {self.goals} before.")
        self.goals = self.goals or goals
        rows = [row if goals else None for row in values]
        self._rows |= dict(zip(keys_of(members), zip(rows, excesses.tolist(), strict=True), strict=True))

    def values_of(self, keys: list[bytes]) -> tuple[np.ndarray, np.ndarray]:
        """Return the (vectors, goals) objectives, which are zeros where there are none, and the excesses."""
        rows = [self._rows[key] for key in keys]
        nothing = np.zeros(self.goals, np.int64)
        values = np.array([nothing if row is None else row for row, _ in rows])
        return values, np.array([excess for _, excess in rows])


def keys_of(members: np.ndarray) -> list[bytes]:
    return [row.tobytes() for row in np.packbits(members, 1)]


def called(problem: FunctionProblem, function: Callable[..., Any], members: np.ndarray) -> Any:
    """Return what one of a problem's functions gives for a copy of the batch, which it is free to change."""
    return function(members.copy()) if problem.data is None else function(members.copy(), problem.data)


def values_of(problem: FunctionProblem, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Call a problem's functions on a batch, and return its `checked_values`."""
    constraints = None if problem.constraints is None else called(problem, problem.constraints, members)
    return checked_values(members, called(problem, problem.objectives, members), constraints, problem.skip_failures)


def checked_values(
    members: np.ndarray, objectives: Any, constraints: Any, skip_failures: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return a batch's objectives as (members, goals), and by how much each member breaks the constraints."""
    values = _columns("objectives", objectives, len(members))
    limits.check_size(members.shape[1], values.shape[1], 0)
    excesses = np.zeros(len(members))
    if constraints is not None:
        breaches = np.maximum(_columns("constraints", constraints, len(members)), 0).sum(1, dtype=float)
        excesses = np.nan_to_num(np.minimum(breaches, FAILED / 2), nan=FAILED)
    has_failed = ~np.isfinite(values).all(1)
    if skip_failures:
        excesses[has_failed] = FAILED
    elif (is_faulty := has_failed & (excesses <= 0)).any():
        items = np.flatnonzero(members[is_faulty.argmax()]).tolist()
        raise InputError(
            f"objectives gave a NaN or an infinity for the items {items!s:.200}. "
            "To pass over such vectors, give skip_failures=True."
        )
    return np.nan_to_num(values, posinf=0, neginf=0), excesses


def _columns(name: str, given: Any, rows: int) -> np.ndarray:
    try:
        values = np.asarray(given)
    except ValueError:  # its rows differ in length
        values = np.array(None)
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2) or len(values) != rows:
        raise InputError(
            f"{name} must have a row of numbers for each of the {rows} vectors of the batch; "
            f"it has shape {values.shape} and type {values.dtype}."
        )
    return values.reshape(rows, -1).astype(float if values.dtype.kind == "f" else np.int64)
