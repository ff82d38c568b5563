"""The host loop: run one group of lanes in chunks, and come back for the clock, checkpoints and the archive."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aghm_jax.files.checkpoint import Lane
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import Job
from aghm_jax.model.run.outcome import Outcome, Trace
from aghm_jax.model.settings import LARGEST_COUNT
from aghm_jax.search.generation.operators import check_fault
from aghm_jax.search.generation.state import State, Status
from aghm_jax.search.runtime import lanes
from aghm_jax.search.runtime.advance import Advance
from aghm_jax.search.runtime.devices import hosts
from aghm_jax.search.runtime.engine import Engine
from aghm_jax.search.runtime.saver import Saver
from aghm_jax.search.runtime.tracing import Tracer

_CHUNK_SECONDS = 0.15  # longer chunks have less overhead, and keep the clock and Ctrl-C waiting
_COMPILE_SECONDS = 10  # a larger archive needs a new program, which is not begun with less time left
_THINNED_SHARE = 0.9
_SPREAD_SHARE = 0.5
_FIRST_LOOK = 8  # generation
_SLOW_GROWTH = 1.03  # of the archive between two looks, which are half as many generations again apart

Ended = dict[int, tuple[Lane, Status]]
Report = Callable[[int, int | None], None]  # generation, and points if they are known
HandOver = Callable[[Outcome], bool]  # takes the front so far, and says whether that was enough


@dataclass(frozen=True)
class Room:
    """How the archive is sized."""

    first: int  # slots
    headroom: int  # slots that one generation may take
    most_members: int

    def capacity_for(self, used: int) -> int:
        capacity = self.first
        while used + self.headroom > capacity:
            capacity *= 2
        return capacity


class Ending(NamedTuple):
    """What ends a lane's run, besides the clock."""

    last: int  # generation
    budget: int | None  # of evaluations
    may_converge: bool


class LaneOutcomes(NamedTuple):
    """What became of a group of lanes."""

    lanes: list[Lane]
    reasons: list[str]
    traces: list[Trace | None]


