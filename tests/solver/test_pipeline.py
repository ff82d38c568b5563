import json
import shlex
from fractions import Fraction

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.exact import proof
from aghm_jax.model.clock import Clock
from aghm_jax.solver import proving
from tests.oracles import SHARED, assert_same, assert_sound, brute_force, knapsack, needs_shared


def test_a_plain_run_is_proved_without_the_search():
    problem = knapsack(0, 14, 3, 2)
    result = aghm.solve(problem)
    assert (result.proved, result.generations, result.error_bound, result.gap_bound) == (True, 0, 0, 0)
    assert result.objectives.tolist() == brute_force(problem)


def test_a_request_for_the_search_is_proved_only_if_asked():
    problem = knapsack(0)
    searched = [aghm.solve(problem, prove=False), aghm.solve(problem, aghm.Config(generations=2))]
    for result in (*searched, *aghm.solve_many(problem, seeds=[0])):
        assert result.generations > 0 < result.gap_bound
        assert not result.proved
    completed = aghm.solve(problem, aghm.Config(generations=0), prove=True)
    assert completed.proved
    assert completed.objectives.tolist() == aghm.solve(problem).objectives.tolist()


def test_the_search_hands_over_to_the_proof(monkeypatch):
    problem, expected = knapsack(1, 60), aghm.solve(knapsack(1, 60))
    monkeypatch.setattr(proving.Prover, "list_on_host", lambda self: False)
    result = aghm.solve(problem)
    assert result.proved
    assert 0 < result.generations < aghm.solve(problem, prove=False).generations
    assert result.objectives.tolist() == expected.objectives.tolist()
    assert_same(result, aghm.solve(problem))


def test_past_its_allowance_the_search_goes_on_and_the_summary_says_so(monkeypatch, command):
    monkeypatch.setattr(proving, "ALLOWANCE", 1e-6)
    problem = knapsack(1, 60)
    result = aghm.solve(problem)
    assert_sound(result, problem)
    assert (result.proved, result.stop_reason) == (False, "converged")
    assert aghm.solve(problem, prove=True).proved
    command("generate", "--items", 60, "-o", "p.dat")
    assert all(words in command("solve", "p.dat")[1] for words in ("Not proved", "--prove", "% of the range"))


@pytest.mark.parametrize("seed", range(4))
def test_an_interrupted_proof_keeps_its_finds_and_bounds_the_rest(seed, monkeypatch):
    problem, clocks = knapsack(seed, 120, 2 + seed % 2, 2 - seed % 2, high=30), []
    step, start = proof.Proof._next_step, Clock.__init__
    whole = aghm.solve(knapsack(seed, 120, 2, 2, high=30)).objectives if seed % 2 == 0 else None

    def interrupting(self, *arguments):
        clocks[-1].interrupted = self.ledger.work > 0.02
        return step(self, *arguments)

    monkeypatch.setattr(Clock, "__init__", lambda self, limit: (start(self, limit), clocks.append(self))[0])
    monkeypatch.setattr(proof.Proof, "_next_step", interrupting)
    result = aghm.solve(problem, prove=True)
    assert (result.proved, result.stop_reason, result.notes) == (False, "interrupted", ("Not proved: interrupted.",))
    assert_sound(result, problem)
    assert len(result.objectives) > 30
    if whole is not None:
        shortfalls = (whole[:, None] - result.objectives) / np.ptp(result.objectives, axis=0)
        assert 100 * shortfalls.max(2).min(1).max() <= result.gap_bound < 10


def test_rounded_numbers_are_never_proved():
    result = aghm.solve(aghm.Knapsack([[Fraction(1, 3), 1], [1e9 / 7, 0]], [1, 1], 1))
    assert not result.proved
    assert "Not proved: the values had to be rounded." in result.notes


def shared_cases(folder):
    path = SHARED / folder / "expected.json"
    cases = json.loads(path.read_text()) if path.exists() else []
    return [
        pytest.param(folder, case, id=f"{case['file']} {index}")
        for index, case in enumerate(cases)
        if "customers" not in case["file"]
    ]


@needs_shared
@pytest.mark.parametrize(
    ("folder", "case"),
    [*shared_cases("cases/rules"), *shared_cases("cases/sheets"), *shared_cases("instances/planners")],
)
def test_the_shared_tables(command, folder, case):
    status, output, messages = command("solve", SHARED / folder / case["file"], *shlex.split(case["flags"]), "-o", "-")
    if status == 2 and case.get("or_refused"):
        assert any(advice in messages for advice in ("--", "cell", "Say which"))
        return
    result = json.loads(output)
    assert result["proved"]
    if [solution["objectives"] for solution in result["solutions"]] != case["front"]:
        assert case["or_says"] in messages
    elif "last_items" in case:
        assert sorted(result["solutions"][-1]["items"]) == sorted(case["last_items"])
