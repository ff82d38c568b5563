"""Where two features meet: rules that could mean two things, questions, bounds and limits."""

import json
import shlex
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.api.results import unwrapped
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import merge
from aghm_jax.planning.describing.standing import certainty
from aghm_jax.planning.questions.exact_pick import exact_pick
from aghm_jax.solver.policy import POLICY
from tests.oracles import SHARED, needs_shared

CASES = SHARED / "cases/misread"
TABLE = {
    "name": ["Ash", "Beech", "Cedar", "Damson"], "value": [9, 4, 7, 3], "cost": [5, 3, 6, 2],
    "team": ["Ops", "Web", "Ops", "Web"], "budget": [8, 4, 8, 4], "Year 1": [1, 2, 3, 4],
}  # fmt: skip


def listed(name):
    return json.loads((CASES / name).read_text()) if CASES.is_dir() else []


def stated(*rules, **options):
    return aghm.Knapsack.from_table(TABLE, **{"maximize": "value", "rules": rules} | options)


@needs_shared
@pytest.mark.parametrize("case", listed("expected.json"), ids=lambda case: case["file"])
def test_the_shared_fronts(case, command):
    status, _, message = command("solve", CASES / case["file"], *shlex.split(case["flags"]), "-o", "front.json")
    if status and case.get("or_refused"):
        assert status == 2 and "could mean two things" in message
        return
    result = aghm.load("front.json")
    assert result.proved and sorted(result.objectives.tolist()) == sorted(case["front"])
    assert (
        "last_items" not in case
        or json.loads(Path("front.json").read_text())["solutions"][-1]["items"] == case["last_items"]
    )


@needs_shared
@pytest.mark.parametrize("case", listed("sweeps.json"), ids=lambda case: case["flags"])
def test_the_shared_sweeps(case, command):
    status, output, _ = command("sweep", CASES / case["file"], *shlex.split(case["flags"]), "--json")
    best = None if status else [step["solutions"][0]["objectives"][0] for step in json.loads(output)["sweep"]]
    assert best == case["best"]


@pytest.mark.parametrize(
    "rule",
    [
        "count = 0 or count >= 2 per team",
        "count = 0 or at least 2 per team",
        "if count >= 1 then cost >= 5 per team",
        "cost >= 5 unless count = 0 per team",
        "count = 0 or count >= 2 where team = Ops",
    ],
)
def test_a_scope_that_could_cover_more_is_refused_with_two_spellings_that_work(rule):
    with pytest.raises(aghm.InputError, match="could mean two things") as refusal:
        stated(rule)
    whole, last = str(refusal.value).split("two things")[1].split("'")[1::2]
    fronts = [aghm.solve(stated(spelling, minimize="cost")).objectives.tolist() for spelling in (whole, last)]
    assert fronts[0] != fronts[1]


@pytest.mark.parametrize(
    "rule", ["cost <= budget per team", "budget >= cost per team", "cost <= 0.9 * budget per team"]
)
def test_a_groups_own_number_is_not_added_up_unasked(rule):
    assert aghm.solve(stated(rule)).objectives.tolist() == [[13]]
    assert aghm.solve(stated("cost <= single budget per team")).objectives.tolist() == [[13]]
    assert aghm.solve(stated("cost <= total budget per team")).objectives.tolist() == [[23]]


@pytest.mark.parametrize("rule", ["Ash before Beech", "Beech is after Ash"])
def test_before_is_no_comparison_of_items(rule):
    assert unwrapped(aghm.solve(stated(rule, slots="year=2027,2028"))).taken[0, :2].tolist() == [0, 1]
    for text, options in ((rule, {}), ("Ash before 2028", {"slots": "year=2027,2028"})):
        with pytest.raises(aghm.InputError, match="compare two items that take slots"):
            stated(text, **options)
    spelled = ["not (Ash where year >= 2028)", "if Beech where year = 2027 then not (Ash where year >= 2027)"]
    result = aghm.solve(stated(*spelled, slots="year=2027,2028"))
    assert unwrapped(result).taken[0, :2].tolist() == [0, 1]


def test_named_slots_compare_by_their_order():
    rules = ["count <= 1 where season before Autumn", "count <= 1 where season >= Autumn"]
    assert aghm.solve(stated(*rules, slots="season=Spring,Summer,Autumn")).objectives.tolist() == [[16]]
    with pytest.raises(aghm.InputError, match="no slot 'Winter'"):
        stated("count <= 1 where season < Winter", slots="season=Spring,Summer")


def test_a_word_and_its_number_need_no_space():
    assert aghm.solve(stated("year1 <= 3")).objectives.tolist() == [[13]]


def test_quoted_thousands_among_commas_need_no_doubt(tmp_path):
    (tmp_path / "t.csv").write_text('name,value,cost\nA,5,"85,000"\nB,4,"70,500"\nC,2,"12,250"\n')
    problem = aghm.read(tmp_path / "t.csv", maximize="value", limit={"cost": 100_000}, strict=True)
    assert aghm.solve(problem).used.tolist() == [[97_250]]


