"""A search whose evaluations are made outside JAX: it asks for vectors, and is told their values.

The device only breeds. The host keeps every value that it was told, exactly, so no vector is asked for twice, and the
front is that of all of them. A run is a function of its seed and those values, so a checkpoint holds only them.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.settings import LARGEST_COUNT
from aghm_jax.model.statement.function_problem import FunctionProblem, nothing_feasible
from aghm_jax.model.statement.probes import default_reference_point, probes_of
from aghm_jax.search.choice import searches_for
from aghm_jax.search.generation import beginning, step
from aghm_jax.search.generation.local_search import Algorithm, Brood
from aghm_jax.search.generation.operators import check_fault
from aghm_jax.search.generation.room import first_capacity, headroom
from aghm_jax.search.generation.state import Layout, Operators, Parameters, State
from aghm_jax.search.models.function_model import FunctionModel, lowered
from aghm_jax.search.models.of_problem import algorithm_of
from aghm_jax.search.runtime.devices import placement
from aghm_jax.search.runtime.fingerprints import identity_of
from aghm_jax.search.runtime.loop import Report
from aghm_jax.search.runtime.saver import Saver
from aghm_jax.search.runtime.told import FAILED, Told, called, checked_values, keys_of, values_of
from aghm_jax.search.runtime.tracing import Tracer

_LAYOUT = Layout(thins=False)  # the host has the whole front, so the device's archive may turn some away
_BARREN_GENERATIONS = 30  # without one new vector, after which there seem to be none left
_PROBE_GOALS = 2  # for the operators' digests, which are needed before any value is known
_ROOM_FOR_PROBES = 2  # they join a first population that is at least so many times as large

_first_members = jax.jit(beginning.first_members)
_proposed = jax.jit(partial(step.propose, layout=_LAYOUT))


@partial(jax.jit, static_argnums=5)
def _begun(key: Any, members: Any, gains: Any, excess: Any, algorithm: Algorithm, slots: int) -> State:
    return beginning.begin(key, members, lowered(gains, excess), algorithm, slots)


@jax.jit
def _concluded(state: State, children: Any, gains: Any, excess: Any, algorithm: Algorithm) -> State:
    return step.conclude(state, Brood(children, points=lowered(gains, excess)), algorithm, _LAYOUT)


def saver_for(job: Job) -> Saver:
    """Return the keeper of a job's checkpoint, with what that already holds."""
    return Saver(job.checkpoint, {} if job.checkpoint is None else identity_of(job, _PROBE_GOALS))


