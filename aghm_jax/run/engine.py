"""The compiled programs. Each works on a group of lanes: states stacked on a leading axis, sharded over devices."""

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.experimental import multihost_utils
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from aghm_jax.generation import islands, step
from aghm_jax.generation.model import Model
from aghm_jax.generation.state import Settings, State, Status
from aghm_jax.pareto import archive as archives
from aghm_jax.run import compile_cache
from aghm_jax.run.placement import Placement, batch_for
from aghm_jax.run.trace_cache import traced_once
from aghm_jax.run.tuning import compiler_options

ADOPTED_AT_ONCE = 256


class Orders(NamedTuple):
    """Where the device loop hands back to the host."""

    until: Any  # generation
    most_members: Any
    may_converge: Any


def advance(
    state: State, orders: Orders, model: Model, settings: Settings, batch: int, axes: tuple[str, ...] = ()
) -> tuple[State, Status]:
    """Run generations until the orders say stop, or the archive might not hold another."""
    spare = step.headroom(len(state.points), settings, batch) * (lax.axis_size(axes) if axes else 1)

    def going(state: State) -> Array:
        archive = state.archive
        stop = (state.generation >= orders.until) | (state.converged & orders.may_converge)
        stop |= (archive.used + spare > len(archive.alive)) | (archives.size(archive) > orders.most_members)
        return islands.greatest(stop.astype(jnp.int32), axes) == 0

    def generation(state: State) -> State:
        return islands.step(state, model, settings, batch, axes) if axes else step.step(state, model, settings, batch)

    state = lax.while_loop(going, generation, state)
    return state, Status(state.generation, archives.size(state.archive), state.archive.used, state.converged)


@dataclass(frozen=True)
class _Program:
    """What decides a compilation, besides the shapes of the arguments."""

    function: Callable[..., Any]
    options: tuple[tuple[str, Any], ...]
    lane_arguments: int  # these come first; the rest are the same for every lane
    placement: Placement
    wide: bool
    tuning: tuple[tuple[str, Any], ...]

    def over_lanes(self, *arguments: Any) -> Any:
        own, shared = arguments[: self.lane_arguments], arguments[self.lane_arguments :]

        def one_lane(*own: Any) -> Any:
            return self.function(*own, *shared, **dict(self.options))

        if self.placement.per_device > 1:
            return jax.vmap(one_lane, axis_name="lanes")(*own)
        return jax.tree.map(lambda leaf: leaf[None], one_lane(*jax.tree.map(lambda leaf: leaf[0], own)))


def _sharding(placement: Placement, split: bool) -> NamedSharding:
    return NamedSharding(
        Mesh(np.array(placement.devices), ("devices",)), PartitionSpec("devices") if split else PartitionSpec()
    )


@functools.lru_cache(maxsize=32)
def _compiled(program: _Program, structure: Any, shapes: tuple[Any, ...]) -> Any:
    arguments = jax.tree.unflatten(structure, shapes)
    shardings = tuple(_sharding(program.placement, index < program.lane_arguments) for index in range(len(arguments)))
    function: Callable[..., Any] = program.over_lanes
    if len(program.placement.devices) > 1:
        specs = tuple(sharding.spec for sharding in shardings)
        function = jax.shard_map(function, mesh=shardings[0].mesh, in_specs=specs, out_specs=specs[0], check_vma=False)
    donated = (0,) if isinstance(arguments[0], State) else ()
    with jax.enable_x64(program.wide):
        if (
            compile_cache.in_use is not None
            and program.placement.lanes == 1
            and program.placement.platform == jax.default_backend()
        ):
            name = f"{program.function.__name__} {program.options} {program.wide}"
            function = traced_once(function, arguments, name, compile_cache.in_use)
        lowered = jax.jit(function, in_shardings=shardings, out_shardings=shardings[0], donate_argnums=donated).lower(
            *arguments
        )
        try:
            return lowered.compile(dict(program.tuning))
        except jax.errors.JaxRuntimeError:
            return lowered.compile()  # another release of XLA may not know the options; they change only speed


