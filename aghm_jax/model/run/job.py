"""A request to solve, checked before JAX is loaded."""

from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.front import Front
from aghm_jax.model.settings import OPERATORS, Settings, check_count, check_seed, check_time_limit
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.model.text import Text

PLATFORMS = ("cpu", "gpu", "cuda", "rocm", "tpu")
FULL_HISTORY = 100  # a row for each of the first 200 generations, and then one for each further hundredth


@dataclass(frozen=True)
class Job:
    """A problem, with all that is asked of its run."""

    problem: AnyProblem
    settings: Settings
    seeds: tuple[int, ...]
    time_limit: float | None = None
    prove: bool | None = None  # None: within the allowance, and only in a plain run
    checkpoint: PathLike | None = None
    start: Front | np.ndarray | None = None  # an earlier result, or members
    device: str | None = None
    islands: int = 1
    progress: bool = False
    plans: int | str | None = None  # so many, or "all"
    gap: float | None = None  # in percent
    searching: bool = False  # the search is asked for by name, if only with its usual settings
    preferred_searches: tuple[str, ...] = ()  # by name: these come first, if they can take the problem
    sized: bool = False  # the population is the user's; otherwise the device, or a checkpoint, may choose it
    history: int | None = None  # its rows are at most one part in so many of the generations apart
    reference_point: tuple[float, ...] | None = None  # of the history's hypervolume, in the user's units
    seed_time_limit: float | None = None  # for each seed, where `time_limit` is for all

    def __post_init__(self) -> None:
        if not 1 <= len(self.seeds) <= limits.SEEDS:
            raise InputError(f"The number of seeds must be from 1 to {limits.SEEDS:,}.")
        for seed in self.seeds:
            check_seed(seed)
        if self.prove not in (None, True, False):
            raise InputError(f"prove must be True, False or None, not {self.prove!r}.")
        check_time_limit(self.time_limit)
        if self.plans not in (None, "all"):
            check_count(Text("{plans}"), self.plans, 1, self.settings.archive_limit)
        if self.gap is not None:
            if isinstance(self.gap, bool) or not (isinstance(self.gap, Real) and 0 < float(self.gap) <= 100):
                raise InputError(Text("{gap} must be a percentage above 0 and up to 100, not {!r}.", self.gap))
            if self.plans == "all" or not (isinstance(self.problem, Problem) and self.problem.is_linear):
                cause = (
                    Text("{plans:all} asks for the whole front") if self.plans == "all" else "this problem has no bound"
                )
                raise InputError(Text("{gap} cannot be used here: {}.", cause))
        check_count("islands", self.islands, 1, 1024)
        if self.islands > 1 and len(self.seeds) > 1:
            raise InputError(Text("{islands} splits one search, and cannot be combined with {seeds}."))
        if self.device is not None and self.device not in PLATFORMS:
            raise InputError(Text("{device} must be one of {}, not {!r}.", ", ".join(PLATFORMS), self.device))
        check_time_limit(self.seed_time_limit)
        starts = self.start_selections  # this refuses a start that does not match
        budget = self.settings.evaluations
        if budget is not None and budget < self.islands:
            raise InputError(f"{self.islands} islands cannot share {budget} evaluations. Allow more.")
        if (
            budget is not None
            and starts is not None
            and budget // self.islands < self.settings.population + len(starts)
        ):
            raise InputError(
                f"The first population and the {len(starts):,} members of start take more than the {budget:,} "
                "evaluations. Allow more."
            )

    @property
    def is_plain(self) -> bool:
        """Nothing is asked of the search, so the run may use as little of it as will do."""
        untouched = self.settings == Settings() and self.checkpoint is None and self.device is None
        untouched = untouched and self.history is None
        return untouched and self.prove in (None, True) and not self.searching and len(self.lanes) == 1

    @property
    def wants_the_whole_front(self) -> bool:
        return bool(self.prove) or self.plans == "all"

    @property
    def wanted_plans(self) -> int | None:
        return None if self.plans is None or self.plans == "all" else int(self.plans)

    @cached_property
    def lanes(self) -> list[tuple[int, int]]:
        """The (seed, island) of each search state."""
        return [(int(seed), island) for seed in self.seeds for island in range(self.islands)]

    @cached_property
    def start_selections(self) -> np.ndarray | None:
        """The earlier result's selections in this problem's items: matched by name, or else by position."""
        if self.start is None:
            return None
        if isinstance(self.start, np.ndarray):
            return selections_from("start", self.start, self.problem)
        units = self._matched(self.start.quantities)
        if not isinstance(self.problem, Problem):
            return units > 0
        if (slots := self.problem.labels.slots) is not None:
            earlier = self.start.labels.slots
            names = {name: index for index, name in enumerate(slots.names)}
            taken = np.tile([options[0] if options else -1 for options in slots.options], (len(units), 1))
            if earlier is not None and self.start.taken is not None:
                renamed = np.array([-1, *(names.get(name, -1) for name in earlier.names)])
                taken = renamed[self._matched(self.start.taken + 1)]
            units = slots.expanded(units, taken)
        return self.problem.variables.selections(units, with_switches=True)

    def _matched(self, units: np.ndarray) -> np.ndarray:
        """Return the start's numbers in the order of this problem's items, with zero for an item that is new."""
        assert isinstance(self.start, Front)
        earlier = self.start.labels.items
        count = self.problem.item_count
        items = (
            self.problem.labels.items if isinstance(self.problem, Problem) else self.problem.item_names or range(count)
        )
        if not (isinstance(earlier[0], str) and isinstance(items[0], str)):
            if len(earlier) != count:
                raise InputError(
                    Text(
                        "{start} has {} items and the problem {}, with no names to match them by.", len(earlier), count
                    )
                )
            return units
        place: dict[object, int] = {name: index for index, name in enumerate(earlier)}
        sources = np.array([place.get(name, -1) for name in items])
        if (sources < 0).all():
            raise InputError(Text("{start} has none of this problem's item names."))
        return units[:, sources] * (sources >= 0)

    @property
    def identity(self) -> dict[str, Any]:
        """The settings that must be the same to resume a run. Where it stops may change."""
        names = [field.name for field in fields(Settings) if field.name not in ("generations", "evaluations")]
        plain = {name: np.asarray(getattr(self.settings, name)).item() for name in names if name not in OPERATORS}
        return {"seeds": list(map(int, self.seeds)), "islands": int(self.islands), **plain, **dict.fromkeys(OPERATORS)}


