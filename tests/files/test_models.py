"""Models from matrices, files and dimod all end in one record, and give what brute force does."""

import gzip
import itertools
import unittest
from fractions import Fraction
from pathlib import Path

import dimod
import highspy
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

import aghm_jax as aghm
from aghm_jax.dimod import Sampler
from aghm_jax.model.linear.rows import Rows
from aghm_jax.model.linear.structure import in_plainest_form
from tests.oracles import front_of

MPS = """NAME          HARBOUR
OBJSENSE
    MAX
ROWS
 N  value
 L  budget
 N  jobs_in_the_harbour
 G  some
COLUMNS
    M1  'MARKER'  'INTORG'
    quay   value  5   budget  3
    quay   jobs_in_the_harbour  9  some  1
    crane  value  9   budget  6
    crane  jobs_in_the_harbour  1  some  1
    buoys  value  1   budget  1
    M2  'MARKER'  'INTEND'
RHS
    RHS  budget  7  some  1
    RHS  value  -100  jobs_in_the_harbour  -10
BOUNDS
 BV B quay
 BV B crane
 UP B buoys 3
ENDATA
"""


def points(result):
    return sorted(result.objectives.tolist())


def plans_of(count):
    return np.arange(1 << count)[:, None] >> np.arange(count) & 1


@pytest.mark.parametrize("seed", range(5))
def test_the_plainest_form_allows_the_same_plans(seed):
    random = np.random.default_rng(seed)
    plans = plans_of(5)
    columns = random.choice([-9, -4, -1, 0, 0, 0, 1, 2, 3, 4], (5, 400))
    bounds = random.choice([-4, -1, 0, 0, 1, 4, 5], 400)
    plain, origins = in_plainest_form(Rows.of_columns(columns, bounds))
    is_broken = np.zeros((400, len(plans)), bool)
    np.logical_or.at(is_broken, origins, (plans @ plain.columns(5) > plain.bounds).T)
    assert ((plans @ columns > bounds) == is_broken.T).all()


def test_groups_conflicts_and_prerequisites_are_found_in_the_rows():
    rows = [[0.5, 0.5, 0.5, 0, 0, 0], [0, 0, 3, 4, 0, 0], [0, 0, 0, 1, 1, -1000], [2, 3, 4, 5, 6, 1]]
    problem = aghm.Knapsack(np.ones(6), sparse.csr_array(rows).T, [0.75, 5, 0, 12])
    links = problem._record.instance.links
    assert (links.groups, links.needs) == ([[0, 1, 2], [2, 3]], [(3, 5), (4, 5)])
    assert problem.capacities.tolist() == [12]


@pytest.mark.parametrize("seed", range(12))
def test_sparse_arrays_of_many_constraints_against_brute_force(seed, tmp_path):
    random = np.random.default_rng(seed)
    count, constraints = 10, random.choice([3, 130])
    units = random.integers(-4, 9, (count, constraints)) * (random.random((count, constraints)) < 0.25)
    profits = random.integers(-3, 20, (count, 2))
    square = random.integers(-6, 6, (count, count)) * (random.random((count, count)) < 0.2) * (seed % 2)
    inside = random.integers(0, 2, count) @ units
    ceilings, floors = inside + random.integers(0, 25, constraints), inside - random.integers(0, 25, constraints)
    plans = plans_of(count)
    plans = plans[((plans @ units <= ceilings) & (plans @ units >= floors)).all(1)]
    expected = front_of((plans @ profits + np.outer((plans @ square * plans).sum(1), [0, 1])).tolist())

    divisor = 10 ** (seed % 3)
    for form in (sparse.csr_array, sparse.coo_matrix, np.asarray):
        weights = form(units / divisor)
        problem = aghm.Knapsack(
            form(profits), weights, ceilings / divisor, lower_limits=floors / divisor, pairs=[None, form(square)]
        )
        result = aghm.solve(problem)
        assert result.proved and points(result) == expected
    result.save(tmp_path / "f.json")
    for other in aghm.alternatives(aghm.load(tmp_path / "f.json"), 0, count=3)["solutions"]:
        assert (plans == np.isin(np.arange(count), other["items"])).all(1).any()


def test_rows_with_many_digits_are_kept_exactly():
    random = np.random.default_rng(0)
    weights = random.random((9, 120)) * (random.random((9, 120)) < 0.2)
    exact = np.vectorize(lambda value: Fraction(str(value)))(weights)
    plans = plans_of(9)
    best = (plans[(plans @ exact <= Fraction(3, 2)).all(1)] @ np.arange(9)).max()
    assert points(aghm.solve(aghm.Knapsack(np.arange(9), sparse.csc_array(weights), [1.5] * 120))) == [[best]]


