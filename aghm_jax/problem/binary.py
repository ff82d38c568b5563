"""Any problem over bit vectors, given as JAX functions."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from aghm_jax import limits
from aghm_jax.config import check_count
from aghm_jax.errors import InputError


@dataclass(frozen=True, eq=False)  # by identity, as the functions may not be hashable
class BinaryProblem:
    """Maximise every value of `objectives(bits)`, over boolean vectors of length `item_count`.

    `repair(bits)` returns a feasible vector, and leaves a feasible one as it is. JAX must be able to trace both.
    """

    objectives: Callable[[Any], Any]
    item_count: int
    _: KW_ONLY
    repair: Callable[[Any], Any] | None = None

    def __post_init__(self) -> None:
        check_count("item_count", self.item_count, 1, limits.ITEMS)
        if not callable(self.objectives):
            raise InputError("objectives must be a function from a bit vector to a vector of objectives.")
        if self.repair is not None and not callable(self.repair):
            raise InputError("repair must be a function from a bit vector to a bit vector, or None.")
