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

from aghm_jax.generation import beginning, step
from aghm_jax.generation.function_model import FunctionModel, lowered
from aghm_jax.generation.models import settled
from aghm_jax.generation.room import first_capacity, headroom
from aghm_jax.generation.state import Layout, Parameters, State
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.geometry.points import non_dominated
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.settings import LARGEST_COUNT
from aghm_jax.model.statement.function_problem import FunctionProblem
from aghm_jax.runtime import placement
from aghm_jax.runtime.fingerprints import identity_of
from aghm_jax.runtime.loop import Report
from aghm_jax.runtime.saver import Saver
from aghm_jax.runtime.tracing import Tracer

_LAYOUT = Layout(thins=False)  # the host has the whole front, so the device's archive may turn some away
_BARREN_GENERATIONS = 30  # without one new vector, after which there seem to be none left
_PROBE_GOALS = 2  # for the operators' digests, which are needed before any value is known

Values = tuple[np.ndarray, float]  # a vector's objectives, and the sum by which it breaks the constraints

_first_members = jax.jit(beginning.first_members)


@partial(jax.jit, static_argnums=6)
def _begun(key: Any, members: Any, gains: Any, excess: Any, model: Any, parameters: Parameters, slots: int) -> State:
    return beginning.begin(key, members, lowered(gains, excess), model, parameters, slots)


@jax.jit
def _proposed(state: State, model: FunctionModel, parameters: Parameters) -> tuple[State, Any]:
    state = step.tidied(state, parameters, _LAYOUT)
    return state, step.propose(state, model, parameters)


@jax.jit
def _concluded(state: State, children: Any, gains: Any, excess: Any, model: Any, parameters: Parameters) -> State:
    accepted = step.accept(state, children, lowered(gains, excess), parameters)
    return step.conclude(state, accepted, model, parameters, _LAYOUT)


def saver_for(job: Job) -> Saver:
    """Return the keeper of a job's checkpoint, with what that already holds."""
    return Saver(job.checkpoint, {} if job.checkpoint is None else identity_of(job, _PROBE_GOALS))


class Asking:
    """One seed's search."""

    def __init__(self, job: Job, lane: int, saver: Saver) -> None:
        assert isinstance(job.problem, FunctionProblem)
        if job.islands > 1 or job.settings.runs_swaps:
            cause = "islands" if job.islands > 1 else "the paper's swaps"
            raise InputError(f"A function outside JAX is evaluated one batch a generation, so it cannot have {cause}.")
        self._job = job
        self._problem = job.problem
        self._lane = lane
        self._saver = saver
        self._device = placement.find_devices(job.device)[0]
        self._model = FunctionModel.of(job.problem)
        parameters = Parameters.of(job.settings, timed=job.time_limit is not None)
        # The host keeps the budget, since it alone knows which vectors are new.
        parameters = replace(parameters, budget=np.int32(LARGEST_COUNT))
        self._parameters = settled(parameters, self._model, lambda: job.problem.bit_count)
        self._key = jax.device_put(np.array([0, job.seeds[lane]], np.uint32), self._device)
        self._told: dict[bytes, Values] = {}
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
        self._batch = self._repaired(_first_members(self._key, self._model, self._parameters, start))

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
        values, excesses = checked_values(members, objectives, constraints)
        keys = _keys(members)
        missing = self._missing()
        if unasked := [row for row, key in enumerate(keys) if key not in missing]:
            raise InputError(f"Row {unasked[0]} of the members was not asked for, or has been told already.")
        known = len(next(iter(self._told.values()))[0]) if self._told else values.shape[1]
        if values.shape[1] != known:
            raise InputError(f"objectives gave {values.shape[1]} numbers for each vector, but {known} before.")
        self._problem.labels(known)
        self._told |= dict(zip(keys, zip(values, excesses.tolist(), strict=True), strict=True))

    def save(self, only_if_due: bool = False) -> None:
        """Write the checkpoint, if there is one."""
        if self._saver.path is not None and self._told and (self._saver.due or not only_if_due):
            values, excesses = self._values_of(list(self._told))
            self._saver.record({self._lane: {"members": self._members(), "objectives": values, "excesses": excesses}})
            self._saver.flush()

    def outcome(self, reason: str) -> Outcome:
        """Return the front of everything that was told."""
        if not self._told:
            raise InputError(f"The run stopped ({reason}) before any vector had been evaluated.")
        gains, excesses = self._gains_of(list(self._told))
        if not (excesses <= 0).any():
            raise InputError(
                f"The run stopped ({reason}) before it had found a selection that keeps the constraints. "
                "Allow more evaluations, loosen them, or give a repair."
            )
        feasible = np.flatnonzero(excesses <= 0)
        best = feasible[non_dominated(gains[feasible])]
        if self._tracer is not None:
            self._tracer.record(self.generations, len(self._told), gains[best].astype(float), time.monotonic())
        return Outcome(
            selections=np.unpackbits(self._members()[best], 1, self._problem.item_count).view(bool),
            points=gains[best],
            stop_reason=reason,
            generations=self.generations,
            device=self._device.platform,
            evaluations=len(self._told),
            trace=None if self._tracer is None else self._tracer.trace,
        )

    def _missing(self) -> dict[bytes, int]:
        """Return the batch's vectors that have no value yet, each with a row that holds it."""
        return {key: row for row, key in enumerate(_keys(self._batch)) if key not in self._told}

    def _advance(self) -> None:
        """End the generation whose batch has all its values, and breed the next."""
        keys = _keys(self._batch)
        settings = self._job.settings
        self._barren = self._barren + 1 if self._used.issuperset(keys) else 0
        self._used.update(keys)
        gains, excesses = self._gains_of(keys)
        batch = self._batch, gains.T.astype(np.float32), excesses.astype(np.float32)[:, None]
        if self._state is None:
            slots = first_capacity(gains.shape[1], self._parameters, headroom(gains.shape[1], self._parameters))
            state = _begun(self._key, *batch, self._model, self._parameters, slots)
        else:
            state = _concluded(self._state, *batch, self._model, self._parameters)
            self.generations += 1
        if self._tracer is not None:
            self._note(self._tracer, gains[excesses <= 0].astype(float))

        if settings.generations is not None:
            self._reason = "generations" if self.generations >= settings.generations else None
        elif self._barren >= _BARREN_GENERATIONS or bool(state.converged):
            self._reason = "converged"
        self._state, children = _proposed(state, self._model, self._parameters)
        self._batch = self._repaired(children)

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

    def _members(self) -> np.ndarray:
        """Return every vector that was told, packed in bytes."""
        return np.frombuffer(b"".join(self._told), np.uint8).reshape(len(self._told), -1)

    def _values_of(self, keys: list[bytes]) -> tuple[np.ndarray, np.ndarray]:
        values, excesses = zip(*map(self._told.__getitem__, keys), strict=True)
        return np.array(values), np.array(excesses)

    def _gains_of(self, keys: list[bytes]) -> tuple[np.ndarray, np.ndarray]:
        values, excesses = self._values_of(keys)
        return values * self._problem.labels(values.shape[1]).signs, excesses

    def _recall(self, stored: dict[str, np.ndarray]) -> None:
        try:
            members = np.unpackbits(stored["members"], 1, self._problem.item_count).view(bool)
            values, excesses = checked_values(members, stored["objectives"], stored["excesses"])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{self._saver.path} is damaged. Remove it, or name another file.") from None
        self._told = dict(zip(_keys(members), zip(values, excesses.tolist(), strict=True), strict=True))


