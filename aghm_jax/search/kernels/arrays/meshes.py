"""Call a kernel under a caller's own mesh. The kernels are written for one device, and know nothing of meshes."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import jax
from jax.custom_batching import custom_vmap
from jax.sharding import PartitionSpec

Value = TypeVar("Value")


def in_any_mesh(function: Callable[..., Value], *arguments: Any) -> Value:
    """Return `function(*arguments)`, whether or not the caller is inside `jax.shard_map` or `jax.set_mesh`."""
    mesh = jax.sharding.get_abstract_mesh()
    if mesh.explicit_axes:
        # The compiler, and not the types, then says where each array lies.
        return jax.sharding.auto_axes(partial(in_any_mesh, function), out_sharding=PartitionSpec())(*arguments)
    if frozenset().union(*map(_varying_axes, jax.tree.leaves(arguments))):
        return _unchecked(function, *arguments)
    return function(*arguments)


def _unchecked(function: Callable[..., Value], *arguments: Any) -> Value:
    """Call the function without `shard_map`'s check that a loop's start varies over the same axes as its end.

    Every loop that starts from zeros fails that check. Each result is then said to vary wherever an argument does.
    """
    from aghm_jax.search import private_jax  # noqa: PLC0415 - a new JAX may break it

    axes = frozenset().union(*map(_varying_axes, jax.tree.leaves(arguments)))

    def varying(leaf: jax.Array) -> jax.Array:
        return jax.lax.pcast(leaf, tuple(axes - _varying_axes(leaf)), to="varying")

    @jax.jit  # so that what is traced without the check is not traced again
    def sealed(*arguments: Any) -> Value:
        return function(*jax.tree.map(_unmarked, arguments))

    @custom_vmap
    def call(*arguments: Any) -> Value:
        with private_jax.varying_axes_unchecked():
            results = sealed(*arguments)
        return jax.tree.map(varying, results)

    @call.def_vmap
    def call_batched(_: int, are_batched: list[Any], *arguments: Any) -> tuple[Value, Any]:
        """Call the function on a batch. `vmap` would trace a loop's body again, with the check on."""
        in_axes = jax.tree.map(lambda is_batched: 0 if is_batched else None, tuple(are_batched))
        results = _unchecked(jax.vmap(function, in_axes), *arguments)
        return results, jax.tree.map(lambda _: True, results)

    return call(*arguments)


def _unmarked(leaf: Any) -> Any:
    """Return the same value. With the check off, the result of an operation is not marked as varying."""
    return jax.lax.select(True, leaf, leaf) if _varying_axes(leaf) else leaf


def _varying_axes(leaf: Any) -> frozenset[str]:
    return jax.typeof(leaf).manual_axis_type.varying if isinstance(leaf, jax.core.Tracer) else frozenset()
