"""A user's own operators, called from `step` in the shapes of `aghm.ops`.

They see boolean (members, items) arrays with no padding, points as (members, goals), and keys of `jax.random`. A wrong
shape is refused while tracing. A wrong value is known only on the device, so the state notes it as its `fault`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Int

from aghm_jax.model.errors import InputError
from aghm_jax.search.generation.breeding import MatingPool, parent_count
from aghm_jax.search.generation.identity import Traced, trace_digest
from aghm_jax.search.generation.local_search import Generation
from aghm_jax.search.generation.state import Operators, Parameters, State
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.folds import span

_FAULTS = {  # a fault's code is its place here, from 1
    "fitness": "fitness returned a number that is negative, infinite or NaN, or nothing but zeros. The fitter a "
    "member, the higher its fitness must be, and none may be below zero.",
    "select": "select returned an index that is negative, or past the last member that it was given.",
    "survive": "survive returned an index that is negative, or past the last point that it was given.",
}


def check_fault(code: int) -> None:
    """Raise the error that a state's `fault` stands for, if any."""
    if code:
        raise InputError(list(_FAULTS.values())[code - 1])


def with_traced_operators(parameters: Parameters, bits: int, goals: int, kind: Any) -> Parameters:
    """Return the parameters with each of the user's operators identified by the program that it traces to.

    They are traced for members of `bits` bits, and for points of `goals` values of the type `kind`.
    """

    def traced(name: str, operator: Callable[..., Any]) -> Traced:
        if (known_as := getattr(operator, "known_as", None)) is not None:  # one of ours, which reads nothing outside
            return Traced(operator, str(known_as))
        shapes, counts = example_shapes(name, parameters, bits, goals, kind)
        return Traced(operator, trace_digest(lambda *arrays: operator(*arrays, *counts), *shapes))

    own = {name: traced(name, operator) for name, operator in parameters.operators._asdict().items() if operator}
    return replace(parameters, operators=Operators(**own), bits=bits)


def example_shapes(name: str, parameters: Parameters, bits: int, goals: int, kind: Any) -> tuple[list[Any], list[int]]:
    """Return the shapes of the arrays that an operator is given, and then its count if it has one."""
    key = jax.eval_shape(lambda: jax.random.key(0, impl="threefry2x32"))
    pool = parameters.population + parameters.elites
    parents = parent_count(parameters)
    if name == "fitness":
        return [jax.ShapeDtypeStruct((pool, goals), kind)], []
    if name == "select":
        return [key, jax.ShapeDtypeStruct((pool,), jnp.float32)], [parents]
    if name == "crossover":
        return [key, *[jax.ShapeDtypeStruct((parents // 2, bits), bool)] * 2], []
    if name == "survive":
        everyone = parameters.population + parameters.brood
        return [key, jax.ShapeDtypeStruct((everyone, goals), kind)], [parameters.population]
    return [key, jax.ShapeDtypeStruct((parameters.brood, bits), bool)], []


def varied(name: str, draws: Draws, members: Array, now: Generation) -> Bool[Array, "members width"]:
    """Return the members after an operator that maps a batch to a batch: `mutate` or `improve`."""
    operator = getattr(now.parameters.operators, name)
    given = _unpadded(members, now)
    return _padded(_checked(name, operator(_key_of(draws), given), given.shape), now)


def crossed(draws: Draws, first: Array, second: Array, now: Generation) -> tuple[Array, Array]:
    """Return two batches of children. An operator that returns one is called again, with the parents exchanged."""
    operator = now.parameters.operators.crossover
    assert operator is not None
    first = _unpadded(first, now)
    second = _unpadded(second, now)
    children = operator(_key_of(draws.branch(0)), first, second)
    if not isinstance(children, tuple | list):
        children = children, operator(_key_of(draws.branch(1)), second, first)
    if len(children) != 2:
        raise InputError(f"crossover must return one batch of children or two; it returned {len(children)}.")
    one, other = (_padded(_checked("crossover", batch, first.shape), now) for batch in children)
    return one, other


def judged(state: State, operator: Callable[..., Any], pool: MatingPool) -> tuple[State, Array, Array]:
    """Return the state, the pool's members, and the fitness of each. An unfilled place has none."""
    fitness = _checked("fitness", operator(pool.points.T), pool.filled.shape).astype(jnp.float32)
    fitness = jnp.where(pool.filled, fitness, 0)
    is_sound = jnp.all(jnp.isfinite(fitness) & (fitness >= 0)) & jnp.any(fitness > 0)
    return _noting(state, "fitness", ~is_sound), span(len(fitness)), jnp.where(is_sound, fitness, 1)


def picked(
    state: State, name: str, operator: Callable[..., Any], draws: Draws, candidates: Array, count: int
) -> tuple[State, Int[Array, " count"]]:
    """Return the state, and the indices that `select` picks by fitness or that `survive` picks by points."""
    indices = _checked(name, operator(_key_of(draws), candidates, count), (count,))
    if not jnp.issubdtype(indices.dtype, jnp.integer):
        raise InputError(f"{name} must return whole-number indices; it returned {indices.dtype}.")
    last = min(len(candidates) - 1, jnp.iinfo(indices.dtype).max)
    within = jnp.clip(indices, 0, last)
    return _noting(state, name, jnp.any(within != indices)), within.astype(jnp.int32)


def _noting(state: State, name: str, is_wrong: Array) -> State:
    code = list(_FAULTS).index(name) + 1
    return state._replace(fault=jnp.where(is_wrong & (state.fault == 0), code, state.fault))


def _key_of(draws: Draws) -> Array:
    return jax.random.wrap_key_data(draws.bits(2), impl="threefry2x32")


def _unpadded(members: Array, now: Generation) -> Array:
    return (members | now.model.forced)[:, : now.parameters.bits]


def _padded(members: Array, now: Generation) -> Array:
    return jnp.pad(members.astype(bool), [(0, 0), (0, now.model.width - members.shape[1])])


def _checked(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    if getattr(value, "shape", None) != tuple(shape):
        seen = f"shape {value.shape}" if hasattr(value, "shape") else f"a {type(value).__name__}"
        raise InputError(f"{name} must return an array of shape {tuple(shape)}; it returned {seen}.")
    return jnp.asarray(value)
