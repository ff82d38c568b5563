"""What a researcher's code does is what runs, and what is wrong in it is named."""

import json
import runpy
import shutil

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax import ops
from tests.oracles import ROOT, SHARED, all_selections, front_of, knapsack, needs_shared

pytestmark = pytest.mark.usefixtures("unoptimised")

KEY = jax.random.key(0)
AMOUNTS = np.random.RandomState(0).randint(1, 50, (12, 2))
OUTSIDE = {"rate": 0.01, "amounts": AMOUNTS}


def mutate_at_the_rate(key, members):
    return members ^ (jax.random.uniform(key, members.shape) < OUTSIDE["rate"])


def host(batch):
    return batch @ OUTSIDE["amounts"]


def sums(bits):
    return bits.astype(jnp.float32) @ (OUTSIDE["amounts"] / 4).astype(np.float32)


def test_an_operator_that_reads_a_changed_global_is_compiled_again(monkeypatch, compilations):
    problem, config = knapsack(0), aghm.Config(local_search=False, generations=3, mutate=mutate_at_the_rate)

    def outcomes():
        state = aghm.step(aghm.init(KEY, problem, config), problem, config)
        return aghm.solve(problem, config).objectives.tolist(), state.population.tolist()

    first = outcomes()
    with compilations() as events:
        assert outcomes() == first
    assert not events
    monkeypatch.setitem(OUTSIDE, "rate", 0.4)
    assert all(new != old for new, old in zip(outcomes(), first, strict=True))


def test_a_function_that_reads_a_changed_array_is_compiled_again(monkeypatch):
    problem = aghm.BinaryProblem(lambda bits, data: sums(bits)[0] + data, 12, data=np.float32(0))
    assert aghm.solve(problem).objectives[0, 0] == AMOUNTS[:, 0].sum() / 4
    monkeypatch.setitem(OUTSIDE, "amounts", 2 * AMOUNTS)
    assert aghm.solve(problem).objectives[0, 0] == AMOUNTS[:, 0].sum() / 2


@pytest.mark.parametrize("stored", [False, True], ids=["new folder", "folder of format 1"])
def test_a_studys_folder_refuses_a_function_that_has_changed(stored, monkeypatch, tmp_path):
    problems = {
        "host": aghm.BinaryProblem(host, 12, minimize=[1], host=True),
        "jax": aghm.BinaryProblem(sums, 12, minimize=[1]),
    }

    def studied(name, folder):
        return aghm.study({name: problems[name]}, {"ours": aghm.Config()}, seeds=1, evaluations=150, folder=folder)

    for name in problems:
        folder = tmp_path / name
        if stored:
            shutil.copytree(ROOT / "tests/stored/study-1-functions", folder)
            assert len(studied(name, shutil.copytree(folder, tmp_path / f"copy of {name}")).table) == 1
        else:
            studied(name, folder)
        with monkeypatch.context() as changed, pytest.raises(aghm.InputError, match=f"another problem '{name}'"):
            changed.setitem(OUTSIDE, "amounts", AMOUNTS + 1)
            studied(name, folder)


def test_a_noisy_functions_study_still_resumes(tmp_path):
    noise = np.random.default_rng(0)
    problems = {"noisy": aghm.BinaryProblem(lambda batch: host(batch) + noise.random(2), 12, host=True)}
    tables = [
        aghm.study(problems, {"ours": aghm.Config()}, seeds=1, evaluations=100, folder=tmp_path).table for _ in "ab"
    ]
    assert tables[0].equals(tables[1])


