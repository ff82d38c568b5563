import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

import aghm_jax as aghm
from aghm_jax.api.studies.findings import _holm
from aghm_jax.solver import pipeline
from tests.oracles import ROOT, front_of, knapsack

CONFIGS = {"NSGA-II": aghm.Config.nsga2(), "plain": aghm.Config(local_search=False)}


@pytest.fixture
def made(monkeypatch):
    """The seeds of each job that is solved."""
    seeds, solve = [], pipeline.solve
    monkeypatch.setattr(pipeline, "solve", lambda job, **options: (seeds.append(job.seeds), solve(job, **options))[1])
    return seeds


def test_a_study_makes_only_the_missing_runs_and_its_figures_stay(made, tmp_path):
    problems, options = {"a/b": knapsack(0)}, {"evaluations": 600, "folder": tmp_path}
    first = aghm.study(problems, {"NSGA-II": CONFIGS["NSGA-II"]}, seeds=[1, 2], **options).table
    study = aghm.study(problems, CONFIGS, seeds=4, **options)
    table = study.table
    assert made == [(1, 2), (0, 3), (0, 1, 2, 3)]
    assert table[1:3].reset_index(drop=True).equals(first)
    assert list(table)[:3] == ["problem", "config", "seed"] and set(table["evaluations"]) == {600}
    alone = aghm.solve(knapsack(0), CONFIGS["plain"], seed=3, evaluations=600)
    assert study.results("a/b", "plain")[3].objectives.tolist() == alone.objectives.tolist()
    assert table["hypervolume"][7] == aghm.evaluate(alone)["hypervolume"] == study.curves["hypervolume"].iloc[-1]

    ones, others = table["hypervolume"][:4], table["hypervolume"][4:]
    assert study.summary().iloc[0, 3:].tolist() == np.percentile(ones, [50, 25, 75]).tolist()
    assert study.tests()["p"].tolist() == [mannwhitneyu(ones, others).pvalue]
    with pytest.raises(aghm.InputError, match="no measure 'd_med'"):
        study.summary("d_med")

    for problem, config, budget, message in [
        (knapsack(1), CONFIGS["plain"], 600, "another problem 'a/b'"),
        (knapsack(0), aghm.Config(local_search=False, elites=3), 600, "elites was 30, not 3"),
        (knapsack(0), CONFIGS["plain"], 700, "another budget"),
    ]:
        with pytest.raises(aghm.InputError, match=message):
            aghm.study({"a/b": problem}, {"plain": config}, seeds=1, evaluations=budget, folder=tmp_path)


def test_a_functions_reference_point_depends_on_no_run_and_a_run_can_be_timed():
    amounts = np.random.default_rng(0).integers(1, 50, (30, 2))
    problems = {"f": aghm.BinaryProblem(lambda bits: bits @ amounts, 30, minimize=[1])}
    short = aghm.study(problems, {"ours": aghm.Config()}, seeds=1, evaluations=100)
    timed = aghm.study(problems, {"ours": aghm.Config()}, seeds=2, time_limit=0.2)
    assert short.reference_points == timed.reference_points
    assert 0 < short.table["hypervolume"][0] < timed.table["hypervolume"].min()
    assert [run.stop_reason for run in timed.results("f", "ours")] == ["time limit"] * 2