class Asking:
    """One seed's search."""

    def __init__(self, job: Job, lane: int, saver: Saver) -> None:
        assert isinstance(job.problem, FunctionProblem)
        request = job.settings.request
        if job.islands > 1 or request.beside:
            cause = "islands" if job.islands > 1 else "the paper's swaps"
            raise InputError(f"A function outside JAX is evaluated one batch a generation, so it cannot have {cause}.")
        self._job = job
        self._problem = job.problem
        self._lane = lane
        self._saver = saver
        self._device = placement.find_devices(job.device)[0]
        model = FunctionModel.of(job.problem)
        parameters = Parameters.of(job.settings, timed=job.time_limit is not None)
        # The host keeps the budget, since it alone knows which vectors are new.
        parameters = replace(parameters, budget=np.int32(LARGEST_COUNT))
        searches = searches_for(request, job.problem, None, model, "cpu")
        self._algorithm_for = partial(algorithm_of, model, searches, parameters, job.problem.bit_count)
        self._algorithm = Algorithm(model, searches, replace(parameters, operators=Operators()))
        self._key = jax.device_put(np.array([0, job.seeds[lane]], np.uint32), self._device)
        self._told = Told()
        self._used: set[bytes] = set()  # in the generations that are over
        self._state: State | None = None
        self._barren = 0
        self._reason: str | None = None
        self._tracer = Tracer(job.history) if job.history else None
        self._front = np.zeros(0)  # the gains of the feasible undominated, if there is a history
        self.generations = 0

        if (stored := saver.lanes.get(lane)) is not None:
            self._recall(stored)
        start = job.start_selections
        if start is not None and len(start) > job.settings.population:
            raise InputError(f"start has {len(start):,} members, which is more than the population. Raise that.")
        self._batch = self._repaired(_first_members(self._key, self._algorithm, start))
        # The probes give every seed the same reference point, and as first members they cost no further evaluation.
        probes = probes_of(job.problem)
        self._probes: list[bytes] = []
        if job.settings.population >= _ROOM_FOR_PROBES * len(probes) + (0 if start is None else len(start)):
            self._batch[-len(probes) :] = self._repaired(probes)
            self._probes = keys_of(self._batch[-len(probes) :])

    @property
    def evaluations(self) -> int:
        return len(self._told)

    @property
    def stop_reason(self) -> str | None:
        """Why nothing more is asked for; None while something is."""
        return None if len(self.ask()) else self._reason or "evaluations"

    def ask(self) -> np.ndarray:
        """Return the vectors whose values the search waits for. There are none once it has ended."""
        while self._reason is None and not (missing := self._missing()):
            self._advance()
        if self._reason is not None:
            return self._batch[:0]
        room = max((self._job.settings.evaluations or LARGEST_COUNT) - len(self._told), 0)
        return self._batch[list(missing.values())[:room]]

    def tell(self, members: np.ndarray, objectives: Any, constraints: Any = None) -> None:
        """Take the values of some vectors that were asked for. If any is refused, none is taken."""
        values, excesses = checked_values(members, objectives, constraints, self._problem.skip_failures)
        self.take(members, values, excesses)

    def give_up(self, members: np.ndarray) -> None:
        """Count some vectors that were asked for as failed."""
        self.take(members, np.zeros((len(members), 0)), np.full(len(members), FAILED))

    def take(self, members: np.ndarray, values: np.ndarray, excesses: np.ndarray) -> None:
        """Take the `checked_values` of some vectors that were asked for."""
        missing = self._missing()
        if unasked := [row for row, key in enumerate(keys_of(members)) if key not in missing]:
            raise InputError(f"Row {unasked[0]} of the members was not asked for, or has been told already.")
        if values.shape[1] and not self._told.goals:
            self._problem.labels(values.shape[1])
        self._told.add(members, values, excesses)

    def save(self, only_if_due: bool = False) -> None:
        """Write the checkpoint, if there is one."""
        if self._saver.path is not None and self._told and (self._saver.due or not only_if_due):
            values, excesses = self._told.values_of(self._told.keys)
            self._saver.record({self._lane: {"members": self._told.packed, "objectives": values, "excesses": excesses}})
            self._saver.flush()

    def outcome(self, reason: str) -> Outcome:
        """Return the front of everything that was told."""
        if not self._told:
            raise InputError(f"The run stopped ({reason}) before any vector had been evaluated.")
        gains, excesses = self._gains_of(self._told.keys)
        failures = int((excesses >= FAILED).sum())
        if not (excesses <= 0).any():
            raise nothing_feasible(reason, failures)
        feasible = np.flatnonzero(excesses <= 0)
        best = feasible[non_dominated(gains[feasible])]
        if self._tracer is not None:
            self._tracer.record(self.generations, len(self._told), gains[best].astype(float), time.monotonic())
        return Outcome(
            selections=np.unpackbits(self._told.packed[best], 1, self._problem.item_count).view(bool),
            points=gains[best],
            stop_reason=reason,
            generations=self.generations,
            device=self._device.platform,
            evaluations=len(self._told),
            failures=failures,
            reference_point=self._reference_point(),
            trace=None if self._tracer is None else self._tracer.trace,
        )

    def _missing(self) -> dict[bytes, int]:
        """Return the batch's vectors that have no value yet, each with a row that holds it."""
        return {key: row for row, key in enumerate(keys_of(self._batch)) if key not in self._told}

    def _advance(self) -> None:
        """End the generation whose batch has all its values, and breed the next."""
        keys = keys_of(self._batch)
        settings = self._job.settings
        self._barren = self._barren + 1 if self._used.issuperset(keys) else 0
        self._used.update(keys)
        gains, excesses = self._gains_of(keys)
        batch = self._batch, gains.T.astype(np.float32), excesses.astype(np.float32)[:, None]
        if self._state is None and (excesses >= FAILED).all():  # there is nothing to breed from yet
            self._key = self._key + np.array([1, 0], np.uint32)
            self._batch = self._repaired(_first_members(self._key, self._algorithm))
            self._barren += 1
            self._reason = "converged" if self._barren >= _BARREN_GENERATIONS else None
            return
        if self._state is None:
            goals = gains.shape[1]
            self._algorithm = self._algorithm_for(host_goals=goals)
            slots = first_capacity(goals, self._algorithm, headroom(goals, self._algorithm))
            state = _begun(self._key, *batch, self._algorithm, slots)
        else:
            state = _concluded(self._state, *batch, self._algorithm)
            self.generations += 1
        if self._tracer is not None:
            self._note(self._tracer, gains[excesses <= 0].astype(float))

        if settings.generations is not None:
            self._reason = "generations" if self.generations >= settings.generations else None
        elif self._barren >= _BARREN_GENERATIONS or bool(state.converged):
            self._reason = "converged"
        self._state, brood = _proposed(state, self._algorithm)
        check_fault(int(self._state.fault))
        self._batch = self._repaired(brood.genes)

    def _note(self, tracer: Tracer, gains: np.ndarray) -> None:
        now = time.monotonic()
        front = np.vstack([self._front.reshape(-1, gains.shape[1]), gains])
        self._front = front[non_dominated(front)]
        if self.generations >= tracer.due:
            tracer.record(self.generations, len(self._used), self._front, now)
        tracer.resume(now)

    def _repaired(self, members: Any) -> np.ndarray:
        members = np.array(members)
        if self._problem.repair is None:
            return members
        repaired = np.asarray(called(self._problem, self._problem.repair, members))
        if repaired.shape != members.shape:
            raise InputError(f"repair must return a batch of shape {members.shape}; it returned {repaired.shape}.")
        return repaired.astype(bool)

    def _gains_of(self, keys: list[bytes]) -> tuple[np.ndarray, np.ndarray]:
        values, excesses = self._told.values_of(keys)
        return values * (self._problem.labels(self._told.goals).signs if self._told.goals else 1), excesses

    def _reference_point(self) -> tuple[float, ...] | None:
        if not self._probes or not all(key in self._told for key in self._probes):
            return None
        values, excesses = self._told.values_of(self._probes)
        values = np.where(excesses[:, None] >= FAILED, np.nan, values)
        return default_reference_point(values, self._problem.labels(self._told.goals).signs)

    def _recall(self, stored: dict[str, np.ndarray]) -> None:
        try:
            members = np.unpackbits(stored["members"], 1, self._problem.item_count).view(bool)
            values, excesses = stored["objectives"], stored["excesses"]
            if values.shape[1]:
                values, _ = checked_values(members, values, None, skip_failures=False)
            self._told.add(members, values, excesses.astype(float).reshape(len(members)))
        except (LookupError, TypeError, ValueError):
            raise InputError(f"{self._saver.path} is damaged. Remove it, or name another file.") from None


