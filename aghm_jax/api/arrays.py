"""The arrays that stand for a problem inside JAX, and the way back from them to the problem."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import jax
import numpy as np

from aghm_jax.api.problems import BinaryProblem, Knapsack, check_problem, record_of
from aghm_jax.exact.bounds.relaxation import relax
from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run.clock import Clock
from aghm_jax.search.choice import Offer
from aghm_jax.search.generation.model import Model
from aghm_jax.search.generation.state import Units
from aghm_jax.search.models.function_model import FunctionModel
from aghm_jax.search.models.of_problem import model_of, needs_64_bits, units_of
from aghm_jax.search.models.stated_model import StatedModel
from aghm_jax.solver.feasibility import near_the_rules, possible, searchable
from aghm_jax.solver.stages.sweeping import starts_for_sweeps


class Arrays(NamedTuple):
    model: Model  # for `init` and `step`
    offer: Offer  # its searches
    units: Units | None  # of the model's points; a function's follow from their type
    stated: StatedModel | None  # for `ops`; a function's model serves them too


class SourceProblem:
    """The problem that some arrays were made from: the static part of its pytree.

    A trace can read nothing of it but its kind and its number of bits, so two that agree in those are equal, and share
    a compilation.
    """

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self.bit_count = int(problem.bit_count)

    @classmethod
    def of(cls, problem: Any) -> "SourceProblem":
        """Return the problem's own source, or the one that it was rebuilt from."""
        return _kept(problem, "_origin", lambda: cls(problem))

    def __hash__(self) -> int:
        return hash((type(self._problem), self.bit_count))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SourceProblem):
            return NotImplemented
        return type(other._problem) is type(self._problem) and other.bit_count == self.bit_count

    def __repr__(self) -> str:
        return f"{type(self._problem).__name__} of {self.bit_count} bits"

    def rebuilt(self, children: Any) -> Any:
        """Return a problem of the same class that holds these arrays, whatever they are."""
        model, offer, units, stated = children
        known = {"_origin": self, "_model": model, "_offer": offer, "_units": units, "_stated": stated}
        if isinstance(self._problem, BinaryProblem):
            return stand_in(type(self._problem), **vars(self._problem) | {"data": getattr(model, "data", None)} | known)
        return stand_in(type(self._problem), **known)

    def original(self, rebuilt: Knapsack) -> Knapsack:
        """Return the knapsack itself, if the rebuilt one still has its very numbers."""
        ours = jax.tree.leaves(self._problem)
        theirs = jax.tree.leaves(rebuilt)
        is_same = len(ours) == len(theirs) and all(
            not isinstance(other, jax.core.Tracer) and np.array_equal(jax.numpy.asarray(one), other)
            for one, other in zip(ours, theirs, strict=True)
        )
        if not is_same:
            raise InputError(
                "This Knapsack is traced, or JAX has changed its arrays, so it serves only for init, step and ops. "
                "Here, give the one that you made."
            )
        return self._problem


def stand_in(kind: type, **attributes: Any) -> Any:
    """Return an instance that holds only these attributes, made without any checks."""
    instance: Any = object.__new__(kind)
    vars(instance).update(attributes)
    return instance


def arrays_of(problem: Knapsack | BinaryProblem) -> Arrays:
    """Return all of a problem's arrays."""
    stated = stated_model(cast("Knapsack", problem)) if _is_knapsack(problem) else None
    return Arrays(search_model(problem), offer_for(problem), units_for(problem), stated)


def relaxations_of(problem: Knapsack) -> Relaxations:
    """Return the problem's relaxations, with a feasible start in each direction."""

    def relaxed() -> Relaxations:
        record = problem._record
        clock = Clock(None)
        if (starts := starts_for_sweeps(record, clock)) is not None:
            return starts
        starts = searchable(record, possible(record, relax(record.instance), clock), clock)
        return near_the_rules(record, starts, clock)

    return _kept(problem, "_relaxations", relaxed)


def search_model(problem: Any) -> Model:
    """Return the model that `init` and `step` run on."""
    check_problem(problem)
    if _is_knapsack(problem):
        _check_width("_record" in vars(problem) and needs_64_bits(problem._record))
        return _kept(problem, "_model", lambda: model_of(problem._record, relaxations_of(problem)))
    if problem.host:
        raise InputError("A problem with host=True cannot be evaluated inside JAX. Use solve, or AskTell.")
    return _kept(problem, "_model", lambda: FunctionModel.of(problem))


def offer_for(problem: Any) -> Offer:
    """Return every search of the problem, prepared."""

    def prepared() -> Offer:
        relaxations = relaxations_of(problem) if _is_knapsack(problem) else None
        return Offer.of(record_of(problem), relaxations, search_model(problem))

    return _kept(problem, "_offer", prepared)


def units_for(problem: Any) -> Units | None:
    """Return what turns a knapsack's points into the user's units, in the types that JAX has on."""
    if not _is_knapsack(problem):
        return None
    return _kept(problem, "_units", lambda: units_of(problem._record, search_model(problem)).narrowed())


def stated_model(problem: Knapsack) -> StatedModel:
    """Return the model that `ops` run on. It needs no LP."""
    return _kept(problem, "_stated", lambda: StatedModel.of(problem._record))


def _check_width(is_wide: bool) -> None:
    if is_wide and not jax.config.jax_enable_x64:  # type: ignore[attr-defined]
        raise InputError(
            "This problem's totals need 64-bit integers. Make these calls inside `with jax.enable_x64():`."
        )


def checked_stated_model(problem: Knapsack) -> StatedModel:
    """Return `stated_model`, unless its totals would wrap."""
    model = stated_model(problem)
    _check_width(model.is_wide)
    return model


def _is_knapsack(problem: object) -> bool:
    return isinstance(problem, Knapsack)


def _kept(problem: Any, name: str, make: Callable[[], Any]) -> Any:
    known = vars(problem)
    if name not in known:
        with jax.ensure_compile_time_eval():
            known[name] = make()
    return known[name]
