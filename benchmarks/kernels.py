"""Each kernel's share of a generation without local search, and its cost in passes over its data."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from aghm_jax.api.pure import algorithm_for
from aghm_jax.search.generation import beginning, step
from aghm_jax.search.generation.breeding import join_elites
from aghm_jax.search.kernels.arrays.draws import Draws
from aghm_jax.search.kernels.arrays.ordering import sort_order
from aghm_jax.search.kernels.genetic.crossover import two_point_crossover
from aghm_jax.search.kernels.genetic.mutation import mutate
from aghm_jax.search.kernels.genetic.selection import fitness, roulette
from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.crowding import crowding_of_sorted
from aghm_jax.search.kernels.pareto.ranks import ranks_of_sorted
from aghm_jax.search.models.knapsack_model import KnapsackModel
from aghm_jax.search.runtime.compiling.tuning import compiler_options
from benchmarks.common import HEADLINE, instance, medians, sized, table, timed
from benchmarks.speed import plain_config


def seconds(options: dict[str, Any], kernel: Callable[..., Any], *arguments: Any) -> float:
    """One call, less the cost of calling a program that does nothing."""
    program, nothing = jax.jit(kernel, compiler_options=options), jax.jit(lambda *_: jnp.int32(0))
    runs = [lambda call=call: timed(lambda: jax.block_until_ready(call(*arguments)))[1] for call in (program, nothing)]
    busy, idle = medians(*runs, rounds=101)
    return max(busy - idle, 1e-7)


def profile(size: int) -> None:
    algorithm = jax.device_put(algorithm_for(instance(HEADLINE)[0], plain_config(size, 20)))
    model = algorithm.model
    options = dict(compiler_options(jax.default_backend(), algorithm))

    def warmed(key: Array) -> Any:
        return lax.fori_loop(0, 20, lambda _, state: step.step(state, algorithm), beginning.init(key, algorithm, 16384))

    state = jax.jit(warmed)(np.zeros(2, np.uint32))
    draws, bits, points = Draws(state.seed), state.population, state.points
    ordered = points[:, sort_order(points)[::-1]]
    ranks = ranks_of_sorted(ordered)
    crowding = crowding_of_sorted(ordered, ranks)
    kernels = {
        "elites": (lambda draws, state: join_elites(draws, state, 30), (draws, state), bits),
        "sort": (sort_order, (points,), points),
        "ranks": (ranks_of_sorted, (ordered,), points),
        "crowding": (crowding_of_sorted, (ordered, ranks), points),
        "roulette": (lambda draws, *merits: roulette(draws, fitness(*merits), size), (draws, ranks, crowding), points),
        "crossover": (two_point_crossover, (draws, bits[0::2], bits[1::2], model.item_count, 0.8), bits),
        "mutation": (mutate, (draws, bits, jnp.float32(0.01)), bits),
        "repair": (KnapsackModel.repair, (model, bits), bits),
        "totals": (KnapsackModel.evaluate, (model, bits), bits),
        "archive test": (archives.covers, (state.archive, points), points),
    }
    times = {name: seconds(options, kernel, *arguments) for name, (kernel, arguments, _) in kernels.items()}
    one_pass = seconds(options, jnp.logical_not, bits)
    rows = [
        [
            name,
            round(1e6 * time),
            f"{time / sum(times.values()):.0%}",
            time / one_pass if kernels[name][2] is bits else "",
        ]
        for name, time in sorted(times.items(), key=lambda entry: -entry[1])
    ]
    title = f"Population {size:,}: one pass that reads and writes it takes {1e6 * one_pass:.0f} µs"
    table(title, ["kernel", "µs", "share", "passes over the population"], rows)


if __name__ == "__main__":
    for population in sized((200, 10_000), (200,)):
        profile(population)
