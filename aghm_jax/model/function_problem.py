"""Any problem over bit vectors, given as JAX functions."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.settings import check_count


@dataclass(frozen=True, eq=False)  # by identity, as the functions may not be hashable
class FunctionProblem:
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

    @property
    def bit_count(self) -> int:
        return self.item_count