def test_a_sweep_refuses_what_solve_would_read_otherwise():
    for rule, over, cause in (
        ("cost <= 9", "cost=20%..30%", "percentage of what"),
        ("share of cost <= 50% where team = Ops", "share of cost=0.5..2", "Write both with %"),
        ("cost between 3 and 9", "cost=3..9", "more than one bound"),
        ("cost <= value", "cost=3..9", "no such limit or rule"),
    ):
        with pytest.raises(aghm.InputError, match=cause):
            aghm.sweep(stated(rule), over)
    relative = aghm.sweep(stated("share of cost <= 0.9 where team = Ops"), "share of cost=-10%..+10%", steps=2)
    assert [step["limit"] for step in relative["sweep"]] == [81, 99]


def test_a_required_item_is_explained_by_its_flag():
    result = aghm.solve(stated(require="Beech", exclude="Ash"))
    obstacles = [entry.get("obstacle") for entry in aghm.explain(result, 0)["items"][:2]]
    assert obstacles == ["--exclude rules out 'Ash'.", "--require asks for 'Beech'."]


def test_an_exact_pick_hears_the_first_interrupt():
    table = dict(zip(["value", "cost"], np.random.default_rng(0).integers(1, 99, (2, 18)), strict=True))
    result, clock = aghm.solve(aghm.Knapsack.from_table(table, maximize="mean value", minimize="cost")), Clock(None)
    clock.interrupted = True
    assert exact_pick(unwrapped(result), None, None, None, clock).stop_reason == "interrupted"


def ratios(seed, high):
    npv, cost = np.random.default_rng(seed).integers(high // 20, high, (2, 12))
    return {"npv": npv, "cost": cost, "fit": np.arange(12) % 3}


@pytest.mark.parametrize(
    "options",
    [
        {"maximize": "npv / cost", "rules": "count >= 5"},
        {"maximize": "mean fit"},
        {"minimize": "npv / cost", "maximize": "count"},
    ],
)
@pytest.mark.parametrize("high", [100, 5 * 10**9])
def test_the_floors_equal_enumeration_in_any_currency_and_are_as_cheap(options, high, monkeypatch):
    problem = aghm.Knapsack.from_table(ratios(0, high), limit={"cost": 4 * high}, **options)
    expected = aghm.solve(problem)
    monkeypatch.setattr("aghm_jax.solver.stages.measures.has_a_listable_front", lambda *_: False)
    found = aghm.solve(problem)
    assert found.proved and found.objectives.tolist() == expected.objectives.tolist()
    assert found.used.tolist() == expected.used.tolist()


def test_floors_that_stop_early_hand_over_or_say_so(monkeypatch):
    problem = aghm.Knapsack.from_table(ratios(1, 100), maximize=["npv / cost", "npv"], limit={"cost": 300})
    expected = aghm.solve(problem)
    monkeypatch.setattr("aghm_jax.solver.stages.measures.has_a_listable_front", lambda *_: False)
    assert aghm.solve(problem, time_limit=1e-9).stop_reason == "time limit"
    monkeypatch.setattr(POLICY, "proof_work", 1e-3)
    found = aghm.solve(problem)
    assert found.generations and not found.proved and found.objectives.tolist() == expected.objectives.tolist()


def test_a_bounds_sentence_names_what_it_is_a_share_of():
    front = unwrapped(aghm.solve(stated()))
    zero, some = (
        replace(front, objectives=np.array([[value]]), proved=False, gap_bound=gap)
        for value, gap in ((0, 9.5), (10, 30))
    )
    assert "9.5% of the sum of all the items' amounts" in certainty(zero)[1]
    assert "30% of its value" in certainty(merge([zero, some]))[1]
    assert certainty(replace(some, gap_bound=1900))[1].startswith("There is no useful bound")


def test_what_is_proved_of_rounded_values_is_said():
    table = dict(zip("abc", np.random.default_rng(0).random((3, 23)) * 100, strict=True))
    result = aghm.solve(aghm.Knapsack.from_table(table, maximize=["a", "b"], limit={"c": 500}))
    assert not result.proved and "For the rounded values, the front is proved" in certainty(unwrapped(result))[0]


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_too_many_slots_are_refused_before_they_are_built():
    def read():
        with pytest.raises(aghm.InputError, match="2,000,000 choices"):
            slots = "year=" + ",".join(map(str, range(200)))
            aghm.Knapsack.from_table({"value": np.arange(10_100)}, maximize="value", slots=slots)

    assert peak_megabytes(read) < 20


def test_many_draws_take_little_memory():
    table = dict(zip(["value", "cost"], np.random.default_rng(0).integers(1, 99, (2, 14)), strict=True))
    options = {"maximize": "value", "uncertain": {"cost": "+20%"}, "draws": 5000}
    problem = aghm.Knapsack.from_table(table, rules="cost <= 300 in 90% of scenarios", **options)
    assert peak_megabytes(lambda: aghm.solve(problem)) < 300
