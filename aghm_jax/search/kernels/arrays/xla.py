"""Ways round XLA's habits, each with its measured reason. No result depends on any of them."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_batching import custom_vmap

Value = TypeVar("Value")
Rows = int | slice  # one row of a block, or several
_platform = jax.make_user_context(None)  # part of the key of JAX's caches of traces


@contextlib.contextmanager
def only_for(platform: str) -> Iterator[None]:
    """Trace only this platform's branches inside, since what is traced there will run on it."""
    with _platform(platform):
        yield


def by_platform(*arguments: Any, cpu: Callable[..., Value], default: Callable[..., Value]) -> Value:
    """Return one of two ways to work out the same value: the first on a CPU, and the second on any other device."""
    if _platform.value is None:
        return lax.platform_dependent(*arguments, cpu=cpu, default=default)
    return (cpu if _platform.value == "cpu" else default)(*arguments)


def sum_over_rows(term: Callable[[Rows], Array], count: int) -> Array:
    """Return the sum of a term over `count` rows. `term` takes one row's index, or a slice, which adds a first axis.

    A CPU fuses the rows' terms into one loop, and is up to six times slower if they are stacked. A GPU would launch a
    kernel for every few rows, so there they are stacked.
    """
    return by_platform(
        cpu=lambda: functools.reduce(jnp.add, map(term, range(count))),
        default=lambda: term(slice(None)).sum(0),
    )


def best_of_rows(keys: list[Array], tags: Array) -> list[tuple[Array, Array]]:
    """Return, for each int32 matrix of keys, every row's greatest key, and the greatest tag that stands with it.

    Tags are int32, and not negative. One pass serves all matrices. A CPU does not vectorise a reduction over pairs, and
    is four times faster if each pair is one number of 64 bits. Accelerators have no use for those.
    """

    def as_pairs() -> list[tuple[Array, Array]]:
        def better(one: tuple[Array, Array], other: tuple[Array, Array]) -> tuple[Array, Array]:
            wins = (one[0] > other[0]) | ((one[0] == other[0]) & (one[1] > other[1]))
            return jnp.where(wins, one[0], other[0]), jnp.where(wins, one[1], other[1])

        start = [(np.int32(-(2**31)), np.int32(0))] * len(keys)
        return lax.reduce([(key, tags) for key in keys], start, lambda *sides: list(map(better, *sides)), [1])

    def as_numbers() -> list[tuple[Array, Array]]:
        with jax.enable_x64():
            joined = [key.astype(jnp.int64) << 32 | tags.astype(jnp.int64) for key in keys]
            start = [np.int64(-(2**63))] * len(keys)
            best = lax.reduce(joined, start, lambda *sides: list(map(lax.max, *sides)), [1])
            return [((number >> 32).astype(jnp.int32), number.astype(jnp.int32)) for number in best]

    return by_platform(cpu=as_numbers, default=as_pairs)


def product_with_signs(values: Array, signs: Array) -> Array:
    """Return the matrix product of float32 values and a matrix of 1, 0 and -1, at full precision.

    An accelerator's matrix units take bfloat16, and are many times faster than its others. Three such numbers add up to
    any float32, so nothing is rounded.
    """

    def leading(values: Array) -> Array:
        return lax.bitcast_convert_type(
            lax.bitcast_convert_type(values, jnp.uint32) & np.uint32(0xFFFF0000), jnp.float32
        )

    def in_three_parts() -> Array:
        rest = values - leading(values)
        parts = jnp.concatenate([leading(values), leading(rest), rest - leading(rest)], axis=-1)
        thrice = jnp.tile(signs, (3, 1))
        return jnp.matmul(parts.astype(jnp.bfloat16), thrice.astype(jnp.bfloat16), preferred_element_type=jnp.float32)

    return by_platform(cpu=lambda: jnp.matmul(values, signs, precision=lax.Precision.HIGHEST), default=in_three_parts)


def stored(compute: Callable[[], Value]) -> Value:
    """Return the value, worked out by a kernel of its own.

    The CPU backend fuses through optimisation barriers, and then repeats a whole reduction for each lookup in it. It
    does not fuse into a branch, so this is one that is always taken, though the compiler cannot know that.
    """
    traced_once = jax.jit(compute)

    def in_a_branch() -> Value:
        always = lax.optimization_barrier(jnp.bool_(True))
        return lax.cond(always, traced_once, lambda: jax.tree.map(jnp.zeros_like, traced_once.eval_shape()))

    return by_platform(cpu=in_a_branch, default=traced_once)


def repeat(times: Array | int, body: Callable[[Array, Value], Value], carry: Value) -> Value:
    """Run `fori_loop` with an int32 counter, whether or not 64-bit types are on.

    Under `vmap` every lane makes the longest lane's trips, so a trip too many must change nothing.
    """
    if not isinstance(times, int):
        return lax.fori_loop(jnp.int32(0), over_lanes(times.astype(jnp.int32)), body, carry)
    return lax.scan(lambda state, _: ((state[0] + 1, body(*state)), None), (jnp.int32(0), carry), length=times)[0][1]


def repeat_wide(times: Array | int, body: Callable[[Array, Value], Value], carry: Value) -> Value:
    """Run `repeat` for a body whose arrays are wide enough to be worth vectorising. The body must use its counter."""
    return repeat(times, lambda turn, carried: body(_unmerged(turn), carried), carry)


def repeat_wide_while(body: Callable[[Array, Value], tuple[Value, Array]], carry: Value) -> Value:
    """Run `repeat_wide` until the body, which also returns whether to go on, says no."""

    def trip(state: tuple[Array, Value, Array]) -> tuple[Array, Value, Array]:
        turn, carried, _ = state
        return _unmerged(turn) + 1, *body(turn, carried)

    return lax.while_loop(lambda state: state[2], trip, (jnp.int32(0), carry, jnp.bool_(True)))[1]


def _unmerged(counter: Array) -> Array:
    """Return the counter, in a form that keeps the loops around it from being compiled as one kernel.

    From JAX 0.11 on, the CPU backend does that to loops of any size, and then vectorises nothing. A sort stops it.
    """
    return by_platform(
        counter,
        cpu=lambda counter: lax.sort(jnp.stack([counter + 1, counter]), is_stable=False)[0],
        default=lambda counter: counter,
    )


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