class HostSearch:
    """A job whose problem has `host=True`, run as `Search` runs the others."""

    def __init__(self, job: Job, clock: Clock) -> None:
        assert isinstance(job.problem, FunctionProblem)
        self._job = job
        self._problem = job.problem
        self._clock = clock
        self._saver = saver_for(job)
        self._known = Told()  # to any seed

    def run(self, report: Report, hand_over: object, keep: Callable[[int, Outcome], None]) -> list[Outcome]:
        """Return each seed's outcome. After Ctrl-C, seeds that have not begun have none."""
        outcomes: list[Outcome] = []
        for lane in range(len(self._job.seeds)):
            if outcomes and self._clock.interrupted:
                break
            seconds = self._job.seed_time_limit or self._clock.left / (len(self._job.seeds) - lane)
            outcomes.append(self._one(Asking(self._job, lane, self._saver), time.monotonic() + seconds, report))
            keep(lane, outcomes[-1])
        return outcomes

    def _one(self, asking: Asking, deadline: float, report: Report) -> Outcome:
        try:
            while len(members := asking.ask()):
                if asking.evaluations and (self._clock.interrupted or time.monotonic() >= deadline):
                    return asking.outcome("interrupted" if self._clock.interrupted else "time limit")
                asking.take(members, *self._evaluated(members))
                asking.save(only_if_due=True)
                report(asking.generations, None)
            return asking.outcome(str(asking.stop_reason))
        finally:
            asking.save()

    def _evaluated(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        keys = keys_of(members)
        fresh = members[[key not in self._known for key in keys]]
        if len(fresh):
            self._known.add(fresh, *values_of(self._problem, fresh))
        return self._known.values_of(keys)
