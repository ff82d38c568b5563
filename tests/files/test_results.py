import csv
import json
from decimal import Decimal

import pytest

import aghm_jax as aghm
from aghm_jax.files.atomic import write_text
from tests.oracles import ROOT, knapsack

HOSTILE = ["=1+1", "@x;=2", "+a\\x3b", "'quoted\"", "<b>é,\tx"]


def hostile_result():
    table = {
        "name": HOSTILE,
        "=v": [1.25, 2, 3, Decimal("900000000000000.01"), 9],
        "r": [1, 2, 4, 9, 3],
        "c": [1, 1, 1, 1, 0.5],
    }
    return aghm.solve(aghm.Knapsack.from_table(table, maximize="=v", minimize="r", limit={"c": 4.5}))


def contents(result):
    return {
        name: getattr(value, "tolist", lambda value=value: value)()
        for name, value in vars(result).items()
        if name != "runs"
    }


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_results_come_back_whole(tmp_path, suffix):
    path = tmp_path / f"front{suffix}"
    for result in (
        hostile_result(),
        aghm.solve(knapsack(0, 10), prove=True),
        aghm.solve(aghm.Knapsack([0.1, 1 / 3, 1e-9])),
    ):
        result.save(path)
        assert contents(aghm.load(path)) == contents(result)


def test_merged_results_keep_their_runs(tmp_path):
    merged = aghm.merge(aghm.solve_many(knapsack(0, 10), seeds=[3, 8]))
    merged.save(tmp_path / "front.json")
    assert list(map(contents, aghm.load(tmp_path / "front.json").runs)) == list(map(contents, merged.runs))
    assert [run["seed"] for run in json.loads((tmp_path / "front.json").read_text())["runs"]] == [3, 8]


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_format_1_still_opens(suffix):
    result = aghm.load(ROOT / f"tests/stored/result-1{suffix}")
    assert result.objectives.tolist() == [[0, 0], [2.5, 1], [4, 3], [6.5, 4]]
    assert (result.items(3), result.used[3].tolist(), result.proved) == (["quay", "=dock"], [0.3], True)
    assert [(objective.name, objective.minimized) for objective in result._labels.objectives] == [
        ("value", False),
        ("risk", True),
    ]


def test_a_csv_result_opens_after_a_spreadsheet_saved_it(tmp_path):
    header, *rows = csv.reader((ROOT / "tests/stored/result-1.csv").read_text().splitlines())
    rows = [[cell.replace(".", ",") for cell in row[:3]] + row[3:] for row in rows]
    with (tmp_path / "front.csv").open("w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file, delimiter=";").writerows(
            [["Options"], *(row[::-1] for row in [list(map(str.title, header)), *rows])]
        )
    assert contents(aghm.load(tmp_path / "front.csv")) == contents(aghm.load(ROOT / "tests/stored/result-1.json"))


def test_the_least_that_a_result_can_hold(tmp_path):
    path = tmp_path / "front.json"
    path.write_text(
        '{"format_version": 1, "stop_reason": "converged", "solutions": [{"objectives": [1, 2], "items": [0, 3]}]}'
    )
    assert aghm.load(path).items(0) == [0, 3]
    path.write_text(path.read_text().replace(": 1,", ": 99,"))
    with pytest.raises(aghm.InputError, match="format version is 99"):
        aghm.load(path)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_cell_of_a_csv_is_a_formula(tmp_path, separator):
    hostile_result().save(tmp_path / "front.csv")
    rows = list(csv.reader((tmp_path / "front.csv").read_text().splitlines(), delimiter=separator))
    assert len(rows) > 5
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith(("=", "+", "@"))]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def pieces():
        yield "half"
        raise OSError(28, "No space left on device")

    (tmp_path / "front.json").write_text("old")
    with pytest.raises(aghm.InputError, match="No space left"):
        write_text(tmp_path / "front.json", pieces())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("front.json", "old")]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda result: result["solutions"][2].update(objectives=[1, "2"]), r"solutions\[2\].objectives\[1\]"),
        (lambda result: result["solutions"][2].update(objectives=[1]), "Solution 3's 'objectives' has 1 values, not 2"),
        (lambda result: result["solutions"][1].update(items=["pier"]), "Solution 2 has an unknown item"),
        (lambda result: result["objectives"][1].update(sense="least"), r"objectives\[1\].sense"),
        (lambda result: result.update(proved="yes"), "got `str` - at `\\$.proved`"),
        (lambda result: result["objectives"][0].update(measure={"kind": "Total"}), "kind is 'Total'"),
        (lambda result: result.pop("stop_reason"), "stop_reason"),
        (lambda result: result.pop("format_version"), "format_version is missing"),
    ],
)
def test_a_damaged_member_is_named(tmp_path, damage, message):
    document = json.loads((ROOT / "tests/stored/result-1.json").read_text())
    damage(document)
    (tmp_path / "front.json").write_text(json.dumps(document))
    with pytest.raises(aghm.InputError, match=message):
        aghm.load(tmp_path / "front.json")