@dataclass(frozen=True)
class Loop:
    """Runs one group of lanes to their ends, a chunk of generations at a time."""

    job: Job
    engine: Engine
    room: Room
    ending: Ending
    clock: Clock
    saver: Saver
    report: Report
    gains_of: Callable[[np.ndarray], np.ndarray]  # the feasible among an archive's points, in the user's units
    hand_over: HandOver | None = None  # called once, when a lone search slows down

    def run(self, indices: list[int], deadline: float) -> LaneOutcomes:
        """Return the last state of each lane, and why it stopped.

        Only the clock's reasons depend on the chunks' lengths.
        """
        states = self._first_states(indices)
        tracers = [Tracer(self.job.history) for _ in indices] if self.job.history else []
        until = np.zeros(self.engine.placement.lanes)
        chunk = 0
        look = _FIRST_LOOK if self.hand_over else LARGEST_COUNT
        seen = 0
        ended: Ended = {}  # a vmapped lane cannot stand still while the others go on
        stalled = np.zeros(len(until), bool)
        advances = [Advance() for _ in until]
        while True:
            began = time.monotonic()
            orders = self.engine.orders(until, self.room.most_members, self.ending.may_converge, list(ended))
            states, status = self.engine.advance(states, orders)
            for place, (_, then) in ended.items():
                for now, value in zip(status, then, strict=True):
                    now[place] = value[place]
            steps = max(chunk - int((until - status.generation)[orders.live].min()), 1)
            pace = (time.monotonic() - began) / steps if chunk else 0.0
            self.report(int(status.generation.max()), int(status.members.max()))

            reasons = self._reasons(status._replace(converged=status.converged | stalled))
            if self.hand_over and status.generation[0] >= look and not all(reasons):
                look = look * 3 // 2
                slow = status.members[0] <= seen * _SLOW_GROWTH
                seen = status.members[0]
                if slow:
                    (lane,) = self._record(indices, states, ended)
                    look = LARGEST_COUNT
                    if self.hand_over(lanes.outcome_of(lane, self.job.problem.bit_count, "converged", "")):
                        return LaneOutcomes([lane], ["converged"], [None])
            cramped = bool(status.used[orders.live].max() + self.room.headroom > states.archive.alive.shape[1])
            crowded = self._thins and bool(status.members[orders.live].max() > self.room.most_members)
            left = deadline - time.monotonic() - self._finishing_seconds(status, states) - cramped * _COMPILE_SECONDS
            fitting = min(_CHUNK_SECONDS, left) / max(pace, 1e-6)
            interrupted, late, due, fewest = hosts.agree(
                self.engine.placement,
                self.clock.interrupted,
                left <= pace / 2,
                self.saver.due,
                -int(min(max(fitting, 1), 4 * chunk or 1)),
            )
            is_over = all(reasons) or bool(interrupted or late)
            if tracers:
                self._trace(tracers, states, status, ended, [is_over or bool(reason) for reason in reasons])
            if is_over:
                final = self._record(indices, states, ended)
                reasons = [reason or ("interrupted" if interrupted else "time limit") for reason in reasons]
                return LaneOutcomes(final, reasons, [tracer.trace for tracer in tracers] or [None] * len(final))
            if self.engine.placement.per_device > 1 and sum(map(bool, reasons)) > len(ended):
                current = lanes.split(self.engine.fetch(states))
                ended = {place: (current[place], status) for place, reason in enumerate(reasons) if reason} | ended
            if due:
                self._record(indices, states, ended)
            if crowded or cramped:
                current = self._fetched(states, ended)
                if crowded and not self._spends_its_budget:
                    # What is thinned out is found again, so this never runs dry. It ends when it gains no ground.
                    for place, lane in enumerate(current):
                        if status.members[place] > self.room.most_members:
                            stalled[place] = advances[place].has_stalled(
                                lane["archive.points"].T[lane["archive.alive"]]
                            )
                states = self._resized(current, states.archive.alive.shape[1])
            chunk = -fewest
            rows_due = [tracer.due for place, tracer in enumerate(tracers) if not reasons[place]]
            farthest = min(self.ending.last, look, *rows_due)
            until = np.minimum(status.generation.astype(np.int64) + chunk * ~stalled, farthest)

    def _trace(self, tracers: list[Tracer], states: State, status: Status, ended: Ended, ends: list[bool]) -> None:
        """Give a row to each lane that is due one, or is at its end."""
        now = time.monotonic()
        places = [
            place
            for place, tracer in enumerate(tracers)
            if place not in ended and (status.generation[place] >= tracer.due or ends[place])
        ]
        if places:
            points, alive = self.engine.fetch((states.archive.points, states.archive.alive))
            for place in places:
                evaluations = status.evaluations.sum() if self.engine.placement.islands else status.evaluations[place]
                gains = self.gains_of(points[place].T[alive[place]])
                tracers[place].record(int(status.generation[place]), int(evaluations), gains, now)
        for tracer in tracers:
            tracer.resume(now)

    @property
    def _spends_its_budget(self) -> bool:
        is_timed = self.job.time_limit is not None or self.job.seed_time_limit is not None
        return is_timed or not self.ending.may_converge

    @property
    def _thins(self) -> bool:
        """Whether a full archive is thinned, rather than the end of the run."""
        return self._spends_its_budget or bool(self.job.wanted_plans)

    def _reasons(self, status: Status) -> list[str]:
        """Return why each lane has ended, or "". A function's fault is reported when its front is finished."""
        ending = self.ending
        reasons = np.select(
            [
                status.evaluations >= (np.inf if ending.budget is None else ending.budget),
                status.generation >= ending.last,
                (status.converged & ending.may_converge) | status.faulty,
                (status.members > self.room.most_members) & (not self._thins),
            ],
            ["evaluations", "generations", "converged", "archive limit"],
            "",
        ).tolist()
        return [max(reasons)] * len(reasons) if self.engine.placement.islands else reasons

    def _finishing_seconds(self, status: Status, states: State) -> float:
        """Return about what it takes to turn the archives into results.

        Past three goals, every pair of points is compared.
        """
        members = status.members.astype(float)
        goals = states.points.shape[1]
        comparing = (members**2).sum() * goals * 1e-10 if goals > 3 else 0
        return float(members.sum() * (4e-6 + 1e-8 * self.job.problem.item_count) + comparing)

    def _first_states(self, indices: list[int]) -> State:
        padded = indices + indices[-1:] * (self.engine.placement.lanes - len(indices))
        stored = [self.saver.lanes.get(index) for index in padded]
        fresh: list[Lane] = []
        if None in stored:
            starts = self.job.start_selections
            every = self.job.lanes
            states = self.engine.begin([every[index] for index in padded], self.room.first)
            if starts is not None:
                states = self.engine.adopt(states, starts)
            if not any(stored):
                return states
            fresh = lanes.split(self.engine.fetch(states))
        return self._joined([lane or fresh[place] for place, lane in enumerate(stored)])

    def _fetched(self, states: State, ended: Ended) -> list[Lane]:
        current = lanes.split(self.engine.fetch(states))
        return [ended[place][0] if place in ended else lane for place, lane in enumerate(current)]

    def _record(self, indices: list[int], states: State, ended: Ended) -> list[Lane]:
        current = self._fetched(states, ended)[: len(indices)]
        for lane in current:  # such a state must not replace a sound checkpoint
            check_fault(int(lane["fault"]))
        self.saver.record(dict(zip(indices, current, strict=True)))
        return current

    def _resized(self, current: list[Lane], capacity: int) -> State:
        most = self.room.most_members
        kept = int(most * (_SPREAD_SHARE if self.job.wanted_plans else _THINNED_SHARE))
        return self._joined(
            [
                lanes.thinned(lane, kept) if self._thins and lane["archive.alive"].sum() > most else lane
                for lane in current
            ],
            capacity,
        )

    def _joined(self, current: list[Lane], least: int = 0) -> State:
        capacity = max(least, self.room.capacity_for(max(int(lane["archive.used"]) for lane in current)))
        return self.engine.put(lanes.join(current, self.engine.state_shapes(capacity)))
