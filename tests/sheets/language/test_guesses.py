"""Nothing that could change the answer is guessed: it is read by a specification, or it is a question."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.cli import arguments, commands
from tests.oracles import SHARED, needs_shared

FOLDER = SHARED / "cases/guesses"
CASES = json.loads((FOLDER / "expected.json").read_text()) if FOLDER.is_dir() else []
# What settles each ambiguous case. One that is neither here nor certain needs a change to its files.
SETTLED = {
    "remark-row.csv": "--skip-rows 7",
    "indented.csv": "--skip-rows 4",
    "duplicate-row.csv": "--repeats drop",
    "tab-thousands.tsv": "--decimal ,",
    "fill-down.csv": "--fill-down Ward",
    "comma-groups.csv": "--split Ward",
    "slot-empty.csv": "--slots Year=2027,2028",
    "with-twice.csv": "--repeats drop",
    "with-decimal-comma.csv": "--decimal ,",
    "with-pivot.csv": "--fill-down Project",
    "with-struck.csv": "--no-strict",
    "cap-twice.csv": "--repeats drop",
    "rival-key.csv": "--key 'Ward=Paid by'",
    "pairs-twice.csv": "--repeats drop",
    "pairs-thousands.csv": "--decimal ,",
}
ITEMS = {"name": ["Quay", "Crane", "Shed"], "value": [5, 9, 4], "cost": [3, 6, 2], "ward": ["East", "West", "East"]}
PARTS = {"name": ["Quay", "Quay", "Shed", "Shed"], "part": list("abab"), "fee": [1, 2, 4, 9]}


def doubts_of(table=ITEMS, **options):
    try:
        aghm.Knapsack.from_table(table, **{"maximize": "value"} | options)
    except aghm.InputError as error:
        assert error.doubts, error
        return [doubt.kind for doubt in error.doubts]
    return []


@needs_shared
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_shared_case_is_read_rightly_or_asked_about(case, command):
    words = ["solve", FOLDER / case["file"], *shlex.split(case["flags"]), "-o", "f.json"]
    status, _, message = command(*words)
    if "must_refuse" in case:
        assert status == 2 and case["must_refuse"] in message
        return
    assert status == 0 or case["or_refused"]
    if status and case["file"] in SETTLED:
        status = command(*words, *shlex.split(SETTLED[case["file"]]))[0]
        assert status == 0
    if status == 0:
        assert np.allclose(sorted(aghm.load("f.json").objectives.tolist()), sorted(case["front"]))


@needs_shared
def test_python_names_no_flag():
    messages = []
    for case in CASES:
        try:
            commands.problem_of(
                arguments.parser().parse_args(["solve", str(FOLDER / case["file"]), *shlex.split(case["flags"])])
            )
        except aghm.InputError as error:
            messages.append(str(error))
    assert len(messages) > 30 and not re.search(r"--[a-z]", "".join(messages))


def test_all_doubts_are_listed_at_once_as_records():
    table = ITEMS | {"ward": ["East", "", "East"], "risk": [1, 5, 2]}
    with pytest.raises(aghm.InputError) as raised:
        aghm.Knapsack.from_table(table, maximize="value", rules=["cost <= 5 per ward", "risk <= 3"])
    doubts = raised.value.doubts
    assert [(doubt.kind, doubt.place) for doubt in doubts] == [
        ("no group", "row 1, column ward"),
        ("each or total", "rule risk <= 3"),
    ]
    assert doubts[0].settings == [("fill_down", "ward"), ("accept", "row 1, column ward")]
    assert "fill_down='ward'" in str(raised.value) and "--fill-down ward" in raised.value.text


@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        ({"limit": {"risk": 3}}, ["each or total"]),
        ({"rules": "risk >= 2"}, ["each or total"]),
        ({"rules": "total risk <= 3"}, []),
        ({"rules": "max risk <= 3"}, []),
        ({"limit": {"risk": 7}}, []),
        ({"limit": {"cost": 5}}, []),
        ({"rules": "value <= 500"}, []),
    ],
)
def test_a_small_bound_on_ratings_is_a_question(options, kinds):
    assert doubts_of(ITEMS | {"risk": [1, 5, 2]}, **options) == kinds


@pytest.mark.parametrize(
    ("cells", "order"),
    [
        (["Feb", "Jan; Feb", "Feb; Mar"], ("Jan", "Feb", "Mar")),
        (["Q1 2028", "Q4 2027", "Q2 2028"], ("Q4 2027", "Q1 2028", "Q2 2028")),
        (["Jan 2028", "Dec 2027", "Feb 2028"], ("Dec 2027", "Jan 2028", "Feb 2028")),
        (["2028/29", "2027/28", "any"], ("2027/28", "2028/29")),
        (["Sprint 10", "Sprint 9", "Sprint 2"], ("Sprint 2", "Sprint 9", "Sprint 10")),
        (["01/02/2027", "15/01/2027", "01/03/2027"], ("15/01/2027", "01/02/2027", "01/03/2027")),
        (["Feb", "Jan", "Mar"], None),
        (["Pilot", "Build", "Run"], None),
        (["Now; Later", "Later; Now", "Now"], None),
    ],
)
def test_slots_have_the_order_that_the_cells_settle(cells, order):
    table = ITEMS | {"when": cells, "after": ["", "Quay", ""]}
    assert doubts_of(table, slots="when") == []
    if order is None:
        assert doubts_of(table, slots="when", needs="after") == ["order of slots"]
    else:
        assert (
            aghm.Knapsack.from_table(table, maximize="value", slots="when", needs="after")._record.labels.slots.names
            == order
        )


@pytest.mark.parametrize(
    ("second", "options", "kinds"),
    [
        ({"name": ["Quay", "Shed"], "fee": [1, 2]}, {"minimize": "fee"}, ["missing row"]),
        ({"name": ["Quay", "Crane", "Shed", "Dock"], "fee": [1, 2, 4, 9]}, {"minimize": "fee"}, []),
        (PARTS, {"minimize": "fee"}, ["missing row"]),
        (PARTS, {"rules": "fee >= 2"}, []),
        ({"name": ["Quay", "Crane", "Shed", "Shed"], "fee": [1, 2, 4, 9]}, {"minimize": "fee"}, ["repeated key"]),
        ({"ward": ["East", "West", "North"], "cap": [4, 6, 1]}, {"rules": "cost <= cap per ward"}, []),
        ({"ward": ["East", "West", "North"], "need": [4, 6, 1]}, {"rules": "cost >= need per ward"}, ["unknown key"]),
        ({"ward": ["East", "West"], "pick": ["Quay, Crane", "Shed"]}, {"rules": "distinct pick >= 1"}, ["key"]),
    ],
)  # fmt: skip
def test_a_join_is_whole_and_by_name(second, options, kinds):
    assert doubts_of(with_tables=[second], **options) == kinds


def test_options_for_columns_reach_second_tables():
    fees = {"name": ["Quay", "Crane", "Shed"], "fee": ["low", "high", ""], "net": [-1, -2, -4]}
    options = {"minimize": ["fee", "net"], "scale": {"fee": "low:1,high:3"}, "blank": "fee=7", "negate": "net"}
    problem = aghm.Knapsack.from_table(ITEMS, with_tables=[fees], **options)
    assert problem.profits.tolist() == [[1, 1], [3, 2], [7, 4]]


def front_of(command, *words):
    status, _, message = command("solve", *words, "-o", "f.json")
    assert status == 0, message
    return aghm.load("f.json")


def test_a_marxan_study_is_read_by_its_specification(command):
    Path("units.dat").write_text("id,cost,status\n1,10,0\n2,1,3\n3,50,2\n4,20,1\n")
    Path("amounts.dat").write_text("species\tpu\tamount\n1\t1\t5\n1\t2\t9\n2\t4\t4\n2\t2\t9\n")
    Path("features.dat").write_text("id,type,target,spf\n1,0,5,1\n2,0,4,1\n")
    Path("bound.dat").write_text("id1,id2,boundary\n1,2,3\n2,1,3\n")
    flags = "--with amounts.dat --with features.dat --pairs edge=bound.dat --rule 'amount >= target per species'"
    result = front_of(command, "units.dat", *shlex.split(flags), "--minimize", "cost + outer edge")
    assert (result.items(0), result.objectives.tolist()) == (["1", "3", "4"], [[86]])
    assert aghm.explain(result, 0, item="2")["items"][0]["loss"] is None


def test_a_ballot_is_read_by_its_specification(command):
    projects = "project_id;cost;name;category\n1;4000,5;Total;budget\n2;4000;;x\n3;8000,5;Sample;y\n"
    votes = "voter_id;vote;points\nAB;;\nv1;1,2;9,1\nv2;2,3;5,5\nv3;3;10\n"
    Path("b.pb").write_text(f"META\nkey;value\nbudget;8000,5\nPROJECTS\n{projects}VOTES\n{votes}")
    result = front_of(
        command, "b.pb", "--maximize", "votes", "--maximize", "distinct voter_id", "--limit", "cost=budget"
    )
    assert (result.items(0), result.objectives.tolist()) == (["1", "2"], [[3, 2]])
    assert front_of(command, "b.pb", "--maximize", "points", "--limit", "cost=budget").objectives.tolist() == [[15]]


def test_a_plan_with_units_reads_back_as_its_items(command):
    Path("t.csv").write_text("name,value,cost,stock\nRice,4,18,12\nOil,12,31,6\nFish,16,45,10\n")
    flags = "--maximize", "value", "--limit", "cost=200", "--quantity", "stock"
    front_of(command, "t.csv", *flags).save("plan.csv", point=0)
    assert front_of(command, "plan.csv", *flags)._labels.items == ("Rice", "Oil", "Fish")


def test_one_groups_limit_can_be_changed_and_swept(command):
    Path("t.csv").write_text("name,value,cost,ward\nQuay,5,3,East\nCrane,9,6,West\nShed,4,2,East\n")
    flags = ["t.csv", "--maximize", "value", "--rule", "cost <= 4 per ward"]
    assert front_of(command, *flags, "--group-limit", "Cost, west=6").objectives.tolist() == [[14]]
    assert command("explain", "f.json")[0] == 0
    assert "Did you mean 'cost, West'" in command("solve", *flags, "--group-limit", "cost, Wst=6")[2]
    steps = json.loads(command("sweep", *flags, "--over", "cost, East=3..5", "--steps", 2, "--json")[1])["sweep"]
    assert [step["solutions"][0]["objectives"] for step in steps] == [[5], [9]]


@pytest.mark.parametrize(("label", "count", "kinds"), [("Envelope", 3, []), ("Dock", 4, ["remark"])])
def test_a_row_under_the_total_never_counts_unasked(label, count, kinds):
    table = {"name": ["Quay", "Crane", "Shed", "Total", label], "value": [50, 91, 47, 188, 120]}
    assert doubts_of(table) == kinds
    assert aghm.Knapsack.from_table(table, maximize="value", strict=False).item_count == count
