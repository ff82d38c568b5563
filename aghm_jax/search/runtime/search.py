"""A job on the devices: plan it, compile it, and run its groups of lanes."""

import json
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, partial
from itertools import takewhile
from typing import Any

import jax
import numpy as np

from aghm_jax.files.checkpoint import Lane, stored_settings
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.linear.relaxations import Relaxations
from aghm_jax.model.run import background
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome
from aghm_jax.model.settings import LARGEST_COUNT, SWITCHES
from aghm_jax.model.statement.problem import Problem
from aghm_jax.search.choice import searches_for
from aghm_jax.search.generation.local_search import Algorithm, LocalSearch
from aghm_jax.search.generation.model import Model
from aghm_jax.search.generation.room import first_capacity, headroom
from aghm_jax.search.generation.state import Parameters, Units
from aghm_jax.search.kernels.arrays.bits import unpack_on_host
from aghm_jax.search.models.function_model import FunctionModel
from aghm_jax.search.models.of_problem import algorithm_of, model_of, needs_64_bits, units_of
from aghm_jax.search.runtime import lanes
from aghm_jax.search.runtime.devices import hosts, memory, placement
from aghm_jax.search.runtime.engine import Engine
from aghm_jax.search.runtime.fingerprints import identity_of
from aghm_jax.search.runtime.loop import Ending, HandOver, Loop, Report, Room
from aghm_jax.search.runtime.reference import reference_point_of
from aghm_jax.search.runtime.saver import Saver

_LEAST_WORKING_MEMBERS = 16384  # a smaller limit applies only to the result, which the full search makes better
_WORKING_MULTIPLE = 4  # of the plans asked for: the choice is better from more
_LEAST_SPREAD_MEMBERS = 4096