def test_holms_correction():
    assert _holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_the_command_runs_a_study_from_toml(command):
    command("generate", "--items", 40, "-o", "p.dat")
    command("solve", "p.dat", "-o", "exact.json")
    text = 'seeds = 3\nevaluations = 500\n[problems]\n"=p" = {file = "p.dat", front = "exact.json"}\n'
    text += '[configs]\nnsga2 = "nsga2"\nplain = {local_search = false}\n'
    Path("s.toml").write_text(text)
    status, output, messages = command("study", "s.toml", "--curves", "c.svg", "--attainment", "a.png", "-o", "t.csv")
    assert status == 0, messages
    assert "6 runs" in output and "p_holm" in output and "nsga2" in Path("c.svg").read_text()
    lines = Path("t.csv").read_text().splitlines()
    assert "exact_share" in lines[0] and lines[1].startswith("'=p,nsga2,0,500,") and len(lines) == 7
    assert json.loads(Path("s-runs/study.json").read_text())["format_version"] == 1
    for old, new, message in [
        ("seeds", "seed", "has no key 'seed'"),
        ('"nsga2"\n', '"nsga"\n', "the preset 'nsga'"),
        ("local_search = false", "population = 1", "Config 'plain': population must be"),
    ]:
        Path("s.toml").write_text(text.replace(old, new))
        status, _, messages = command("study", "s.toml")
        assert status == 2 and message in messages


def test_a_stored_study_of_format_1_opens_without_a_run(made, tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/study-1", tmp_path / "study")
    problems = {"stored": aghm.read(ROOT / "tests/stored/problem.dat")}
    table = aghm.study(problems, {"NSGA-II": aghm.Config.nsga2()}, seeds=1, evaluations=300, folder=folder).table
    assert not made and table["evaluations"].tolist() == [300]


def test_an_outside_algorithm_joins_a_study_and_we_score_it(tmp_path):
    def sampling(problem, seed, evaluations):
        return np.random.default_rng(seed).random((evaluations, problem.item_count)) < 0.5

    amounts = np.random.default_rng(0).integers(1, 50, (40, 2))
    problems = {
        "knapsack": knapsack(0),
        "host": aghm.BinaryProblem(lambda x: x @ amounts, 40, host=True, constraints=lambda x: x.sum(-1) - 20),
        "jax": aghm.BinaryProblem(lambda x: x @ amounts, 40, constraints=lambda x: x.sum(-1) - 20),
    }
    options = {"seeds": 2, "evaluations": 300, "folder": tmp_path}
    study = aghm.study(problems, {"random": aghm.Baseline(sampling)}, **options)
    members = sampling(knapsack(0), 1, 300)
    fitting = members[(members @ knapsack(0).weights <= knapsack(0).capacities).all(1)]
    assert study.results("knapsack", "random")[1].objectives.tolist() == front_of(fitting @ knapsack(0).profits)
    for name in ("host", "jax"):
        assert study.results(name, "random")[1].objectives.tolist() == front_of(members[members.sum(1) <= 20] @ amounts)
    assert set(study.table["evaluations"]) == {300} and study.table["hypervolume"].min() > 0
    assert aghm.study(problems, {"random": aghm.Baseline(sampling)}, **options).table.equals(study.table)
    assert len(study.plot_curves().axes) == 3

    for run, folder, message in (
        (lambda problem, seed, evaluations: members, tmp_path, "another config 'random'"),
        (lambda problem, seed, evaluations: members[:, 1:], None, "row of 40 zeros and ones"),
        (lambda problem, seed, evaluations: members | True, None, "is feasible"),
        (lambda problem, seed, evaluations: sampling(problem, seed, 301), None, "301 different members from 300"),
    ):
        with pytest.raises(aghm.InputError, match=message):
            aghm.study(problems, {"random": aghm.Baseline(run)}, **options | {"folder": folder})


def test_a_result_has_a_figure_a_pdf_and_a_short_table(tmp_path):
    table = {"name": list("abcdefgh"), "<b>value</b>": 2 ** np.arange(8), "cost": 2 ** np.arange(8)}
    result = aghm.solve(aghm.Knapsack.from_table(table, maximize="<b>value</b>", minimize="cost"))
    assert result.plot().axes[0].get_xlabel() == "<b>value</b> (max)"
    assert result.plot(tmp_path / "front.pdf")._repr_png_().startswith(b"\x89PNG")
    assert (tmp_path / "front.pdf").read_bytes().startswith(b"%PDF")
    html = result._repr_html_()
    assert html.count("<tr>") == 11 and "256 plans, proved" in html and "<td>255</td>" in html and "<b>" not in html
