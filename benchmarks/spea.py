"""SPEA (Zitzler and Thiele 1999), built from the solver's kernels. Its answer is every undominated point it met."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

import aghm_jax as aghm
from aghm_jax.generation.knapsack_model import KnapsackModel
from aghm_jax.kernels.arrays.draws import Draws
from aghm_jax.kernels.genetic.crossover import crossover
from aghm_jax.kernels.genetic.mutation import mutate
from aghm_jax.kernels.pareto import archive as archives
from aghm_jax.kernels.pareto.dominance import at_least, undominated
from benchmarks.common import sized

GENERATIONS, CROSSOVER_RATE, MUTATION_RATE = sized(500, 2), 0.8, 0.01


def cluster(points: Array, members: Array, most: int) -> Array:
    """Average linkage down to `most` clusters; each keeps the member nearest on average to the others in it."""
    index = jnp.arange(len(members))
    distances = jnp.linalg.norm((points[:, :, None] - points[:, None, :]).astype(jnp.float32), axis=0)

    def join_nearest(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        labels, sizes, sums = carry
        pairs = jnp.outer(sizes, sizes)
        kept, gone = jnp.divmod(
            jnp.argmin(jnp.where((pairs > 0) & (index[:, None] < index), sums / pairs, jnp.inf)), len(index)
        )
        sums = sums.at[kept].add(sums[gone])
        sums = sums.at[:, kept].add(sums[:, gone])
        return jnp.where(labels == gone, kept, labels), sizes.at[kept].add(sizes[gone]).at[gone].set(0), sums

    start = index, members.astype(jnp.float32), distances
    labels, _, _ = lax.while_loop(lambda carry: (carry[1] > 0).sum() > most, join_nearest, start)
    together = labels[:, None] == labels
    spread = jnp.where(together, distances, 0).sum(1)
    return members & (jnp.argmin(jnp.where(together, spread, jnp.inf), axis=1) == index)


def strength_fitness(external: Array, real: Array, points: Array) -> Array:
    """Lower is better. An external point scores the share that it covers; a member, one plus its coverers' scores."""
    covered = at_least(external[:, :, None], points[:, None, :]) & real[:, None]
    strengths = covered.sum(1) / (points.shape[1] + 1)
    return jnp.concatenate([strengths, 1 + (covered * strengths[:, None]).sum(0)])


@partial(jax.jit, static_argnums=(2, 3))
def _run(seed: Array, model: KnapsackModel, size: int, most: int) -> archives.Archive:
    def generation(number: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        population, external, real, found = carry
        draws = Draws(seed).branch(number + 1)
        points = model.evaluate(population)
        found = archives.absorb(archives.tidy(found), population, points)

        both, both_points = (
            jnp.concatenate([external, population]),
            jnp.concatenate([model.evaluate(external), points], 1),
        )
        best = cluster(both_points, undominated(both_points, jnp.pad(real, (0, size), constant_values=True)), most)
        places = jnp.argsort(~best)[:most]
        external, real = both[places], best[places]

        fitness = strength_fitness(both_points[:, places], real, points)
        entrants = draws.branch(0).below(real.sum() + size, size, 2)
        entrants = jnp.where(entrants < real.sum(), entrants, entrants - real.sum() + most)
        parents = jnp.where(fitness[entrants[:, 0]] <= fitness[entrants[:, 1]], entrants[:, 0], entrants[:, 1])
        cut = 1 + draws.branch(1).below(model.item_count - 1, size // 2)
        end = jnp.where(draws.branch(2).uniform(size // 2) < CROSSOVER_RATE, model.item_count, cut)
        children = crossover(jnp.concatenate([external, population]), parents.reshape(-1, 2), cut, end)
        return model.repair(mutate(draws.branch(3), children, jnp.float32(MUTATION_RATE))), external, real, found

    population = model.repair(Draws(seed).branch(0).uniform(size, model.width) < 0.5)
    found = archives.empty(4096, len(model.items.profits), model.width // 32, model.items.profits.dtype, False)
    return lax.fori_loop(0, GENERATIONS, generation, (population, population[:most], jnp.zeros(most, bool), found))[-1]


def spea(problem: "aghm.Knapsack", seed: int) -> np.ndarray:
    """Four fifths of the paper preset's population size, and an external set of the other fifth."""
    total = aghm.Config.paper(problem).population
    found = _run(
        np.array([0, seed], np.uint32), KnapsackModel.of(problem._record.instance, None), total * 4 // 5, total // 5
    )
    return np.asarray(found.points).T[np.asarray(found.alive)]
