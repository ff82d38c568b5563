"""A search takes what its compiled programs need, and shrinks or is refused if the device has less."""

from types import SimpleNamespace

import jax
import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.api.arrays import relaxations_of
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import Job
from aghm_jax.model.settings import Settings
from aghm_jax.search.runtime.devices import memory, placement
from aghm_jax.search.runtime.engine import Engine
from aghm_jax.search.runtime.search import Search
from aghm_jax.search.walks.search import Walks
from tests.oracles import knapsack

pytestmark = pytest.mark.usefixtures("unoptimised")


def conflicts(items=60):
    random = np.random.default_rng(0)
    names = [f"n{item}" for item in range(items)]
    rivals = ["; ".join(np.array(names[:item])[random.random(item) < 0.3]) for item in range(items)]
    table = {"name": names, "value": random.integers(50, 99, items), "rivals": rivals}
    return aghm.Knapsack.from_table(table, maximize="value", conflicts="rivals")


def searched(problem, room, monkeypatch, seeds=(0,), **job):
    monkeypatch.setattr(memory, "room_on", lambda device: room)
    settings = Settings(population=job.pop("population", 100), generations=1)
    return Search(Job(problem._record, settings, seeds, **job), relaxations_of(problem), Clock(None))


def needed_by(search):
    return search._engine.prepare(search._room.first, adopting=False)


def test_an_accelerators_population_fits_what_its_program_needs_and_shrinks_below_that(monkeypatch):
    monkeypatch.setattr(Walks, "population_for", lambda *_: 16384)
    problem = conflicts()
    needed = needed_by(searched(problem, 1 << 40, monkeypatch))
    assert 16384 * 64 < needed < 64 << 20
    assert searched(problem, needed, monkeypatch).population == 16384

    shrunk = searched(problem, needed // 3, monkeypatch)
    assert 2048 <= shrunk.population < 16384 // 3 and needed_by(shrunk) <= needed // 3
    with pytest.raises(aghm.InputError, match="Lower `population` from 16,384"):
        searched(problem, needed // 3, monkeypatch, population=16384, sized=True)


def test_fewer_seeds_run_side_by_side_before_the_population_shrinks():
    assert memory.shrunk(memory.Size(64, 8192), needed=1000, room=100, is_fixed=True) == (6, 8192)
    assert memory.shrunk(memory.Size(1, 8192), needed=1000, room=100, is_fixed=False) == (1, 512)
    gpu = SimpleNamespace(platform="gpu", process_index=0)
    assert placement.place([gpu], seeds=100, islands=1, most_lanes=6).per_device == 6


def test_a_compiler_that_runs_out_of_memory_makes_the_population_shrink(monkeypatch):
    prepare = Engine.prepare

    def preparing(engine, *arguments):
        if engine.algorithm.parameters.population > 100:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return prepare(engine, *arguments)

    monkeypatch.setattr(Engine, "prepare", preparing)
    assert searched(conflicts(), 1 << 30, monkeypatch).population == 64


def test_a_plain_run_keeps_its_overview_if_no_search_fits(monkeypatch):
    monkeypatch.setattr(Engine, "prepare", lambda *_: 1 << 50)
    with pytest.warns(UserWarning, match="The genetic search was left out"):
        result = aghm.solve(conflicts(300))
    assert (result.stop_reason, result.generations) == ("overview", 0) and result.objectives[0, 0] > 0


def test_a_population_whose_bits_cannot_be_indexed_is_refused():
    with pytest.raises(aghm.InputError, match="Lower `population` to 2,097,122"):
        aghm.solve(knapsack(0, 500), aghm.Config(population=10_000_000))
