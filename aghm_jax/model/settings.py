"""Settings of a run."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

from aghm_jax.model.errors import InputError

LARGEST_COUNT = 2**31 - 1
OPERATORS = ("fitness", "select", "crossover", "mutate", "improve", "survive")
_SWAP_SETTINGS = ("swap_period", "swap_paths", "swap_rounds")
SWITCHES = ("walks", "sweeps")  # settings that force the search of the same name on or off


class SearchRequest(NamedTuple):
    """Local searches, by name."""

    forced: str | None = None  # None: the first that suits the problem
    preferred: tuple[str, ...] = ()  # these come first, whether or not they suit it
    barred: tuple[str, ...] = ()
    beside: tuple[str, ...] = ()  # these run too


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The search's settings, checked. `Config` is their public form, and docs/python.md describes each."""

    population: int = 100
    generations: int | None = None  # None: until the search stops finding points
    elites: int = 30
    crossover_rate: float = 0.8
    mutation_rate: float | None = None  # per bit; None: one over the number of items
    genetic: bool = True
    local_search: bool = True
    neighbourhood: Literal["bundles", "swaps"] = "bundles"
    swap_period: int = 4  # the paper's beta
    swap_paths: int = 6  # N_max
    swap_rounds: int = 12  # N_iter
    archive_limit: int = 100_000
    walks: bool | None = None  # None: in the place of the bundles, on the problems where they do better
    sweeps: bool | None = None  # None: on large sparse problems
    evaluations: int | None = None  # the budget of full evaluations
    children: int | None = None  # in a generation; None: as many as the population
    random_start: bool = False  # the first population is random bits, and owes nothing to the problem
    fitness: Callable[..., Any] | None = None  # (points) -> positive numbers, the higher the fitter
    select: Callable[..., Any] | None = None  # (key, fitness, count) -> indices of parents
    crossover: Callable[..., Any] | None = None  # (key, first, second) -> two batches of children, or one
    mutate: Callable[..., Any] | None = None  # (key, members) -> members
    improve: Callable[..., Any] | None = None  # (key, members) -> members; replaces a local search not asked for
    survive: Callable[..., Any] | None = None  # (key, points, count) -> indices among the population and the children

    def __post_init__(self) -> None:
        for name, least, most in (
            ("population", 2, 10_000_000),
            ("elites", 0, 100_000),
            ("swap_period", 1, LARGEST_COUNT),
            ("swap_paths", 1, 256),
            ("swap_rounds", 1, LARGEST_COUNT),
            ("archive_limit", 2, 10_000_000),
        ):
            check_count(name, getattr(self, name), least, most)
        if self.generations is not None:
            check_count("generations", self.generations, 0, LARGEST_COUNT)
        for name in ("evaluations", "children"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), 1, LARGEST_COUNT - 1 if name == "evaluations" else 10_000_000)
        object.__setattr__(self, "crossover_rate", checked_rate("crossover_rate", self.crossover_rate))
        if self.mutation_rate is not None:
            object.__setattr__(self, "mutation_rate", checked_rate("mutation_rate", self.mutation_rate))
        for name in ("genetic", "local_search", "random_start"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        if self.neighbourhood not in ("bundles", "swaps"):
            raise InputError(f"neighbourhood must be 'bundles' or 'swaps', not {self.neighbourhood!r}.")
        self._check_switches()
        if not (self.genetic or self.local_search or self.improve):
            raise InputError("genetic and local_search are both False, which leaves nothing to run.")
        self._check_operators()

    def _check_switches(self) -> None:
        for name in SWITCHES:
            if getattr(self, name) not in (None, True, False):
                raise InputError(f"{name} must be True, False or None, not {getattr(self, name)!r}.")
            if getattr(self, name) and not self.local_search:
                raise InputError(f"{name}=True asks for a local search, but local_search is False.")
        if self.walks and self.sweeps:
            raise InputError("walks and sweeps are both True, and only one of them can run.")

    def _check_operators(self) -> None:
        """Refuse an operator that is no function, and any setting that it would leave without effect."""
        for name in self.own_operators:
            if not callable(getattr(self, name)):
                raise InputError(f"{name} must be a function or None, not {getattr(self, name)!r:.40}.")
            if not self.genetic and name != "improve":
                raise InputError(f"{name} has no effect with genetic=False.")
        if self.mutate is not None and self._is_set("mutation_rate"):
            raise InputError("mutation_rate has no effect with your own mutate. Give the rate to that function.")
        if self.children not in (None, self.population) and self.survive is None:
            raise InputError("children can differ from population only with survive, which says who stays.")

    @property
    def own_operators(self) -> list[str]:
        """The names of the operators that are the user's own."""
        return [name for name in OPERATORS if getattr(self, name) is not None]

    @property
    def request(self) -> SearchRequest:
        """Which local searches these settings ask for. Changing a setting of the swaps adds them to any other."""
        has_swaps = any(map(self._is_set, _SWAP_SETTINGS))
        forced = [name for name in SWITCHES if getattr(self, name)]
        if not self.local_search or (self.improve is not None and not (forced or has_swaps)):
            return SearchRequest(forced="none")
        if self.neighbourhood == "swaps":
            return SearchRequest(forced=[*forced, "swaps"][0], beside=("swaps",))
        return SearchRequest(
            forced=forced[0] if forced else None,
            barred=tuple(name for name in SWITCHES if getattr(self, name) is False),
            beside=("swaps",) if has_swaps else (),
        )

    @property
    def idle_settings(self) -> list[str]:
        """Return a sentence for each changed setting that another turns off."""
        sentences = []
        for switch, names in (
            ("genetic", ("elites", "crossover_rate", "mutation_rate")),
            ("local_search", ("neighbourhood", *_SWAP_SETTINGS)),
        ):
            if not getattr(self, switch):
                sentences += [f"{name} has no effect with {switch}=False." for name in names if self._is_set(name)]
        return sentences

    def _is_set(self, name: str) -> bool:
        """Return whether a setting is neither the default's nor the paper's."""
        usual = getattr(Settings, name)
        value = getattr(self, name)
        return _is_traced(value) or value not in (usual, paper_settings(0).get(name, usual))


def paper_settings(items: int) -> dict[str, Any]:
    """Return where Arroyo and Armentano's settings for this many items differ from the default."""
    population = 100 if items <= 100 else 150 if items <= 250 else 200 if items <= 500 else 250
    return {"population": population, "generations": 150, "mutation_rate": 0.01, "neighbourhood": "swaps"}


def check_count(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(name + f" must be a whole number from {least} to {most:,}, not {value!r}.")


def check_seed(seed: object) -> None:
    check_count("seed", seed, 0, 2**32 - 1)


def check_time_limit(seconds: object) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
        raise InputError(f"The time limit must be a positive number of seconds, not {seconds!r}.")


def _is_traced(value: Any) -> bool:
    """Return whether this is a JAX scalar whose value is not known yet."""
    if isinstance(value, Real) or getattr(value, "shape", None) != ():
        return False
    try:
        float(value)
    except TypeError:
        return True
    return False


def checked_rate(name: str, value: Any) -> Any:
    """Return the rate, as a float if it was an array's scalar. One that is traced cannot be checked."""
    if _is_traced(value):
        return value
    if not isinstance(value, Real) and getattr(value, "shape", None) == () and value.dtype.kind in "fiu":
        value = float(str(value))  # the shortest decimal, so that float32's 0.1 is 0.1
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be a probability from 0 to 1, not {value!r}.")
    return value
