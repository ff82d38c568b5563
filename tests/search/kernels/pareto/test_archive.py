import contextlib

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from aghm_jax.search.kernels.pareto import archive as archives
from aghm_jax.search.kernels.pareto.sieve import margin, offer, staircase_of
from benchmarks.trips import accelerator_branches
from tests.oracles import draws, front_of


def near_a_plane(random, count, objectives, spread):
    points = random.integers(-spread, spread, (count, objectives))
    points[:, -1] = random.integers(0, spread // 20 + 2, count) - points[:, :-1].sum(1)
    return points.astype(np.int32)


def candidates(points):
    """Each selection is its own point, so that a test can tell whether they stay together."""
    return archives.Candidates(points.T, jnp.ones(len(points), bool), lambda chosen: points[chosen].astype(jnp.uint32))


insert = jax.jit(lambda archive, points: archives.insert(archive, candidates(points)))
sift = jax.jit(lambda archive, points: archives.tidy(offer(archive, staircase_of(archive), candidates(points))[0]))


def members(archive):
    alive = np.asarray(archive.alive)
    assert (np.asarray(archive.words).view(np.int32)[alive] == np.asarray(archive.points).T[alive]).all()
    return sorted(np.asarray(archive.points).T[alive].tolist())


@pytest.mark.parametrize(("objectives", "spread"), [(1, 50), (2, 300), (2, 10**7), (3, 10**6), (7, 3)])
def test_the_sieve_and_tidying_lose_no_point(objectives, spread):
    random = np.random.default_rng(objectives)
    batches = [near_a_plane(random, 400, objectives, spread) + shift for shift in (0, 0, 0, spread // 9, spread // 9)]
    archive = insert(archives.empty(2048, objectives, objectives, jnp.int32, True), batches[0])
    for batch in batches[1:]:
        archive = sift(archive, batch)
    assert members(archive) == front_of(np.vstack(batches))
    assert archive.dropped == 0


def test_the_staircase_is_exact_on_small_integers():
    random = np.random.default_rng(0)
    known, probes = near_a_plane(random, 400, 2, 300), near_a_plane(random, 400, 2, 300)
    archive = insert(archives.empty(2048, 2, 2, jnp.int32, True), known)
    covered = (known >= probes[:, None]).all(2).any(1)
    assert ((margin(archive, staircase_of(archive), probes.T) == 0) == covered).all()


@pytest.mark.parametrize("branches", [contextlib.nullcontext, accelerator_branches])
def test_tidying_frees_dead_slots_and_keeps_progress(branches):
    line = np.column_stack([np.arange(400), -np.arange(400)]).astype(np.int32)
    archive = insert(insert(archives.empty(2048, 2, 2, jnp.int32, True), line), line + np.int32([0, 1]))
    with branches():
        tidy = archives.tidy(archive._replace(progress=archive.progress + archive.points[0] * archive.alive))
    assert (archive.used, tidy.used) == (800, 400)
    assert members(tidy) == members(archive)
    assert tidy.progress[0].tolist() == [*range(400)] + [0] * 1648


def test_a_full_archive_counts_what_it_turns_away():
    line = np.column_stack([np.arange(600), -np.arange(600)]).astype(np.int32)
    archive = insert(archives.empty(512, 2, 2, jnp.int32, False), line)
    assert (archives.size(archive), archive.dropped) == (512, 88)


@pytest.mark.parametrize("size", [3, 47])
def test_samples_are_distinct_members_and_reach_all(size):
    archive = archives.empty(512, 2, 2, jnp.int32, False)._replace(
        alive=(np.arange(512) < 2 * size) & (np.arange(512) % 2 == 1)
    )
    sample, seen = jax.jit(lambda stream: archives.sample(stream, archive, 10)), set()
    for seed in range(60):
        slots, real = map(np.asarray, sample(draws(seed)))
        assert len(set(slots[real])) == real.sum() == min(size, 10)
        seen |= set(slots[real])
    assert seen == set(range(1, 2 * size, 2))
