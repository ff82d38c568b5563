"""Runs of the default search on one compiled shape: two objectives, one constraint, up to 64 items."""

import os
import signal
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.api.results import unwrapped
from aghm_jax.model.run.job import Job
from aghm_jax.search.runtime.devices import placement
from aghm_jax.search.runtime.engine import Engine
from tests.oracles import ROOT, SEARCH, assert_same, assert_sound, brute_force, knapsack


@pytest.mark.parametrize("seed", range(12))
def test_small_problems_match_brute_force(seed):
    problem = knapsack(
        seed, 15, low=[1, -30, 0][seed % 3], high=[100, 100, 4][seed % 3], tightness=[0, 0.1, 0.5, 1][seed % 4]
    )
    for proved, result in enumerate((aghm.solve(problem, **SEARCH), aghm.solve(problem))):
        assert_sound(result, problem)
        assert result.objectives.tolist() == brute_force(problem)
        assert (result.stop_reason, result.proved, result.device) == ("converged", proved, "cpu")


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_what_the_proof_finds(seed):
    problem = knapsack(seed, 64, low=-40 * (seed % 2))
    result, proof = aghm.solve(problem, **SEARCH), aghm.solve(problem, aghm.Config(generations=0), prove=True)
    assert (proof.proved, proof.error_bound) == (True, 0)
    assert_sound(proof, problem)
    assert result.objectives.tolist() == proof.objectives.tolist()


def powers(count):
    return aghm.Knapsack([[2**item, -(2**item)] for item in range(count)], [1] * count, count)


def test_twelve_powers_of_two_give_4096_points():
    for result in (aghm.solve(powers(12)), aghm.solve(powers(12), **SEARCH)):
        assert result.objectives[:, 0].tolist() == list(range(4096))


def test_the_archive_grows():
    result = aghm.solve(powers(15), **SEARCH)
    assert (len(result.objectives), result.thinned) == (32768, False)


@pytest.mark.parametrize(("generations", "reason"), [(None, "archive limit"), (25, "generations")])
def test_at_its_limit_the_archive_thins_evenly_and_says_so(generations, reason):
    result = aghm.solve(powers(20), aghm.Config(archive_limit=100, generations=generations))
    assert (len(result.objectives), result.thinned, result.stop_reason) == (100, True, reason)
    assert "thinned" in result.notes[0]
    assert result.objectives[[0, -1], 0].tolist() == [0, 2**20 - 1]
    assert np.diff(result.objectives[:, 0]).max() < 2**20 / 20


def test_a_new_seed_rate_or_like_problem_compiles_nothing(compilations):
    first = aghm.solve(knapsack(0), seed=3, **SEARCH)
    with compilations() as events:
        assert_same(aghm.solve(knapsack(0), seed=3, **SEARCH), first)
        aghm.solve(knapsack(1, 57, high=5000), aghm.Config(mutation_rate=0.2, generations=3), seed=9, time_limit=50)
        aghm.solve_many(knapsack(2), seeds=[5, 6, 7])
    assert not events


def test_many_seeds_equal_single_runs_in_threads_and_under_vmap(monkeypatch):
    problem, config = knapsack(0, 64, low=-50), aghm.Config()
    runs = sorted(aghm.solve_many(problem, seeds=range(10)), key=lambda run: run.generations)
    assert runs[0].generations < runs[-1].generations  # so that one lane ends while the other goes on
    seeds = [runs[place].seed for place in (0, -1, 4)]
    single = [aghm.solve(problem, config, seed=seed, **SEARCH) for seed in seeds]
    threaded = aghm.solve_many(problem, config, seeds=seeds)
    monkeypatch.setattr(placement, "place", lambda devices, *_: placement.Placement((devices[0],), per_device=2))
    for results in (threaded, aghm.solve_many(problem, config, seeds=seeds)):
        assert [result.seed for result in results] == seeds
        for result, expected in zip(results, single, strict=True):
            assert_same(result, expected)


def test_a_time_limit_ends_the_run_with_a_sound_front():
    problem = knapsack(0, 64)
    result = aghm.solve(problem, aghm.Config(generations=10**9), time_limit=0.3)
    assert result.stop_reason == "time limit"
    assert_sound(result, problem)


def test_a_proof_out_of_time_keeps_the_front():
    result = aghm.solve(knapsack(0, 64), prove=True, time_limit=1e-9)
    assert (result.proved, result.notes) == (False, ("Not proved: out of time.",))
    assert_sound(result, knapsack(0, 64))


def interrupt_after(monkeypatch, chunks):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    calls, advance = iter(range(10**9)), Engine.advance

    def advancing(*arguments):
        if next(calls) == chunks:
            os.kill(os.getpid(), signal.SIGINT)
        return advance(*arguments)

    monkeypatch.setattr(Engine, "advance", advancing)


