import json
import shlex
from fractions import Fraction

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.cli import arguments, commands
from aghm_jax.exact.proofs import proof
from aghm_jax.model.run.clock import Clock
from aghm_jax.solver.policy import POLICY
from aghm_jax.solver.proving import Prover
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
    monkeypatch.setattr(POLICY, "trial_before_the_search", 0)
    monkeypatch.setattr(proof, "_OPTIMISM", 0)
    result = aghm.solve(problem, plans="all")
    assert result.proved
    assert 0 < result.generations < aghm.solve(problem, prove=False).generations
    assert result.objectives.tolist() == expected.objectives.tolist()
    assert_same(result, aghm.solve(problem, plans="all"))


def test_past_its_allowance_the_search_goes_on_and_the_summary_says_so(monkeypatch, command):
    monkeypatch.setattr(POLICY, "proof_work", 1e-6)
    problem = knapsack(1, 60)
    result = aghm.solve(problem, plans="all")
    assert_sound(result, problem)
    assert (result.proved, result.stop_reason, aghm.solve(problem).stop_reason) == (False, "converged", "overview")
    assert aghm.solve(problem, prove=True).proved
    command("generate", "--items", 60, "-o", "p.dat")
    assert all(words in command("solve", "p.dat")[1] for words in ("Not proved", "--prove", "% of the range"))


@pytest.mark.parametrize("seed", range(4))
def test_an_interrupted_proof_keeps_its_finds_and_bounds_the_rest(seed, monkeypatch):
    problem, clocks = knapsack(seed, 120, 2 + seed % 2, 2 - seed % 2, high=30), []
    step, start = proof.Proof._next, Clock.__init__
    whole = aghm.solve(knapsack(seed, 120, 2, 2, high=30)).objectives if seed % 2 == 0 else None

    def interrupting(self, *arguments):
        clocks[-1].interrupted = self.region.work > 0.02
        return step(self, *arguments)

    monkeypatch.setattr(Clock, "__init__", lambda self, *given: (start(self, *given), clocks.append(self))[0])
    monkeypatch.setattr(proof.Proof, "_next", interrupting)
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
    assert result.notes[-1].startswith("Not proved: the values had to be rounded.")


def shared_cases(folder):
    path = SHARED / folder / "expected.json"
    cases = json.loads(path.read_text()) if path.exists() else []
    return [
        pytest.param(folder, case, id=f"{case['file']} {index}")
        for index, case in enumerate(cases)
        if "customers" not in case["file"]
    ]


FOLDERS = [
    "cases/rules",
    "cases/sheets",
    "cases/doubts",
    "cases/typed",
    "cases/language",
    "cases/measures",
    "cases/requests",
    "cases/periods",
]


@needs_shared
@pytest.mark.parametrize(
    ("folder", "case"), [case for folder in (*FOLDERS, "instances/planners") for case in shared_cases(folder)]
)
def test_the_shared_tables_through_every_output(command, folder, case):
    outputs = ["-o", "-", "-o", "f.csv", "-o", "f.xlsx", "--plot", "f.html"]
    status, output, messages = command("solve", SHARED / folder / case["file"], *shlex.split(case["flags"]), *outputs)
    if status == 2 and (case.get("or_refused") or case.get("or_says", "?") in messages):
        assert any(advice in messages for advice in ("--", "cell", "Say which"))
        return
    assert status == 0, messages
    result = json.loads(output)
    points = np.array([solution["objectives"] for solution in result["solutions"]])
    assert result["proved"]
    if points.shape != np.shape(case["front"]) or not np.allclose(points, case["front"], 0, 1e-8):
        assert case["or_says"] in messages
        assert result["doubts"] or "typed" in folder
    elif "last_items" in case:
        assert sorted(result["solutions"][-1]["items"]) == sorted(case["last_items"])
    if "planners" in folder:
        assert not result["doubts"]
    for name in ("f.csv", "f.xlsx"):
        assert aghm.load(name).objectives.tolist() == points.tolist()
    status, _, messages = command("pick", "f.xlsx", "-o", "p.xlsx", "-o", "p.csv", "--exact")
    assert status == 0, messages


@needs_shared
@pytest.mark.parametrize(("folder", "case"), shared_cases("instances/wide"))
def test_tidy_sheets_raise_no_doubt(folder, case):
    words = ["solve", str(SHARED / folder / case["file"]), *shlex.split(case["flags"]), "--strict"]
    assert not commands.job_of(arguments.parser().parse_args(words)).problem.notes


@needs_shared
@pytest.mark.parametrize(("folder", "case"), shared_cases("cases/proofs"))
def test_large_equalities_are_never_proved_wrongly(command, folder, case):
    status, output, messages = command("solve", SHARED / folder / case["file"], *shlex.split(case["flags"]), "-o", "-")
    assert status == 0, messages
    result = json.loads(output)
    points = np.array([solution["objectives"] for solution in result["solutions"]])
    shortfall = (
        ((case["probes"] - points) / np.where(np.ptp(points, axis=0), np.ptp(points, axis=0), points[0])).max(1).min()
    )
    assert 100 * shortfall <= result["gap_bound_percent"]


@pytest.mark.parametrize(("plans", "is_thinned"), [(None, True), ("all", False)])
def test_a_proof_that_is_cut_short_returns_what_is_quick_to_write(plans, is_thinned, monkeypatch):
    def cut_short(prover, *_):
        attempt(prover, 8.0)
        prover._reason = "interrupted"
        prover._clock.interrupted = True
        return False

    problem, attempt = knapsack(1, 100), Prover.attempt
    whole = aghm.solve(problem).objectives.tolist()
    monkeypatch.setattr(Prover, "attempt", cut_short)
    monkeypatch.setattr(POLICY, "most_plan_cells", 100 * 60)
    monkeypatch.setattr(POLICY, "usual_plans", 10)
    result = aghm.solve(problem, prove=True, plans=plans)
    assert all(point in whole for point in result.objectives.tolist()) and not result.proved
    assert (len(result.objectives) <= 60 < len(whole)) == result.thinned == is_thinned
    shortfalls = (np.array(whole)[:, None] - result.objectives) / np.ptp(result.objectives, axis=0)
    assert 100 * shortfalls.max(2).min(1).max() <= result.gap_bound
    assert any("keeps more" in note for note in result.notes) == is_thinned


@pytest.mark.parametrize("options", [{}, {"prove": True}])
@pytest.mark.parametrize("items", [12, 100])
def test_a_proof_that_finds_more_than_it_can_hold_claims_nothing_false(items, options, monkeypatch):
    problem = knapsack(1, items, objectives=3 if items == 12 else 2)
    whole = aghm.solve(problem).objectives
    monkeypatch.setattr("aghm_jax.solver.proving._MOST_KNOWN_BITS", items * (len(whole) * 2 // 3))
    result = aghm.solve(problem, **options)
    shortfalls = (whole[:, None] - result.objectives) / np.ptp(result.objectives, axis=0)
    assert not result.proved and 100 * shortfalls.max(2).min(1).max() <= result.gap_bound
