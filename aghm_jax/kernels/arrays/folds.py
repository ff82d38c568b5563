"""Reductions, running sums and maxima, and unchecked indexing."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap

FUSED_LENGTH = 32
_SHORT_AXIS = 160
_MOST_COMPARISONS = 1 << 17  # up to here, comparing every pair beats bisection
Carry = TypeVar("Carry")
Rows = int | slice  # one row of a block, or several
_platform = jax.make_user_context(None)  # part of the key of JAX's caches of traces


@contextlib.contextmanager
def only_for(platform: str) -> Iterator[None]:
    """Trace only this platform's branches inside, since what is traced there will run on it."""
    with _platform(platform):
        yield


def by_platform(*arguments: Any, cpu: Callable[..., Carry], default: Callable[..., Carry]) -> Carry:
    if _platform.value is None:
        return lax.platform_dependent(*arguments, cpu=cpu, default=default)
    return (cpu if _platform.value == "cpu" else default)(*arguments)


def fold(reduce: Callable[..., Array], values: Array) -> Array:
    """Apply `reduce` along the last axis, without storing `values`.

    XLA's CPU backend fuses a reduction with its producer only up to 32 elements; in two stages it is 5 times faster.
    """
    *leading, length = values.shape
    if length > FUSED_LENGTH and length % FUSED_LENGTH == 0:
        values = lax.optimization_barrier(
            reduce(values.reshape(*leading, length // FUSED_LENGTH, FUSED_LENGTH), axis=-1)
        )
    return reduce(values, axis=-1)


def fold_first(reduce: Callable[..., Array], values: Array) -> Array:
    """Apply `reduce` along the first axis, whose length is a multiple of 32. Every XLA vectorises this form."""
    return reduce(lax.optimization_barrier(reduce(values.reshape(-1, FUSED_LENGTH, *values.shape[1:]), axis=1)), axis=0)


def sum_over_rows(term: Callable[[Rows], Array], count: int) -> Array:
    """Return the sum of a term over `count` rows. `term` takes one row's index, or a slice, which adds a first axis.

    A CPU fuses the rows' terms into one loop, and is up to six times slower if they are stacked. A GPU would launch a
    kernel for every few rows, so there they are stacked.
    """
    return by_platform(
        cpu=lambda: functools.reduce(jnp.add, map(term, range(count))),
        default=lambda: term(slice(None)).sum(0),
    )


def suffix_max(table: Array, axis: int) -> Array:
    """Return the greatest value at or after each position along `axis`."""

    def serial(table: Array) -> Array:
        def lower(step: Array, table: Array) -> Array:
            position = table.shape[axis] - 2 - step
            pair = [window(table, position + offset, 1, axis) for offset in (0, 1)]
            return with_window(table, jnp.maximum(*pair), position, axis)

        return repeat(table.shape[axis] - 1, lower, table)

    return by_platform(table, cpu=serial, default=lambda table: lax.cummax(table, axis, reverse=True))


def running_sums(values: Array) -> Array:
    """Return the running sums along the last axis.

    On a short one a masked sum is one quick kernel; `cumsum` is several slow ones.
    """
    length = values.shape[-1]
    if length > _SHORT_AXIS:
        return lax.cumsum(values, values.ndim - 1)
    included = span(length) <= span(length)[:, None]
    return fold(functools.partial(jnp.sum, dtype=values.dtype), jnp.where(included, values[..., None, :], 0))


def lowest(dtype: jnp.dtype) -> Array:
    return jnp.array(jnp.iinfo(dtype).min if jnp.issubdtype(dtype, jnp.integer) else -jnp.inf, dtype)


def highest(dtype: jnp.dtype) -> Array:
    return jnp.array(jnp.iinfo(dtype).max if jnp.issubdtype(dtype, jnp.integer) else jnp.inf, dtype)


def count(mask: Array, axis: int | None = None) -> Array:
    """Return how many are set, as int32 whether or not 64-bit types are on, so that loop carries keep their type."""
    return jnp.sum(mask, axis=axis, dtype=jnp.int32)


def count_up_to(ascending: Array, values: Array) -> Array:
    """Return for each value, how many of `ascending` do not exceed it."""
    if len(ascending) * len(values) <= _MOST_COMPARISONS:
        return fold(count, ascending <= values[:, None])
    return jnp.searchsorted(ascending, values, side="right").astype(jnp.int32)


def span(length: int) -> Array:
    return jnp.arange(length, dtype=jnp.int32)


def window(array: Array, first: Array, length: int, axis: int = -1) -> Array:
    return lax.dynamic_slice_in_dim(array, first, length, axis, allow_negative_indices=False)


def with_window(array: Array, values: Array, first: Array, axis: int = -1) -> Array:
    return lax.dynamic_update_slice_in_dim(array, values, first, axis % array.ndim, allow_negative_indices=False)


def with_one_in_each_row(array: Array, columns: Array, values: Array) -> Array:
    """Return the matrix with one entry of each row set. Inside a loop, only those entries are written."""
    entries = array.at[span(len(array)), columns]
    return entries.set(
        values, mode="promise_in_bounds", unique_indices=True, indices_are_sorted=True, wrap_negative_indices=False
    )


def repeat(times: Array | int, body: Callable[[Array, Carry], Carry], carry: Carry) -> Carry:
    """Run `fori_loop` with an int32 counter, whether or not 64-bit types are on.

    Under `vmap` every lane makes the longest lane's trips, so a trip too many must change nothing.
    """
    if not isinstance(times, int):
        return lax.fori_loop(jnp.int32(0), over_lanes(times.astype(jnp.int32)), body, carry)
    return lax.scan(lambda state, _: ((state[0] + 1, body(*state)), None), (jnp.int32(0), carry), length=times)[0][1]


@custom_vmap
def over_lanes(value: Array) -> Array:
    """Return the value; under `vmap`, the greatest of all lanes.

    A loop whose lanes may disagree on its end selects between its old and new carry on every trip, and a carry may be a
    whole archive.
    """
    return value


@over_lanes.def_vmap
def _over_lanes_batched(size: int, batched: list[bool], values: Array) -> tuple[Array, bool]:
    return over_lanes(values.max(0) if batched[0] else values), False


def unmerged(counter: Array) -> Array:
    """Return the counter, in a form that keeps the loops around it from being compiled as one kernel.

    From JAX 0.11 on, XLA's CPU backend does that to loops of any size, and then vectorises nothing. A sort stops it.
    """
    return by_platform(
        counter,
        cpu=lambda counter: lax.sort(jnp.stack([counter + 1, counter]), is_stable=False)[0],
        default=lambda counter: counter,
    )


def stored(compute: Callable[[], Carry], always: Array) -> Carry:
    """Return the value, worked out by a kernel of its own. `always` is true, but the compiler must not know that.

    XLA's CPU backend fuses through optimisation barriers, and then repeats a whole reduction for each lookup in it.
    """
    traced_once = jax.jit(compute)

    def in_a_branch() -> Carry:
        return lax.cond(always, traced_once, lambda: jax.tree.map(jnp.zeros_like, traced_once.eval_shape()))

    return by_platform(cpu=in_a_branch, default=traced_once)


def take(values: Array, indices: Array | tuple) -> Array:
    """Return `values[indices]` without the wrap-around and bounds checks, for indices known to be in range."""
    return jnp.asarray(values).at[indices].get(mode="promise_in_bounds", wrap_negative_indices=False)
