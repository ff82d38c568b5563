import jax
import numpy as np
import pytest

from aghm_jax.search.kernels.genetic.crossover import cut_points, two_point_crossover
from aghm_jax.search.kernels.genetic.glover import diversify
from aghm_jax.search.kernels.genetic.mutation import mutate
from aghm_jax.search.kernels.genetic.selection import fitness, roulette
from tests.oracles import draws


def test_rank_decides_fitness_and_then_crowding():
    values = np.asarray(fitness(np.repeat([0, 1, 900], 3), np.tile(np.float32([np.inf, 0.5, 0]), 3)))
    assert (np.diff(values) < 0).all()
    assert values.min() > 0


def test_the_wheel_draws_in_proportion():
    merit = np.float32([0, 4, 1, 0, 3, 0])
    shares = np.bincount(roulette(draws(0), merit, 40_000), minlength=6) / 40_000
    np.testing.assert_allclose(shares, merit / 8, rtol=0.04)


def test_crossover_swaps_the_bits_between_the_cuts():
    random = np.random.default_rng(0)
    pool, parents = random.random((9, 20)) < 0.5, random.integers(9, size=(30, 2))
    first, last = cut_points(draws(0), 30, np.int32(20), 0.8)
    expected = pool[parents]
    for pair, start, end in zip(expected, first, last, strict=True):
        pair[:, start:end] = pair[::-1, start:end].copy()
    children = two_point_crossover(draws(0), *pool[parents.T], np.int32(20), 0.8)
    assert (np.stack(children, axis=1) == expected).all()


def test_cuts_cover_every_pair_at_the_given_rate():
    first, last = map(np.asarray, cut_points(draws(0), 5000, np.int32(5), 0.8))
    crossed = first != last
    assert crossed.mean() == pytest.approx(0.8, abs=0.02)
    assert set(zip(first[crossed], last[crossed], strict=True)) == {
        (a, b) for a in range(1, 6) for b in range(a + 1, 6)
    }


@pytest.mark.parametrize("rate", [0, 1e-12, 0.002, 0.05, 0.6, 1])
def test_mutation_flips_bits_independently(rate):
    population = np.random.default_rng(0).random((2000, 100)) < 0.5
    flips = np.asarray(jax.jit(mutate)(draws(0), population, np.float32(rate))) ^ population
    deviation = (rate * (1 - rate)) ** 0.5
    assert abs(flips.mean() - rate) <= 4 * deviation / flips.size**0.5
    assert np.abs(flips.mean(0) - rate).max() <= 5 * deviation / 2000**0.5
    assert flips.sum(1).var() == pytest.approx(100 * deviation**2, rel=0.15, abs=1e-6)


def test_glovers_vectors():
    seed, expected = np.random.default_rng(0).random(12) < 0.5, []
    for step in range(1, 7):
        for offset in range(step):
            vector = seed.copy()
            vector[offset::step] ^= True
            expected += [vector, ~vector]
    assert (diversify(seed, np.arange(42)) == np.array(expected)).all()
