"""A user's own operators, called from `step` in the shapes of `aghm.ops`.

They see boolean (members, items) arrays with no padding, points as (members, goals), and keys of `jax.random`.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int, Num

from aghm_jax.generation.model import Model
from aghm_jax.kernels.arrays.draws import Draws
from aghm_jax.kernels.arrays.totals import full_precision
from aghm_jax.model.errors import InputError


def key_of(draws: Draws) -> Array:
    """Return a key of `jax.random` for this stream."""
    return jax.random.wrap_key_data(draws.bits(2), impl="threefry2x32")


def varied(
    name: str, operator: Callable[..., Any], draws: Draws, members: Array, model: Model, bits: int
) -> Bool[Array, "members width"]:
    """Return the members after an operator that maps a batch to a batch: `mutate` or `improve`."""
    given = _unpadded(members, model, bits)
    return _padded(_checked(name, _called(operator, key_of(draws), given), given.shape), model)


def crossed(
    operator: Callable[..., Any], draws: Draws, first: Array, second: Array, model: Model, bits: int
) -> tuple[Array, Array]:
    """Return two batches of children. An operator that returns one is called again, with the parents exchanged."""
    first = _unpadded(first, model, bits)
    second = _unpadded(second, model, bits)
    children = _called(operator, key_of(draws.branch(0)), first, second)
    if not isinstance(children, tuple | list):
        children = children, _called(operator, key_of(draws.branch(1)), second, first)
    if len(children) != 2:
        raise InputError(f"crossover must return one batch of children or two; it returned {len(children)}.")
    one, other = (_padded(_checked("crossover", batch, first.shape), model) for batch in children)
    return one, other


def judged(operator: Callable[..., Any], points: Num[Array, "goals members"]) -> Float[Array, " members"]:
    """Return the members' fitness."""
    return _checked("fitness", _called(operator, points.T), points.shape[1:]).astype(jnp.float32)


def picked(
    name: str, operator: Callable[..., Any], draws: Draws, candidates: Array, count: int
) -> Int[Array, " count"]:
    """Return the indices that `select` picks by fitness, or that `survive` picks by points."""
    indices = _checked(name, _called(operator, key_of(draws), candidates, count), (count,))
    if not jnp.issubdtype(indices.dtype, jnp.integer):
        raise InputError(f"{name} must return whole-number indices; it returned {indices.dtype}.")
    return jnp.clip(indices, 0, len(candidates) - 1).astype(jnp.int32)


def _called(operator: Callable[..., Any], *arguments: Any) -> Any:
    with full_precision():
        return operator(*arguments)


def _unpadded(members: Array, model: Model, bits: int) -> Array:
    return (members | model.forced)[:, :bits]


def _padded(members: Array, model: Model) -> Array:
    return jnp.pad(members.astype(bool), [(0, 0), (0, model.width - members.shape[1])])


def _checked(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    if getattr(value, "shape", None) != tuple(shape):
        seen = f"shape {value.shape}" if hasattr(value, "shape") else f"a {type(value).__name__}"
        raise InputError(f"{name} must return an array of shape {tuple(shape)}; it returned {seen}.")
    return jnp.asarray(value)