def selections_from(name: str, members: Any, problem: AnyProblem) -> np.ndarray:
    """Return selections from rows of bits, or of the items alone. `name` says what they are, in an error."""
    is_short = np.shape(members)[1:] == (problem.item_count,) and problem.item_count != problem.bit_count
    if isinstance(problem, Problem) and is_short and problem.labels.slots is None:
        return problem.variables.selections(checked_members(name, members, problem.item_count), with_switches=True)
    return checked_members(name, members, problem.bit_count)


def checked_members(name: str, given: Any, bits: int) -> np.ndarray:
    """Return rows of zeros and ones as a boolean (members, bits) array. One vector is one member."""
    try:
        members = np.atleast_2d(np.asarray(given))
    except ValueError:  # its rows differ in length
        members = np.array(None)
    is_shaped = members.ndim == 2 and len(members) > 0 and members.shape[1] == bits
    if not is_shaped or members.dtype.kind not in "biuf" or not np.isin(members, (0, 1)).all():
        raise InputError(
            f"{name} must have a row of {bits} zeros and ones for each member; "
            f"it has shape {members.shape} and type {members.dtype}."
        )
    return members.astype(bool)


def check_cluster(coordinator: object, processes: Any, process_id: object) -> str:
    """Check a cluster's three settings, and return the coordinator's host."""
    host, _, port = str(coordinator).rpartition(":")
    if not host or not (port.isascii() and port.isdigit()) or not 0 < int(port[:9]) < 65536:
        raise InputError(Text("{coordinator} must be HOST:PORT, not {!r}.", coordinator))
    check_count(Text("{processes}"), processes, 1, 4096)
    check_count(Text("{process_id}"), process_id, 0, processes - 1)
    return host