def test_new_runs_do_not_join_stored_ones_whose_neighbours_were_free(tmp_path):
    def studied(seeds):
        return aghm.study({"p": knapsack(0)}, {"c": aghm.Config()}, seeds=seeds, evaluations=500, folder=tmp_path)

    studied(1)
    (path,) = tmp_path.glob("runs/*/*/0.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"neighbours": 750_000_000}))
    assert studied(1).table["neighbours"].tolist() == [750_000_000]
    with pytest.raises(aghm.InputError, match="neighbours did not count"):
        studied(2)


@pytest.mark.parametrize(
    "points",
    [
        np.array([[3_000_000_000, 1], [900, 1], [900, 5]]),
        np.array([[250_000_001.0, 1], [250_000_000.0, 1], [250_000_000.0, 5]]),
        [[2**53 + 1, 1], [2**53, 1], [2**53, 5]],
        np.array([[2**64 - 1, 1], [2**63, 1], [2**63, 5]], np.uint64),
        np.array([[1e-60, 1], [0, 1], [0, 5]]),
    ],
)
def test_no_kernel_narrows_its_input(points):
    assert ops.ranks(points).tolist() == jax.jit(lambda: ops.ranks(points))().tolist() == [0, 1, 0]
    assert np.argwhere(ops.dominance_matrix(points)).tolist() == [[0, 1], [2, 1]]
    assert ops.fitness(points).argmin() == 1
    fitness = [row[0] for row in points[:2]]
    assert (ops.tournament(KEY, fitness, 4000) == 0).mean() == pytest.approx(0.75, abs=0.03)
    share = float(fitness[0]) / (float(fitness[0]) + float(fitness[1]))
    assert (ops.roulette(KEY, fitness, 4000) == 0).mean() == pytest.approx(share, abs=0.03)


@pytest.mark.parametrize("values", [np.array([-2e9, -1e9, 0, 2e9], np.int32), 1e15 + np.array([0, 1, 2, 4])])
def test_crowding_neither_wraps_nor_rounds(values):
    assert ops.crowding(values[:, None], np.zeros(4, int)).tolist() == [np.inf, 0.5, 0.75, np.inf]


def test_data_that_would_wrap_is_refused():
    with pytest.raises(aghm.InputError, match="enable_x64"):
        aghm.solve(aghm.BinaryProblem(lambda bits, data: bits @ data, 3, data=np.array([1, 2, 3_000_000_000])))


@pytest.mark.parametrize(
    ("name", "operator"),
    [
        ("fitness", lambda points: -ops.fitness(points)),
        ("select", lambda key, fitness, count: jnp.full(count, len(fitness))),
        ("survive", lambda key, points, count: jnp.arange(count) - 1),
    ],
)
def test_a_wrong_value_from_an_operator_is_an_error(name, operator, tmp_path):
    problem, config = knapsack(0), aghm.Config(local_search=False, **{name: operator})
    with pytest.raises(aghm.InputError, match=f"^{name} returned"):
        aghm.solve(problem, config, checkpoint=tmp_path / "run.zip", evaluations=10**9)
    state = aghm.init(KEY, problem, config)
    with pytest.raises(aghm.InputError, match=f"^{name} returned"):
        aghm.step(state, problem, config)
    with pytest.raises(aghm.InputError, match=f"^{name} returned"):
        aghm.result_of(jax.jit(lambda state: aghm.step(state, problem, config))(state), problem)
    with pytest.raises(aghm.InputError, match=f"^{name} returned"):
        aghm.solve(aghm.BinaryProblem(host, 12, host=True), config)


def test_a_wheel_refuses_a_negative_fitness():
    with pytest.raises(aghm.InputError, match="not negative"):
        ops.roulette(KEY, [1, -1], 3)


@pytest.mark.parametrize("on_host", [False, True])
def test_a_minimised_functions_hypervolume_ranks_its_seeds(on_host, tmp_path):
    costs = np.random.default_rng(0).integers(1, 50, 60)
    problem = aghm.BinaryProblem(lambda bits: bits @ costs + 100, 60, minimize=[0], host=on_host)
    runs = [aghm.solve(problem, seed=seed, evaluations=budget) for seed, budget in enumerate((100, 400, 3000))]
    runs[0].save(tmp_path / "run.json")
    runs[0] = aghm.load(tmp_path / "run.json")
    assert len({run.reference_point for run in runs}) == 1
    volumes = [aghm.evaluate(run)["hypervolume"] for run in runs]
    assert volumes == [runs[0].reference_point[0] - run.objectives[0, 0] for run in runs]
    assert 0 < volumes[0] < volumes[2]
    study = aghm.study({"f": problem}, {"ours": aghm.Config()}, seeds=1, evaluations=100)
    assert tuple(study.reference_points["f"]) == pytest.approx(runs[0].reference_point)


@pytest.mark.parametrize("settings", ["host", {}, {"neighbourhood": "swaps"}])
def test_failures_are_passed_over_and_counted_if_asked(settings, tmp_path):
    def fragile(bits):
        where = np.where if settings == "host" else jnp.where
        return where((bits[..., :1] & bits[..., 3:4]), np.nan, bits @ AMOUNTS)

    def solved(**options):
        problem = aghm.BinaryProblem(fragile, 12, minimize=[1], host=settings == "host", **options)
        return aghm.solve(problem, aghm.Config(**{} if settings == "host" else settings), evaluations=40_000)

    solved(skip_failures=True).save(tmp_path / "run.json")
    result = aghm.load(tmp_path / "run.json")
    plans = all_selections(12)
    sound = plans[~(plans[:, 0] & plans[:, 3])] @ AMOUNTS * [1, -1]
    assert sorted((result.objectives * [1, -1]).tolist()) == front_of(sound)
    assert 0 < result.failures < result.evaluations / 2 and f"{result.failures:,} of the" in result.notes[0]
    with pytest.raises(aghm.InputError, match="skip_failures=True"):
        solved()


def test_vectors_that_never_come_back_can_be_given_up(tmp_path):
    options = {"evaluations": 600, "checkpoint": tmp_path / "run.zip"}
    search = aghm.AskTell(12, **options)
    search.give_up(search.ask())  # before any value is known
    lost = search.evaluations
    while not (search := aghm.AskTell(12, **options)).done:
        batch = search.ask()
        is_lost = batch[:, 0]
        if is_lost.any():
            search.give_up(batch[is_lost])
        if not is_lost.all():
            search.tell(batch[~is_lost], host(batch[~is_lost]))
        lost += is_lost.sum()
    result = search.result()
    assert (result.failures, result.evaluations) == (lost, 600) and not result.solutions[:, 0].any()
    with pytest.raises(aghm.InputError, match="not asked for"):
        search.give_up(batch)


@needs_shared
@pytest.mark.parametrize("script", ["failed_evaluation", "pairs_as_held", "ranks_64_bits"])
def test_a_shared_script_runs_to_its_end(script):
    assert "aghm" in runpy.run_path(str(SHARED / f"cases/scripts/{script}.py"))