class HostSearch:
    """A job whose problem has `host=True`, run as `Search` runs the others."""

    def __init__(self, job: Job, clock: Clock) -> None:
        assert isinstance(job.problem, FunctionProblem)
        self._job = job
        self._problem = job.problem
        self._clock = clock
        self._saver = saver_for(job)
        self._known: dict[bytes, Values] = {}  # to any seed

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
                asking.tell(members, *self._evaluated(members))
                asking.save(only_if_due=True)
                report(asking.generations, None)
            return asking.outcome(str(asking.stop_reason))
        finally:
            asking.save()

    def _evaluated(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        problem = self._problem
        keys = _keys(members)
        fresh = members[[key not in self._known for key in keys]]
        if len(fresh):
            constraints = None if problem.constraints is None else called(problem, problem.constraints, fresh)
            values, excesses = checked_values(fresh, called(problem, problem.objectives, fresh), constraints)
            self._known |= dict(zip(_keys(fresh), zip(values, excesses.tolist(), strict=True), strict=True))
        rows = [self._known[key] for key in keys]
        return np.array([values for values, _ in rows]), np.array([excess for _, excess in rows])


def called(problem: FunctionProblem, function: Callable[..., Any], members: np.ndarray) -> Any:
    """Return what one of a problem's functions gives for a copy of the batch, which it is free to change."""
    return function(members.copy()) if problem.data is None else function(members.copy(), problem.data)


def checked_values(members: np.ndarray, objectives: Any, constraints: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return a batch's objectives as (members, goals), and by how much each member breaks the constraints."""
    values = _columns("objectives", objectives, len(members))
    limits.check_size(members.shape[1], values.shape[1], 0)
    excesses = np.zeros(len(members))
    if constraints is not None:
        breaches = np.maximum(_columns("constraints", constraints, len(members)), 0)
        excesses = np.nan_to_num(breaches.sum(1, dtype=float), nan=1e30)
    is_faulty = ~np.isfinite(values).all(1) & (excesses <= 0)
    if is_faulty.any():
        items = np.flatnonzero(members[is_faulty.argmax()]).tolist()
        raise InputError(f"objectives gave a NaN or an infinity for the items {items!s:.200}.")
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


def _keys(members: np.ndarray) -> list[bytes]:
    return [row.tobytes() for row in np.packbits(members, 1)]