def test_pairs_may_be_given_in_any_form():
    listed = {(0, 1): 5, (2, 1): -9, (3, 3): 2.5}
    square = sparse.coo_array((list(listed.values()), tuple(zip(*listed, strict=True))), (4, 4))
    frame = pd.DataFrame([(*key, amount) for key, amount in listed.items()], columns=["i", "j", "gain"])
    for pairs in (listed, square, square.todok(), square.toarray(), frame, pd.DataFrame(square.toarray())):
        assert points(aghm.solve(aghm.Knapsack([-1, -1, 1, -1], pairs=[pairs]))) == [[4.5]]
        table = {"value": [-1, -1, 1, -1]}
        problem = aghm.Knapsack.from_table(table, maximize="value + gain", pairs={"gain": pairs})
        assert points(aghm.solve(problem)) == [[4.5]]


def test_rounded_pairs_are_not_called_proved():
    assert not aghm.solve(aghm.Knapsack([1, 1, 1], pairs=np.random.default_rng(0).normal(size=(3, 3)))).proved


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pairs": [None, None]}, "each of the 1 objective"),
        ({"pairs": {(0, 3): 1}}, r"pairs\[0\]: 3 is not an item's index"),
        ({"pairs": np.ones((2, 2))}, "a square of 3 by 3"),
        ({"weights": sparse.csr_array([[np.nan], [1], [1]]), "capacities": [1]}, "weights has a number that is not"),
        ({"weights": sparse.csr_array((2, 3)), "capacities": [1, 1, 1]}, "each needs a row per item"),
    ],
)
def test_bad_arrays_are_refused_by_name(options, message):
    with pytest.raises(aghm.InputError, match=message):
        aghm.Knapsack([1, 2, 3], **options)