def test_ctrl_c_returns_the_front_and_the_resumed_run_equals_a_whole_one(monkeypatch, tmp_path):
    problem, path = knapsack(1, 64, low=-50), tmp_path / "run.checkpoint"
    whole = aghm.solve(problem, **SEARCH)
    interrupt_after(monkeypatch, 1)
    part = aghm.solve(problem, checkpoint=path)
    assert (part.stop_reason, part.generations) == ("interrupted", 1)
    assert_sound(part, problem)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    monkeypatch.setattr(Engine, "begin", None)
    assert_same(aghm.solve(problem, checkpoint=path), whole)


def test_many_seeds_resume(monkeypatch, tmp_path):
    problem, path = knapsack(1, 64), tmp_path / "run.checkpoint"
    whole = aghm.solve_many(problem, seeds=range(3))
    interrupt_after(monkeypatch, 1)
    assert aghm.solve_many(problem, seeds=range(3), checkpoint=path)[-1].stop_reason == "interrupted"
    for result, expected in zip(aghm.solve_many(problem, seeds=range(3), checkpoint=path), whole, strict=True):
        assert_same(result, expected)


def test_other_and_damaged_checkpoints_are_refused_and_left_alone(tmp_path):
    path, config = tmp_path / "run.checkpoint", aghm.Config(generations=1)
    aghm.solve(knapsack(0), config, checkpoint=path)
    good = path.read_bytes()
    for problem, settings, seed, message in (
        (knapsack(1), config, 0, "another problem"),
        (knapsack(0, tightness=0.4), config, 0, "another problem"),
        (knapsack(0), config, 1, r"seeds \[0\], not \[1\]"),
        (knapsack(0), replace(config, population=8), 0, "population 100, not 8"),
    ):
        with pytest.raises(aghm.InputError, match=message):
            aghm.solve(problem, settings, seed=seed, checkpoint=path)
    assert path.read_bytes() == good
    for damaged in (b"", b"notes", good[:-30], good[:2000] + bytes([good[2000] ^ 1]) + good[2001:]):
        path.write_bytes(damaged)
        with pytest.raises(aghm.InputError, match="damaged"):
            aghm.solve(knapsack(0), config, checkpoint=path)
        assert path.read_bytes() == damaged
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("checkpoint.json", '{"format_version": 3}')
    with pytest.raises(aghm.InputError, match="format version is 3"):
        aghm.solve(knapsack(0), config, checkpoint=path)


def test_a_checkpoint_of_format_1_resumes(monkeypatch, tmp_path):
    path, problem = tmp_path / "copy", aghm.read(ROOT / "tests/stored/problem.dat")
    path.write_bytes((ROOT / "tests/stored/checkpoint-1.zip").read_bytes())
    monkeypatch.setattr(Engine, "begin", None)
    assert aghm.solve(problem, aghm.Config(generations=1), checkpoint=path).generations == 2
    result = aghm.solve(problem, checkpoint=path, prove=True)
    assert result.objectives.tolist() == aghm.load(ROOT / "tests/stored/problem-front-1.json").objectives.tolist()


def test_a_start_is_kept_and_is_repaired_when_the_budget_falls():
    earlier, nothing = aghm.solve(knapsack(0, 64)), aghm.Config(generations=0)
    assert aghm.solve(knapsack(0, 64), nothing, start=earlier).objectives.tolist() == earlier.objectives.tolist()
    tighter = knapsack(0, 64, tightness=0.45)
    assert_sound(aghm.solve(tighter, nothing, start=earlier), tighter)
    with pytest.raises(aghm.InputError, match="64 items and the problem 40"):
        aghm.solve(knapsack(0), start=earlier)


def test_a_start_matches_items_by_name():
    table = {"name": ["x", "y", "z"], "a": [1, 5, 2], "w": [1, 1, 1]}
    earlier = aghm.solve(aghm.Knapsack.from_table(table, maximize="a", limit={"w": 1}))
    later = aghm.Knapsack.from_table({"name": ["new", "z", "x", "y"], "a": [1, 2, 1, 5]}, maximize="a")
    assert Job(later._record, aghm.Config(), (0,), start=unwrapped(earlier)).start_selections.tolist() == [
        [False, False, False, True]
    ]


def test_an_absent_device_is_an_error(monkeypatch):
    def absent(platform):
        raise RuntimeError(f"Unknown backend {platform}")

    monkeypatch.setattr("jax.devices", absent)
    with pytest.raises(aghm.InputError, match="device='gpu': JAX finds no such device"):
        aghm.solve(knapsack(0), device="gpu")
