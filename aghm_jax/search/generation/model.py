"""What every generation needs to know about a problem. A local search may ask more of a model that it knows."""

from typing import Any, NamedTuple, Protocol

from jax import Array
from jaxtyping import Bool, Num, UInt32

from aghm_jax.search.kernels.arrays.draws import Draws


class Starts(NamedTuple):
    """Feasible selections known before the search."""

    words: UInt32[Array, "starts words"]
    points: Num[Array, "objectives starts"]
    undominated: Bool[Array, " starts"]


class Model(Protocol):
    """A pytree. Selections are `width` bits long, of which the first `item_count` are real."""

    @property
    def width(self) -> int: ...

    @property
    def item_count(self) -> Array: ...

    @property
    def neighbours_per_evaluation(self) -> Any:
        """How many neighbours count as one evaluation, as a float."""

    @property
    def forced(self) -> Bool[Array, " width"]:
        """The items that are in every plan, which the selections leave out."""

    @property
    def starts(self) -> Starts | None: ...

    @property
    def repairs_all(self) -> bool:
        """If not, a run must begin from `starts`."""

    def first_population(self, draws: Draws, size: int) -> Bool[Array, "size width"]: ...

    def repair(self, population: Bool[Array, "size width"]) -> Bool[Array, "size width"]: ...

    def evaluate(self, population: Bool[Array, "size width"]) -> Num[Array, "objectives size"]: ...

    def failed(self, points: Num[Array, "objectives size"]) -> Bool[Array, " size"] | None:
        """Return which points stand for an evaluation that gave no value; None if none can."""
