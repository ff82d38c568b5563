"""Loop trips in one generation on the accelerator's branches, counted by running those on whatever device is here.

On a GPU, each trip of a loop whose length depends on data waits for the host.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any
from unittest import mock

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend import core

import aghm_jax as aghm
from aghm_jax.api.pure import algorithm_for
from aghm_jax.search.generation import beginning, room, step
from aghm_jax.search.runtime.devices.placement import layout_for
from benchmarks.common import Targets, generated, run_parts, sized, table
from benchmarks.speed import plain_config

_WAITING, _FIXED = np.int32([1, 0]), np.int32([0, 1])


@contextlib.contextmanager
def accelerator_branches() -> Iterator[None]:
    with mock.patch.object(lax, "platform_dependent", lambda *arguments, default, **_: default(*arguments)):
        yield


def counting(function: Callable[..., Any]) -> Callable[..., tuple[Any, Array]]:
    """The function, also returning its trips of data-dependent loops and of fixed ones."""

    def counted(*arguments: Any) -> tuple[Any, Array]:
        traced = jax.jit(function).trace(*arguments)
        # Newer JAX hides the loop of `searchsorted` in one primitive, which `lojax` expands.
        outputs, trips = _run(traced.lojax.jaxpr, *jax.tree.leaves(arguments))
        return jax.tree.unflatten(jax.tree.structure(traced.out_info), outputs), trips

    return jax.jit(counted)


def _run(program: Any, *inputs: Any) -> tuple[list[Any], Array]:
    known = dict(zip([*program.jaxpr.constvars, *program.jaxpr.invars], [*program.consts, *inputs], strict=True))

    def read(variables: Sequence[Any]) -> list[Any]:
        return [variable.val if isinstance(variable, core.Literal) else known[variable] for variable in variables]

    trips = jnp.zeros(2, jnp.int32)
    for equation in program.jaxpr.eqns:
        outputs, more = _apply(equation, read(equation.invars))
        known.update(zip(equation.outvars, outputs, strict=True))
        trips += more
    return read(program.jaxpr.outvars), trips


def _apply(equation: Any, inputs: list[Any]) -> tuple[Sequence[Any], Any]:
    name, details, none = equation.primitive.name, equation.params, jnp.zeros(2, jnp.int32)
    if name == "while":
        tested, fixed = details["cond_nconsts"], details["cond_nconsts"] + details["body_nconsts"]

        def trip(carry: tuple[list[Any], Array]) -> tuple[list[Any], Array]:
            outputs, inner = _run(details["body_jaxpr"], *inputs[tested:fixed], *carry[0])
            return outputs, carry[1] + inner + _WAITING

        def going(carry: tuple[list[Any], Array]) -> Array:
            return _run(details["cond_jaxpr"], *inputs[:tested], *carry[0])[0][0]

        return lax.while_loop(going, trip, (inputs[fixed:], none))
    if name == "cond":
        return lax.switch(inputs[0], [partial(_run, branch) for branch in details["branches"]], *inputs[1:])
    if name == "jit":
        return _run(details["jaxpr"], *inputs)
    if name == "custom_vmap_call":
        return _run(details["call"], *inputs)
    outputs = equation.primitive.bind(*inputs, **details)
    if name == "scan":
        # Only linked problems nest a data-dependent loop in a fixed one, and none is counted here.
        assert " while[" not in str(details["jaxpr"])
        return outputs, _FIXED * _fixed_trips(equation)
    return outputs if equation.primitive.multiple_results else [outputs], 0


def _fixed_trips(equation: Any) -> int:
    inner = sum(_fixed_trips(own) for program in core.jaxprs_in_params(equation.params) for own in program.eqns)
    return equation.params["length"] * (1 + inner) if equation.primitive.name == "scan" else inner


def trips_of(problem: "aghm.Knapsack", config: "aghm.Config", generations: int) -> np.ndarray:
    """The most (data-dependent, all) in any of the first generations."""
    algorithm, layout = algorithm_for(problem, config), layout_for("gpu")
    objectives = problem.profits.shape[1]
    capacity = room.first_capacity(objectives, algorithm, room.headroom(objectives, algorithm, layout))
    state, counts = jax.jit(beginning.init, static_argnums=2)(np.zeros(2, np.uint32), algorithm, capacity), []
    with accelerator_branches():
        advance = counting(lambda state, algorithm: step.step(state, algorithm, layout))
        for _ in range(generations):
            state, trips = advance(state, algorithm)
            counts.append(np.cumsum(trips))
    return np.max(counts, 0)


def generations(targets: Targets) -> None:
    rows, population = [], sized(100_000, 200)
    for objectives in sized((2, 3), (3,)):
        problem = generated(sized(500, 40), objectives)
        waiting, total = trips_of(problem, plain_config(population, 1), 2)
        rows.append([f"population {population:,}, no local search", objectives, waiting, total])
        targets.at_most(f"{objectives} objectives: data-dependent trips", waiting, 100)
        targets.at_most(f"{objectives} objectives: all trips", total, 1500)
        if sized(True, False):
            rows.append(["default search", objectives, *trips_of(problem, aghm.Config(), 8)])
    table("The most trips in a generation", ["run", "objectives", "data-dependent", "all"], rows)


if __name__ == "__main__":
    run_parts({"generations": generations})