class Search:
    """A job's search, compiled on construction. Whatever can be refused is refused then."""

    _placement: placement.Placement
    _room: Room
    _engine: Engine
    _algorithm: Algorithm

    def __init__(self, job: Job, relaxations: Relaxations | None, clock: Clock, allowance: float = math.inf) -> None:
        """`allowance` is the work after which walks stop, in about seconds of a core at a CPU's default population."""
        self._devices = placement.find_devices(job.device)
        self._job, self._model, self._searches = _decided(job, relaxations, self._devices[0].platform)
        self._clock = clock
        if isinstance(job.problem, Problem):
            self._goals = len(job.problem.goals)
            self._wide = needs_64_bits(job.problem)
        else:
            assert isinstance(self._model, FunctionModel)
            self._goals = len(self._model.problem.signs)
            self._wide = bool(jax.config.jax_enable_x64)  # type: ignore[attr-defined]
        # A function's reference point compiles beside the search.
        self._reference_point = background.begin(partial(reference_point_of, job.problem, self._model, self._wide))
        self._fit(is_fixed=self._job.sized)
        self._ending = self._ending_of(allowance)
        with hosts.noticing_losses(self._placement, job.checkpoint):
            hosts.check_same(self._placement, self._terms())

    @property
    def population(self) -> int:
        return self._algorithm.parameters.population

    def _fit(self, is_fixed: bool) -> None:
        """Compile the largest search that the memory holds. A population that `is_fixed` does not shrink."""
        population = memory.indexable_population(Parameters.of(self._job.settings), self._model.width, is_fixed)
        size = memory.Size(placement.MOST_LANES, population)
        while True:
            self._lay_out(size)
            where = self._placement
            with hosts.noticing_losses(where, self._job.checkpoint):
                room = memory.room_on(where.local_devices[0])
                if where.platform == "cpu":  # its devices share one memory
                    room //= len(where.local_devices)
                if where.spans_hosts:  # all must shrink alike
                    room = -hosts.agree(where, -(room >> 20))[0] << 20
                needed = self._compiled(room)
            if needed <= room:
                break
            size = size._replace(lanes=1 if where.islands else where.per_device)
            size = memory.shrunk(size, needed, room, is_fixed)
        threads = min(where.threads, room // needed)
        self._placement = replace(where, threads=threads)
        archive = self._engine.state_shapes(self._room.first).archive
        most = memory.members_within((room // threads - needed) * len(where.devices), archive)
        self._room = replace(self._room, most_members=min(self._room.most_members, most))

    def _lay_out(self, size: memory.Size) -> None:
        """Settle everything that follows from the search's size."""
        self._job = job = replace(self._job, settings=replace(self._job.settings, population=size.population))
        self._algorithm = _algorithm_of(job, self._model, self._searches)
        self._placement = placement.place(self._devices, len(job.seeds), job.islands, size.lanes)
        self._room = _room_for(job, self._algorithm, self._goals, self._placement.platform)
        shared = job.checkpoint is not None or self._placement.spans_hosts
        self._identity = identity_of(job, self._goals) if shared else {}
        self._saver = Saver(job.checkpoint, self._identity)

    def _compiled(self, room: int) -> int:
        """Compile the run's programs, and return the bytes that they need; or a floor, if that is past `room`."""
        job = self._job
        self._engine = Engine(self._algorithm, replace(self._placement, threads=1), self._wide)
        for lane in self._saver.lanes.values():
            lanes.check(lane, self._engine.state_shapes(self._room.first), job.checkpoint)
            if isinstance(self._model, FunctionModel):
                _check_points(lane, self._model, job.checkpoint)
        used = [int(lane["archive.used"]) for lane in self._saver.lanes.values()]
        capacity = self._room.capacity_for(max(used, default=0))
        try:
            return self._engine.prepare(capacity, job.start is not None)
        except jax.errors.JaxRuntimeError as error:
            # A GPU's compiler tries kernels out on arrays of their full size, and a TPU's checks the memory itself.
            if "RESOURCE_EXHAUSTED" not in str(error):
                raise
            return 2 * room

    def _ending_of(self, allowance: float) -> Ending:
        settings = self._job.settings
        last = LARGEST_COUNT if settings.generations is None else settings.generations
        if allowance < math.inf:
            last = self._algorithm.search.generations_within(allowance) or last
        budget = None if settings.evaluations is None else int(self._algorithm.parameters.budget)
        spends = budget is not None and self._algorithm.breeds
        return Ending(last, budget, may_converge=settings.generations is None and not spends)

    def run(self, report: Report, hand_over: HandOver | None, keep: Callable[[int, Outcome], None]) -> list[Outcome]:
        """Return each seed's outcome, which `keep` is given with the seed's place as soon as it is known.

        After Ctrl-C, seeds that have not begun have no outcome.
        """
        try:
            with hosts.noticing_losses(self._placement, self._job.checkpoint):
                return self._run(report, hand_over, keep)
        finally:
            self._saver.flush()

    def _run(self, report: Report, hand_over: HandOver | None, keep: Callable[[int, Outcome], None]) -> list[Outcome]:
        """Run the groups of lanes, each with its share of the time, and return the outcomes of those that began."""
        job = self._job
        where = self._placement
        clock = self._clock
        indices = list(range(len(job.lanes)))
        groups = [indices[first : first + where.lanes] for first in indices[:: where.lanes]]
        loop = Loop(job, self._engine, self._room, self._ending, clock, self._saver, report, self._gains_of, hand_over)

        def run_group(number: int) -> list[Outcome]:
            (interrupted,) = hosts.agree(where, clock.interrupted)
            if number and interrupted:
                return []
            waves_left = math.ceil(len(groups) / where.threads) - number // where.threads
            run = loop.run(groups[number], time.monotonic() + (job.seed_time_limit or clock.left / waves_left))
            outcomes = [
                replace(
                    lanes.outcome_of(lane, job.problem.bit_count, reason, where.platform),
                    trace=trace,
                    reference_point=self._reference_point.result(),
                )
                for lane, reason, trace in zip(*run, strict=False)
            ]
            if where.islands:  # they end with the same points, so the first speaks for all
                evaluations = sum(outcome.evaluations for outcome in outcomes)
                neighbours = sum(outcome.neighbours for outcome in outcomes)
                failures = sum(outcome.failures for outcome in outcomes)
                outcomes = [replace(outcomes[0], evaluations=evaluations, neighbours=neighbours, failures=failures)]
            for place, outcome in zip(groups[number], outcomes, strict=False):
                keep(place, outcome)
            return outcomes

        begun = takewhile(bool, self._each(run_group, len(groups)))
        return [outcome for outcomes in begun for outcome in outcomes]

    def _gains_of(self, points: np.ndarray) -> np.ndarray:
        units = self._model.units(points.dtype) if isinstance(self._model, FunctionModel) else self._units
        feasible = points[(points >= np.asarray(units.floors)).all(1)]
        return (feasible.astype(float) + np.asarray(units.offsets)) * np.asarray(units.factors)

    @cached_property
    def _units(self) -> Units:
        assert isinstance(self._job.problem, Problem)
        return units_of(self._job.problem, self._model)

    def _terms(self) -> str:
        """Return what every process of a cluster must have in common, or they would wait for each other for ever."""
        job = self._job
        saved = sorted((index, int(lane.get("generation", -1))) for index, lane in self._saver.lanes.items())
        starts = None if job.start_selections is None else len(job.start_selections)
        return json.dumps(
            [self._identity, self._ending, job.history, job.time_limit is None, job.checkpoint is None, saved, starts],
            default=int,
        )

    def _each(self, run_group: Callable[[int], list[Outcome]], count: int) -> list[list[Outcome]]:
        if self._placement.threads == 1:
            return [run_group(number) for number in range(count)]
        with ThreadPoolExecutor(self._placement.threads) as pool:
            try:
                return list(pool.map(run_group, range(count)))
            except BaseException:
                self._clock.interrupted = True  # or leaving the pool would wait for the other seeds
                raise


def _algorithm_of(job: Job, model: Model, searches: tuple[LocalSearch, ...]) -> Algorithm:
    # A proof needs the time more than a wider search does.
    is_timed = (job.time_limit is not None or job.seed_time_limit is not None) and not job.prove
    parameters = Parameters.of(job.settings, timed=is_timed, islands=job.islands)
    if not searches[0].breeds(parameters) and job.settings.generations is None:  # it might never spend a budget
        parameters = replace(parameters, persist=np.bool_(is_timed))
    return algorithm_of(model, searches, parameters, job.problem.bit_count)


def _room_for(job: Job, algorithm: Algorithm, goals: int, platform: str) -> Room:
    most = min(
        max(job.settings.archive_limit, _LEAST_WORKING_MEMBERS), limits.RESULT_CELLS // 8 // algorithm.model.width
    )
    if job.wanted_plans:
        most = min(most, max(_WORKING_MULTIPLE * job.wanted_plans, _LEAST_SPREAD_MEMBERS))
    spare = headroom(goals, algorithm, placement.layout_for(platform)) * job.islands
    room = Room(first_capacity(goals, algorithm, spare), spare, most)
    if job.start_selections is None:
        return room
    return replace(room, first=room.capacity_for(len(job.start_selections) + job.settings.population))


def _check_points(lane: Lane, model: FunctionModel, source: object) -> None:
    """Refuse a stored lane whose points this function does not give. No digest can try every vector."""
    alive = lane["archive.alive"]
    members = np.vstack([lane["population"], unpack_on_host(lane["archive.words"][alive], model.width)])
    stored = np.hstack([lane["points"], lane["archive.points"][:, alive]])
    points = np.asarray(jax.jit(FunctionModel.evaluate)(model, members))
    # Floats may be summed in another order in a batch of another size.
    tolerance = 1e-4 * np.median(np.abs(stored), axis=1, keepdims=True) if stored.dtype.kind == "f" else 0
    if not np.isclose(points, stored, rtol=1e-4 if stored.dtype.kind == "f" else 0, atol=tolerance).all():
        raise InputError(
            f"{source} is a checkpoint of another problem: its members have other objectives here. "
            "Name another file; to reuse a front, give start."
        )


def _decided(job: Job, relaxations: Relaxations | None, platform: str) -> tuple[Job, Model, tuple[LocalSearch, ...]]:
    """Return the job with the search and the population that it leaves open; its model; and its searches.

    A checkpoint's own come first, so that it resumes on any device and in any release.
    """
    settings = job.settings
    stored = stored_settings(job.checkpoint)
    request = settings.request._replace(preferred=job.preferred_searches)
    open_switches = [name for name in SWITCHES if getattr(settings, name) is None and request.forced is None]
    if stored and open_switches:
        as_stored: dict[str, Any] = {name: stored.get(name) for name in open_switches}
        settings = replace(settings, **as_stored)
        request = settings.request._replace(barred=SWITCHES)
    model = model_of(job.problem, relaxations)
    searches = searches_for(request, job.problem, relaxations, model, platform)
    if not stored:
        chosen: dict[str, Any] = {name: name == searches[0].name for name in open_switches}
        settings = replace(settings, **chosen)

    if not job.sized and "population" in stored:
        return replace(job, settings=replace(settings, population=stored["population"]), sized=True), model, searches
    if not job.sized:
        settings = replace(settings, population=searches[0].population_for(platform) or settings.population)
    return replace(job, settings=settings), model, searches