class Engine:
    """`wide` turns on 64-bit types, for this engine's calls only."""

    def __init__(self, model: Model, settings: Settings, placement: Placement, wide: bool) -> None:
        self.placement, self._wide = placement, wide
        self._tuning = compiler_options(placement.platform, settings, model.width)
        self._shared = self._put((model, settings), split=False)
        axes = ("devices",) * (len(placement.devices) > 1) + ("lanes",) * (placement.per_device > 1)
        self._advancing = {"batch": batch_for(placement.platform), "axes": axes if placement.islands else ()}

    def prepare(self, capacity: int, adopting: bool) -> None:
        """Compile what a run needs. The programs compile side by side, as much of that work is serial."""
        lanes = self.placement.lanes
        keys, orders = np.zeros((lanes, 2), np.uint32), self.orders(np.zeros(lanes), 0, False)
        with ThreadPoolExecutor(2) as pool:
            beginning = pool.submit(self._program, step.init, (keys,), (), capacity=capacity)
            states = self.state_shapes(capacity)
            adoption = (
                pool.submit(self._program, _adopt, (states,), self._parcel(np.zeros((0, 0), bool), 0))
                if adopting
                else None
            )
            self._program(advance, (states, orders), (), **self._advancing)
            for task in filter(None, (beginning, adoption)):
                task.result()

    def state_shapes(self, capacity: int) -> State:
        program = _Program(step.init, (("capacity", capacity),), 1, self.placement, self._wide, ())
        return _state_shapes(program, *_abstract(self._shared))

    def begin(self, lanes: list[tuple[int, int]], capacity: int) -> State:
        keys = np.array([(island, seed) for seed, island in lanes], np.uint32)
        return self._call(step.init, (self.put(keys),), (), capacity=capacity)

    def orders(self, until: np.ndarray, most_members: int, may_converge: bool) -> Orders:
        lanes = self.placement.lanes
        return Orders(until.astype(np.int32), np.full(lanes, most_members, np.int32), np.full(lanes, may_converge))

    def advance(self, states: State, orders: Orders) -> tuple[State, Status]:
        states, status = self._call(advance, (states, self.put(orders)), (), **self._advancing)
        return states, self.fetch(status)

    def adopt(self, states: State, selections: np.ndarray) -> State:
        for first in range(0, len(selections), ADOPTED_AT_ONCE):
            states = self._call(_adopt, (states,), self._put(self._parcel(selections, first), split=False))
        return states

    def put(self, lanes: Any) -> Any:
        return self._put(lanes, split=True)

    def fetch(self, lanes: Any) -> Any:
        """Every lane on the host. With several hosts, all must call this together."""
        with jax.enable_x64(self._wide):
            if self.placement.spans_hosts:
                return multihost_utils.process_allgather(lanes, tiled=True)
            return jax.tree.map(np.array, lanes)

    def _parcel(self, selections: np.ndarray, first: int) -> tuple[Any, ...]:
        parcel = np.zeros((ADOPTED_AT_ONCE, self._shared[0].width), bool)
        block = selections[first : first + ADOPTED_AT_ONCE]
        parcel[: len(block), : block.shape[1]] = block
        return parcel, np.int32(first), np.int32(len(selections))

    def _put(self, tree: Any, split: bool) -> Any:
        sharding = _sharding(self.placement, split)
        with jax.enable_x64(self._wide):
            if not self.placement.spans_hosts:
                return jax.device_put(tree, sharding)
            return jax.tree.map(
                lambda leaf: jax.make_array_from_callback(leaf.shape, sharding, np.asarray(leaf).__getitem__), tree
            )

    def _program(
        self, function: Callable[..., Any], own: tuple[Any, ...], extra: tuple[Any, ...], **options: Any
    ) -> Any:
        program = _Program(function, tuple(options.items()), len(own), self.placement, self._wide, self._tuning)
        return _compiled(program, *_abstract((*own, *self._shared, *extra)))

    def _call(self, function: Callable[..., Any], own: tuple[Any, ...], extra: tuple[Any, ...], **options: Any) -> Any:
        with jax.enable_x64(self._wide):
            return self._program(function, own, extra, **options)(*own, *self._shared, *extra)


def _adopt(state: State, model: Model, settings: Settings, *parcel: Array) -> State:
    return step.adopt(state, model, *parcel)


def _abstract(tree: Any) -> tuple[Any, tuple[Any, ...]]:
    leaves, structure = jax.tree.flatten(tree)
    return structure, tuple(jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves)


@functools.lru_cache(maxsize=32)
def _state_shapes(program: _Program, structure: Any, shapes: tuple[Any, ...]) -> State:
    begin = functools.partial(program.function, **dict(program.options))
    with jax.enable_x64(program.wide):
        lane = jax.eval_shape(begin, jax.ShapeDtypeStruct((2,), jnp.uint32), *jax.tree.unflatten(structure, shapes))
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct((program.placement.lanes, *leaf.shape), leaf.dtype), lane)
