"""What the host loop asks of the devices: begin, adopt, advance, and move states back and forth."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.experimental import multihost_utils

from aghm_jax.search.generation import adoption, beginning, islands, room, step
from aghm_jax.search.generation.local_search import Algorithm
from aghm_jax.search.generation.model import Model
from aghm_jax.search.generation.state import Layout, State, Status
from aghm_jax.search.kernels.arrays.xla import over_lanes
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.models.function_model import FunctionModel
from aghm_jax.search.runtime.compiling.programs import Program, abstract, compiled, sharding_of, state_shapes
from aghm_jax.search.runtime.compiling.tuning import compiler_options
from aghm_jax.search.runtime.devices.memory import program_bytes
from aghm_jax.search.runtime.devices.placement import Placement, layout_for

ADOPTED_AT_ONCE = 256


class Orders(NamedTuple):
    """Where the device loop hands back to the host."""

    until: Any  # generation
    most_members: Any
    may_converge: Any
    live: Any  # otherwise the host has this lane's last state, and ignores what becomes of it


def advance(state: State, orders: Orders, algorithm: Algorithm, layout: Layout) -> tuple[State, Status]:
    """Run generations until the orders say stop, or the archive might not hold another. Vmapped lanes stop together."""
    model, _, parameters = algorithm
    axes = layout.axes
    spare = room.headroom(len(state.points), algorithm, layout) * (lax.axis_size(axes) if axes else 1)

    def going(state: State) -> Array:
        archive = state.archive
        stop = (state.generation >= orders.until) | (state.converged & orders.may_converge)
        stop |= (archive.used + spare > len(archive.alive)) | (archives.size(archive) > orders.most_members)
        stop |= (parameters.has_budget & (state.evaluations >= parameters.budget)) | _is_faulty(state, model)
        return (over_lanes(islands.greatest((stop & orders.live).astype(jnp.int32), axes)) == 0) & over_lanes(
            orders.live
        )

    state = lax.while_loop(going, lambda state: step.step(state, algorithm, layout), state)
    return state, Status(
        generation=state.generation,
        members=archives.size(state.archive),
        used=state.archive.used,
        converged=state.converged,
        evaluations=state.evaluations,
        faulty=_is_faulty(state, model),
    )


def _is_faulty(state: State, model: Model) -> Array:
    """Return whether an operator has given a wrong value, or a function a NaN or an infinity.

    Such a point is unbeatable, so it came in last.
    """
    points = state.archive.points
    if not isinstance(model, FunctionModel) or not jnp.issubdtype(points.dtype, jnp.floating):
        return state.fault > 0
    return (state.fault > 0) | (points[0, jnp.maximum(state.archive.used - 1, 0)] == jnp.finfo(points.dtype).max)


class Engine:
    """`wide` turns on 64-bit types, for this engine's calls only."""

    def __init__(self, algorithm: Algorithm, placement: Placement, wide: bool) -> None:
        self.placement = placement
        self._wide = wide
        self._tunings = {
            function: compiler_options(placement.platform, algorithm, runs_once=function is beginning.init)
            for function in (beginning.init, _adopt, advance)
        }
        self.algorithm = self._put(algorithm, split=False)
        self._programs: dict[tuple[Any, ...], Any] = {}
        sizes = {"devices": len(placement.devices), "lanes": placement.per_device}
        axes = tuple(axis for axis, size in sizes.items() if size > 1)
        self._advancing = {"layout": layout_for(placement.platform, axes if placement.islands else ())}

    def prepare(self, capacity: int, adopting: bool) -> int:
        """Compile what a run needs, and return the bytes that its largest program takes on a device.

        The programs compile side by side, as much of that work is serial.
        """
        lanes = self.placement.lanes
        keys = np.zeros((lanes, 2), np.uint32)
        orders = self.orders(np.zeros(lanes), 0, False)
        states = self.state_shapes(capacity)
        values = {beginning.init: states, _adopt: states, advance: (states, Status._make(Status._fields))}
        self._returned = {function: jax.tree.structure(value) for function, value in values.items()}
        with ThreadPoolExecutor(2) as pool:
            tasks = [pool.submit(self._program, beginning.init, (keys,), (), capacity=capacity)]
            if adopting:
                tasks.append(pool.submit(self._program, _adopt, (states,), self._parcel(np.zeros((0, 0), bool), 0)))
            advancing = self._program(advance, (states, orders), (), **self._advancing)
            return max(map(program_bytes, [advancing, *(task.result() for task in tasks)]))

    def state_shapes(self, capacity: int) -> State:
        program = Program(beginning.init, (("capacity", capacity),), 1, self.placement, self._wide, ())
        return state_shapes(program, *abstract((self.algorithm,)))

    def begin(self, lanes: list[tuple[int, int]], capacity: int) -> State:
        keys = np.array([(island, seed) for seed, island in lanes], np.uint32)
        return self._call(beginning.init, (self.put(keys),), (), capacity=capacity)

    def orders(self, until: np.ndarray, most_members: int, may_converge: bool, ended: Sequence[int] = ()) -> Orders:
        lanes = self.placement.lanes
        live = ~np.isin(np.arange(lanes), ended)
        return Orders(
            until.astype(np.int32), np.full(lanes, most_members, np.int32), np.full(lanes, may_converge), live
        )

    def advance(self, states: State, orders: Orders) -> tuple[State, Status]:
        # A program takes arrays from its own host faster than `put` does.
        given = self.put(orders) if self.placement.spans_hosts else orders
        states, status = self._call(advance, (states, given), (), **self._advancing)
        return states, jax.tree.map(np.array, self.fetch(status))

    def adopt(self, states: State, selections: np.ndarray) -> State:
        for first in range(0, len(selections), ADOPTED_AT_ONCE):
            states = self._call(_adopt, (states,), self._put(self._parcel(selections, first), split=False))
        return states

    def put(self, lanes: Any) -> Any:
        return self._put(lanes, split=True)

    def fetch(self, lanes: Any) -> Any:
        """Return every lane on the host. With several hosts, all must call this together.

        On a CPU the arrays are the device's own, so copy whatever is to be changed or kept.
        """
        with jax.enable_x64(self._wide):
            if self.placement.spans_hosts:
                return multihost_utils.process_allgather(lanes, tiled=True)
            return jax.device_get(lanes)  # which waits once for all, not once for each

    def _parcel(self, selections: np.ndarray, first: int) -> tuple[Any, ...]:
        parcel = np.zeros((ADOPTED_AT_ONCE, self.algorithm.model.width), bool)
        block = selections[first : first + ADOPTED_AT_ONCE]
        parcel[: len(block), : block.shape[1]] = block
        return parcel, np.int32(first), np.int32(len(selections))

    def _put(self, tree: Any, split: bool) -> Any:
        sharding = sharding_of(self.placement, split)
        with jax.enable_x64(self._wide):
            if not self.placement.spans_hosts:
                return jax.device_put(tree, sharding)
            return jax.tree.map(
                lambda leaf: jax.make_array_from_callback(leaf.shape, sharding, np.asarray(leaf).__getitem__), tree
            )

    def _program(
        self, function: Callable[..., Any], per_lane: tuple[Any, ...], extra: tuple[Any, ...], **options: Any
    ) -> Any:
        fixed = self.placement, self._wide, self._tunings[function], self._returned[function]
        program = Program(function, tuple(options.items()), len(per_lane), *fixed)
        return compiled(program, *abstract((*per_lane, self.algorithm, *extra)))

    def _call(
        self, function: Callable[..., Any], per_lane: tuple[Any, ...], extra: tuple[Any, ...], **options: Any
    ) -> Any:
        # Only the archive changes its shape, so a call need not look at every array.
        first = per_lane[0]
        key = (function, first.archive.alive.shape if isinstance(first, State) else None, *options.values())
        with jax.enable_x64(self._wide):
            if key not in self._programs:
                self._programs[key] = self._program(function, per_lane, extra, **options)
            return self._programs[key](*per_lane, self.algorithm, *extra)


def _adopt(state: State, algorithm: Algorithm, *parcel: Array) -> State:
    return adoption.adopt(state, algorithm.model, *parcel)
