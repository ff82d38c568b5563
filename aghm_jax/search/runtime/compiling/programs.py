"""Compile a function of one lane for a group of them: stacked on a leading axis, and sharded over devices."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from aghm_jax.search.generation.state import State
from aghm_jax.search.kernels.arrays.xla import only_for
from aghm_jax.search.runtime.compiling import compile_cache
from aghm_jax.search.runtime.compiling.trace_cache import traced_once
from aghm_jax.search.runtime.devices.placement import Placement


@dataclass(frozen=True)
class Program:
    """What decides a compilation, besides the shapes of the arguments."""

    function: Callable[..., Any]
    options: tuple[tuple[str, Any], ...]
    lane_arguments: int  # these come first; the rest are the same for every lane
    placement: Placement
    wide: bool
    tuning: tuple[tuple[str, Any], ...]
    returned: Any = None  # the structure of the function's value

    def over_lanes(self, *arguments: Any) -> Any:
        per_lane = arguments[: self.lane_arguments]
        shared = arguments[self.lane_arguments :]

        def one_lane(*per_lane: Any) -> Any:
            with only_for(self.placement.platform):
                return self.function(*per_lane, *shared, **dict(self.options))

        if self.placement.per_device > 1:
            return jax.vmap(one_lane, axis_name="lanes")(*per_lane)
        return jax.tree.map(lambda leaf: leaf[None], one_lane(*jax.tree.map(lambda leaf: leaf[0], per_lane)))


def sharding_of(placement: Placement, split: bool) -> NamedSharding:
    return NamedSharding(
        Mesh(np.array(placement.devices), ("devices",)), PartitionSpec("devices") if split else PartitionSpec()
    )


@functools.lru_cache(maxsize=32)
def compiled(program: Program, structure: Any, shapes: tuple[Any, ...]) -> Any:
    """Return the program compiled for arguments of this structure and these shapes. It may reuse a state's memory."""
    arguments = jax.tree.unflatten(structure, shapes)
    shardings = tuple(sharding_of(program.placement, index < program.lane_arguments) for index in range(len(arguments)))
    function: Callable[..., Any] = program.over_lanes
    if len(program.placement.devices) > 1:
        specs = tuple(sharding.spec for sharding in shardings)
        function = jax.shard_map(function, mesh=shardings[0].mesh, in_specs=specs, out_specs=specs[0], check_vma=False)
    donated = (0,) if isinstance(arguments[0], State) else ()
    with jax.enable_x64(program.wide):
        plain = program.placement.lanes == 1 and program.placement.platform == jax.default_backend()
        if plain and compile_cache.in_use is not None:
            name = f"{program.function.__name__} {program.options} {program.wide}"
            function = traced_once(function, arguments, program.returned, name, compile_cache.in_use)
        function = functools.partial(function)
        function.__name__ = compile_cache.PROGRAM_NAME  # type: ignore[attr-defined]
        jitted = jax.jit(function, in_shardings=shardings, out_shardings=shardings[0], donate_argnums=donated)
        return compile_cache.compiled_or_loaded(jitted.lower(*arguments), dict(program.tuning))


def abstract(tree: Any) -> tuple[Any, tuple[Any, ...]]:
    leaves, structure = jax.tree.flatten(tree)
    return structure, tuple(jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves)


@functools.lru_cache(maxsize=32)
def state_shapes(program: Program, structure: Any, shapes: tuple[Any, ...]) -> State:
    begin = functools.partial(program.function, **dict(program.options))
    with jax.enable_x64(program.wide), only_for(program.placement.platform):
        lane = jax.eval_shape(begin, jax.ShapeDtypeStruct((2,), jnp.uint32), *jax.tree.unflatten(structure, shapes))
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct((program.placement.lanes, *leaf.shape), leaf.dtype), lane)
