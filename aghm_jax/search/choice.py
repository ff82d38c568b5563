"""Which local searches run. A new one is a folder beside this file, and a line in `KINDS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import jax

from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.settings import SearchRequest
from aghm_jax.model.statement.problem import AnyProblem
from aghm_jax.search.bundles.search import Bundles
from aghm_jax.search.flips.search import Flips
from aghm_jax.search.generation.local_search import LocalSearch, Wish
from aghm_jax.search.generation.model import Model
from aghm_jax.search.swaps.search import Swaps
from aghm_jax.search.sweeps.search import Sweeps
from aghm_jax.search.walks.search import Walks

# The first that suits a problem, and can take it, is its default.
KINDS: tuple[type[LocalSearch], ...] = (
    Flips,
    Sweeps,
    Walks,
    Bundles,
    Swaps,
    LocalSearch,
)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Offer:
    """Every search of one problem, prepared before the settings are known, as a traced problem must hold them."""

    searches: dict[str, Any]
    suited: tuple[str, ...] = field(metadata={"static": True})
    refusals: tuple[tuple[str, str], ...] = field(metadata={"static": True})  # each other search's name, and why

    @classmethod
    def of(cls, problem: AnyProblem, relaxations: Relaxations | None, model: Model) -> "Offer":
        suited = _suited(problem, relaxations)
        made = {kind.name: kind.prepared(Wish(problem, relaxations, kind.name in suited), model) for kind in KINDS}
        return cls(
            searches={name: search for name, search in made.items() if not isinstance(search, str)},
            suited=suited,
            refusals=tuple((name, cause) for name, cause in made.items() if isinstance(cause, str)),
        )

    def chosen(self, request: SearchRequest) -> tuple[LocalSearch, ...]:
        return _chosen(request, self.suited, (self.searches | dict(self.refusals)).__getitem__)


def searches_for(
    request: SearchRequest, problem: AnyProblem, relaxations: Relaxations | None, model: Model, platform: str
) -> tuple[LocalSearch, ...]:
    """Return the searches that the settings ask for on this problem, and prepare no other."""
    wish = Wish(problem, relaxations, platform=platform)
    kinds = {kind.name: kind for kind in KINDS}
    return _chosen(request, _suited(problem, relaxations), lambda name: kinds[name].prepared(wish, model))


def _suited(problem: AnyProblem, relaxations: Relaxations | None) -> tuple[str, ...]:
    return tuple(kind.name for kind in KINDS if kind.suits(problem, relaxations))


def _chosen(
    request: SearchRequest, suited: Sequence[str], prepared: Callable[[str], LocalSearch | str]
) -> tuple[LocalSearch, ...]:
    """Return the main search, and then any that run beside it. Refuse one that was asked for and cannot run."""

    def insisted_on(name: str) -> LocalSearch:
        search = prepared(name)
        if isinstance(search, str):
            raise InputError(f"{name}=True cannot be used here: {search}. Leave it out.")
        return search

    if request.forced is not None:
        main = insisted_on(request.forced)
    else:
        wanted = [
            name
            for name in dict.fromkeys([*request.preferred, *suited, LocalSearch.name])
            if name not in request.barred
        ]
        main = next(search for search in map(prepared, wanted) if not isinstance(search, str))
    return main, *(insisted_on(name) for name in request.beside if name != main.name)