@pytest.mark.parametrize("name", ["m.mop", "m.mps.gz", "M.MPS"])
def test_further_free_rows_are_further_goals(command, name):
    text = MPS.replace("\n", "\r\n").encode("utf-16" if name == "M.MPS" else "ascii")
    Path(name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
    assert command("solve", name, "-o", "f.json")[0] == 0
    result = aghm.load("f.json")
    assert result.proved and points(result) == [[108, 19], [110, 11]]
    assert result._labels.measure_names == ["value", "jobs_in_the_harbour", "budget"]
    assert (result.items(0), result.quantities[0].tolist()) == (["quay", "buoys"], [1, 0, 3])
    for words in (["pick", "-o", "p.xlsx"], ["pick", "-o", "p.html"], ["pick", "--exact"], ["explain"]):
        assert command(words[0], "f.json", *words[1:])[0] == 0


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_a_random_model_file_against_brute_force(seed, suffix, tmp_path):
    random = np.random.default_rng(seed)
    least = random.integers(-2, 2, 4)
    most = least + random.integers(0, 4, 4)
    costs = random.integers(-9, 9, 4)
    matrix = sparse.csr_array(random.integers(-2, 4, (3, 4)) | 1)
    inside = matrix @ random.integers(least, most + 1)
    floors, ceilings = inside - random.integers(0, 6, 3), inside + random.integers(0, 6, 3)
    half = np.tril(random.integers(-3, 4, (4, 4))) * (seed % 2)
    sign = 1 if seed % 4 < 2 else -1

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addVars(4, least, most)
    highs.changeColsCost(4, np.arange(4), costs)
    highs.changeColsIntegrality(4, np.arange(4), np.ones(4, np.uint8))
    highs.addRows(3, floors, ceilings, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.changeObjectiveOffset(2.5)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize if sign > 0 else highspy.ObjSense.kMinimize)
    triangle = sparse.csc_array(half.astype(float))
    highs.passHessian(4, triangle.nnz, 1, triangle.indptr, triangle.indices, triangle.data)
    highs.writeModel(str(tmp_path / f"m{suffix}"))

    plans = np.array(list(itertools.product(*map(range, least, most + 1))))
    plans = plans[((plans @ matrix.T >= floors) & (plans @ matrix.T <= ceilings)).all(1)]
    values = plans @ costs + 2.5 + (plans @ (half + np.tril(half, -1).T) * plans).sum(1) / 2
    result = aghm.solve(aghm.read(tmp_path / f"m{suffix}"))
    assert result.proved and points(result) == [[sign * (sign * values).max()]]


def test_a_plans_workbook_checks_the_models_rows(command):
    Path("m.lp").write_text("max\n obj: 2 x + y\nst\n either: x + y <= 1\nbinary\n x y\nend\n")
    assert command("solve", "m.lp", "-o", "f.json")[0] == command("pick", "f.json", "-o", "p.xlsx")[0] == 0
    assert any("either" in str(row) for sheet in openpyxl.load_workbook("p.xlsx") for row in sheet.values)


def test_a_row_may_bound_a_variable_or_make_it_a_constant(tmp_path):
    (tmp_path / "m.lp").write_text("max\n obj: 2 n + 7 one\nst\n a: n <= 4\n b: one = 1\ngeneral\n n\nend\n")
    assert points(aghm.solve(aghm.read(tmp_path / "m.lp"))) == [[15]]


def test_pulps_comment_says_the_sense(tmp_path):
    (tmp_path / "m.mps").write_text("*SENSE:Maximize\n" + MPS.replace("OBJSENSE\n    MAX\n", ""))
    assert points(aghm.solve(aghm.read(tmp_path / "m.mps")))[-1] == [110, 11]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.lp", "max\n obj: x + y\nst\n c: x + y <= 1\nbinary\n x\nend\n", "The variable 'y' is continuous"),
        ("m.lp", "max\n obj: x + y\nst\n c: x + y <= 1\ngeneral\n x y\nend\n", "'x', 'y' are unbounded"),
        ("m.lp", "max\n obj: x\nst\n a: x + y <= 1\n b: x + y >= 2\nbinary\n x y\nend\n", r"rows \(a\)|rows \(a; b"),
        ("m.mps", MPS.replace("buoys  value  1   budget", "buoys  value  1   budgte"), "budgte"),
        ("m.mps", "name,value\nquay,5\n", "HiGHS cannot read|no variables"),
        ("q.qubo", "p qubo 0 3 1 2\n0 0 -1\n0 1 2\n", "promises 3 entries, but it has 2"),
        ("q.txt", "0 0 -1\n0 1 two\n", "Line 2"),
        ("q.txt", "0 0 -1\n0 1 2\n", "does not say what is best"),
    ],
)
def test_a_file_that_cannot_be_solved_names_the_cause(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(aghm.InputError, match=message):
        aghm.solve(aghm.read(tmp_path / name))


def test_a_benchmark_file_may_begin_with_three_numbers(tmp_path):
    (tmp_path / "b.dat").write_text("3 2 1\n5 9 4\n1 1 7\n3 6 2\n6\n")
    assert points(aghm.solve(aghm.read(tmp_path / "b.dat"))) == [[9, 8]]


def test_lists_of_pairs_need_no_table(command):
    Path("q.qubo").write_text(
        "c three bits\r\np qubo 0 12 3 2\r\n0 0 -2\r\n2 2 -3\r\n11 11 -1.5\r\nc\r\n0 2 4\r\n2 11 -1\r\n"
    )
    Path("g.txt").write_text("3 3\n1 2 1\n2 3 5\n1 3 2\n")
    Path("bits.csv").write_text("name\n0\n2\n11\n")
    runs = {
        ("q.qubo",): -5.5,
        ("q.qubo", "--max-items", "1"): -3,
        ("bits.csv", "--pairs", "E=q.qubo", "--minimize", "E"): -5.5,
        ("g.txt", "--maximize", "outer cut"): 7,
    }
    for words, best in runs.items():
        assert command("solve", *words, "-o", "f.json")[0] == 0
        assert points(aghm.load("f.json")) == [[best]]
        assert command("explain", "f.json")[0] == 0


@dimod.testing.load_sampler_bqm_tests(Sampler)
class TestSampler(unittest.TestCase):
    def test_it_has_the_api(self):
        dimod.testing.assert_sampler_api(Sampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_sampler_finds_the_lowest_energy(vartype):
    bqm = dimod.generators.gnp_random_bqm(
        12, 0.5, vartype, random_state=3, bias_generator=lambda n: np.arange(n) % 7 - 3
    )
    samples = Sampler().sample(bqm, num_reads=3, seed=1, time_limit=20)
    assert samples.record.energy.tolist() == [dimod.ExactSolver().sample(bqm).first.energy] * 3
    assert samples.info["proved"]
    assert Sampler().sample_qubo({("a", "b"): -2, ("a", "a"): 1}).first.sample == {"a": 1, "b": 1}
    assert Sampler().sample_ising({"a": 1}, {("a", "b"): 1}).first.sample == {"a": -1, "b": 1}


def test_the_sampler_keeps_a_models_constraints():
    x, y, spin = dimod.Binary("x"), dimod.Binary(("y", 1)), dimod.Spin("s")
    whole = dimod.Integer("n", lower_bound=-3, upper_bound=4)
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(whole * whole + 5 * whole - 4 * x - 3 * y + spin * x + 0.5)
    cqm.add_constraint(x + y + 1 == 2)
    cqm.add_constraint(whole - spin >= -1.5)
    cqm.add_constraint(whole * x >= -1)
    best = Sampler().sample_cqm(cqm).first
    exact = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible).first
    assert best.is_feasible and best.energy == exact.energy
    cqm.add_variable("REAL", "r")
    with pytest.raises(aghm.InputError, match="'r' is continuous"):
        Sampler().sample_cqm(cqm)
