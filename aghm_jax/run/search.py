"""A job on the devices: plan it, compile it, and run its groups of lanes."""

import json
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import jax
import numpy as np

from aghm_jax import limits
from aghm_jax.exact.relaxation import Relaxations
from aghm_jax.generation.function_model import FunctionModel
from aghm_jax.generation.knapsack_model import KnapsackModel
from aghm_jax.generation.model import Model
from aghm_jax.generation.state import Settings
from aghm_jax.generation.step import first_capacity, headroom
from aghm_jax.knapsack.data import integer_type, padded_width
from aghm_jax.problem import Knapsack
from aghm_jax.result import Result
from aghm_jax.run import hosts, lanes, placement
from aghm_jax.run.clock import Clock
from aghm_jax.run.engine import Engine
from aghm_jax.run.job import Job
from aghm_jax.run.loop import Loop, Room
from aghm_jax.run.outcome import Outcome
from aghm_jax.run.progress import progress_bar
from aghm_jax.run.saver import Saver

_LEAST_WORKING_MEMBERS = 16384  # a smaller limit applies only to the result, which the full search makes better


class Search:
    """Everything that can be refused is refused on construction."""

    def __init__(self, job: Job, clock: Clock) -> None:
        self._job, self._clock = job, clock
        problem, config = job.problem, job.config
        # A proof needs the time more than a wider search does.
        self._settings = Settings.of(config, timed=job.time_limit is not None and not job.prove)
        if isinstance(problem, Knapsack):
            instance = problem._instance
            width, objectives = padded_width(problem.item_count), instance.profits.shape[1]
            linked = instance.links is not None
            self._wide = integer_type(instance) is np.int64
        else:
            width, objectives, linked = problem.item_count, FunctionModel(problem).checked_objective_count(), False
            self._wide = bool(jax.config.jax_enable_x64)  # type: ignore[attr-defined]
        devices = placement.find_devices(job.device)
        most = min(max(config.archive_limit, _LEAST_WORKING_MEMBERS), limits.RESULT_CELLS // 8 // width)
        spare = headroom(objectives, self._settings, placement.batch_for(devices[0].platform)) * job.islands
        room = Room(first_capacity(objectives, self._settings, spare), spare, most)
        if job.start is not None:
            room = replace(room, first=room.capacity_for(len(job.start.solutions) + config.population))
        self._room = room
        size = placement.lane_bytes(self._settings, width, objectives, room.capacity_for(most * 9 // 8), linked)
        self._placement = placement.place(devices, len(job.seeds), job.islands, size, self._settings, width)
        shared = job.checkpoint is not None or self._placement.spans_hosts
        self._identity = job.identity(self._fingerprint() if shared else "")
        self._saver = Saver(job.checkpoint, self._identity)

    def run(self, relaxations: Relaxations | None, finish: Callable[[Outcome, int], Result]) -> list[Result]:
        try:
            with hosts.noticing_losses(self._placement, self._job.checkpoint):
                return self._run(relaxations, finish)
        finally:
            self._saver.flush()

    def _run(self, relaxations: Relaxations | None, finish: Callable[[Outcome, int], Result]) -> list[Result]:
        job, where, clock = self._job, self._placement, self._clock
        hosts.check_same(where, self._terms())
        engine = Engine(self._model(relaxations), self._settings, replace(where, threads=1), self._wide)
        indices = list(range(len(job.lanes)))
        groups = [indices[first : first + where.lanes] for first in indices[:: where.lanes]]
        with progress_bar(job, clock) as report:
            with clock.paused():
                for lane in self._saver.lanes.values():
                    lanes.check(lane, engine.state_shapes(self._room.first), job.checkpoint)
                used = [int(lane["archive.used"]) for lane in self._saver.lanes.values()]
                engine.prepare(self._room.capacity_for(max(used, default=0)), job.start is not None)
            loop = Loop(job, engine, self._room, clock, self._saver, report)

            def run_group(number: int) -> list[Result]:
                waves_left = math.ceil(len(groups) / where.threads) - number // where.threads
                final, reasons = loop.run(groups[number], time.monotonic() + clock.left / waves_left)
                # Islands end with the same points, so the first speaks for all.
                ends = zip(groups[number], final, reasons[: 1 if where.islands else None], strict=False)
                return [
                    finish(lanes.outcome_of(lane, job.problem.item_count, reason, where.platform), job.seeds[index])
                    for index, lane, reason in ends
                ]

            return [result for results in self._each(run_group, len(groups)) for result in results]

    def _terms(self) -> str:
        """What every process of a cluster must have in common, or they would wait for each other for ever."""
        job = self._job
        saved = sorted((index, int(lane.get("generation", -1))) for index, lane in self._saver.lanes.items())
        starts = None if job.start is None else len(job.start.solutions)
        return json.dumps(
            [self._identity, job.config.generations, job.time_limit is None, job.checkpoint is None, saved, starts],
            default=int,
        )

    def _each(self, run_group: Callable[[int], list[Result]], count: int) -> list[list[Result]]:
        if self._placement.threads == 1:
            return [run_group(number) for number in range(count)]
        with ThreadPoolExecutor(self._placement.threads) as pool:
            try:
                return list(pool.map(run_group, range(count)))
            except BaseException:
                self._clock.interrupted = True  # or leaving the pool would wait for the other seeds
                raise

    def _model(self, relaxations: Relaxations | None) -> Model:
        problem = self._job.problem
        if isinstance(problem, Knapsack):
            return KnapsackModel.of(problem._instance, relaxations if self._settings.search == "bundles" else None)
        return FunctionModel(problem)

    def _fingerprint(self) -> str:
        problem = self._job.problem
        return (problem._instance if isinstance(problem, Knapsack) else FunctionModel(problem)).fingerprint()
