"""A user's own function: inside JAX, outside it, and by ask and tell."""

import json
import zipfile
from dataclasses import replace
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import aghm_jax as aghm
from tests.oracles import all_selections, front_of

pytestmark = pytest.mark.usefixtures("unoptimised")

KEY = jax.random.key(0)
AMOUNTS = np.random.default_rng(0).integers(1, 50, (30, 2))


def totals(bits, amounts):
    return bits @ amounts


def value_and_cost(items=30, **options):
    return aghm.BinaryProblem(totals, items, data=AMOUNTS[:items], minimize=[1], **options)


class Counting:
    """Value and cost in NumPy, with a record of every vector."""

    def __init__(self, items=30):
        self.seen, self.amounts = [], AMOUNTS[:items]

    def __call__(self, batch):
        assert isinstance(batch, np.ndarray) and batch.dtype == bool
        self.seen += [row.tobytes() for row in batch]
        return batch @ self.amounts + 1e-9 * batch[:, :1]


def test_a_checkpoint_of_other_data_is_refused_though_no_probe_is_feasible(tmp_path):
    def first_twelve(bits, _):
        return (bits[:12] != (jnp.arange(12) % 2 == 0)).sum()

    def problem(amounts):
        return aghm.BinaryProblem(totals, 30, data=amounts, constraints=first_twelve)

    path, config = tmp_path / "run.zip", aghm.Config(generations=25)
    first = aghm.solve(problem(AMOUNTS), config, checkpoint=path)
    with pytest.raises(aghm.InputError, match="another problem"):
        aghm.solve(problem(AMOUNTS + 1), config, checkpoint=path)

    # As the first checkpoints were: with one digest, and none of the later arrays.
    with zipfile.ZipFile(path) as new, zipfile.ZipFile(tmp_path / "old.zip", "w") as old:
        header = json.loads(new.read("checkpoint.json"))
        later = {"samples", "function", "walks", "children", "random_start", "select", "mutate"}
        old.writestr(
            "checkpoint.json",
            json.dumps({name: header[name] for name in header.keys() - later} | {"format_version": 1}),
        )
        for name in new.namelist()[1:]:
            if not any(word in name for word in ("search.", "evaluations", "neighbours", "failures", "fault")):
                old.writestr(name, new.read(name))
    with pytest.raises(aghm.InputError, match="other objectives here"):
        aghm.solve(problem(AMOUNTS + 1), config, checkpoint=tmp_path / "old.zip")
    resumed = aghm.solve(problem(AMOUNTS), config, checkpoint=tmp_path / "old.zip")
    assert (resumed.objectives.tolist(), resumed.evaluations) == (first.objectives.tolist(), 2600)


def test_minimised_positive_objectives_have_a_hypervolume():
    result = aghm.solve(value_and_cost(), evaluations=3000)
    poor = result.objectives[::8] + np.array([-5, 5])
    assert aghm.evaluate(result)["hypervolume"] > 0
    assert 0 < aghm.evaluate(poor, result)["hypervolume_ratio"] < 0.99
    assert aghm.evaluate([[4, 1], [2, 3]], reference_point=[1, 0])["hypervolume"] == 5
    best = aghm.evaluate(result, reference_point=[0, 2000])["hypervolume"]
    assert best == aghm.evaluate(result.objectives * [1, -1], reference_point=[0, -2000])["hypervolume"]


def test_the_search_uses_its_population_and_elites_and_plans_no_extreme():
    def after(**options):
        config = aghm.Config(elites=options.pop("elites", 30))
        return aghm.step(aghm.init(KEY, value_and_cost(), config, **options), value_and_cost(), config).population

    first = aghm.init(KEY, value_and_cost(), aghm.Config()).population
    assert first.sum(1).min() > 3 and first.sum(1).max() < 27
    assert (after() != after(elites=0)).any()
    # These are all beaten by the archive's one member, but are still bred from.
    assert after(population=np.tile(np.arange(30) < 15, (100, 1)))[:, :15].mean() > 0.8


@pytest.mark.parametrize("settings", [{}, {"neighbourhood": "swaps"}], ids=["default", "swaps"])
def test_a_functions_neighbours_count_as_evaluations(settings):
    result = aghm.solve(value_and_cost(), aghm.Config(**settings), evaluations=1234)
    assert (result.evaluations, result.neighbours) == (1234, 0)
    assert result.generations == (4 if settings else 12)


def test_an_infinity_stops_the_run_at_once():
    problem = aghm.BinaryProblem(lambda bits: jnp.stack([jnp.log(20.0 - jnp.minimum(bits.sum(), 20)), bits.sum()]), 30)
    with pytest.raises(aghm.InputError, match="NaN or an infinity"):
        aghm.solve(problem, aghm.Config(generations=10**9))


def test_a_numpy_function_is_told_to_give_host():
    with pytest.raises(aghm.InputError, match="host=True"):
        aghm.solve(aghm.BinaryProblem(lambda bits: np.asarray(bits) @ AMOUNTS, 30))
    with pytest.raises(aghm.InputError, match="AskTell"):
        aghm.init(KEY, aghm.BinaryProblem(Counting(), 30, host=True), aghm.Config())


def test_a_host_function_never_gets_a_vector_twice_and_keeps_its_digits():
    function = Counting(12)
    problem = aghm.BinaryProblem(function, 12, minimize=[1], host=True, constraints=lambda batch: batch.sum(1) - 8)
    runs = aghm.solve_many(problem, seeds=range(2), history=True)
    assert len(function.seen) == len(set(function.seen)) < runs[0].evaluations + runs[1].evaluations
    feasible = all_selections(12)[all_selections(12).sum(1) <= 8]
    assert sorted((runs[0].objectives * [1, -1]).tolist()) == front_of(Counting(12)(feasible) * [1, -1])
    assert runs[0].stop_reason == "converged"
    assert runs[0].history["evaluations"].iloc[-1] == runs[0].evaluations < 4096


def test_a_host_run_resumes_without_evaluating_anything_again(tmp_path):
    def solved(function, budget, **options):
        return aghm.solve(aghm.BinaryProblem(function, 30, minimize=[1], host=True), evaluations=budget, **options)

    in_one, in_two = Counting(), Counting()
    whole = solved(in_one, 777)
    assert solved(in_two, 250, checkpoint=tmp_path / "run.zip").evaluations == len(in_two.seen) == 250
    resumed = solved(in_two, 777, checkpoint=tmp_path / "run.zip")
    assert sorted(in_one.seen) == sorted(in_two.seen) and len(set(in_one.seen)) == whole.evaluations == 777
    assert resumed.objectives.tolist() == whole.objectives.tolist()


@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda batch: np.zeros(3), "each of the 100 vectors"), (lambda batch: np.full(len(batch), -np.inf), "infinity")],
)
def test_a_bad_host_function_is_named(function, message):
    with pytest.raises(aghm.InputError, match=message):
        aghm.solve(aghm.BinaryProblem(function, 30, host=True))


def test_ask_and_tell_in_pieces_and_across_restarts_equal_solve(tmp_path):
    function, options = Counting(), {"evaluations": 450, "minimize": [1], "checkpoint": tmp_path / "run.zip"}
    while not (search := aghm.AskTell(30, **options)).done:
        batch = search.ask()[::-1][:70]
        search.tell(batch, function(batch))
    with pytest.raises(aghm.InputError, match="not asked for, or has been told"):
        search.tell(batch, function(batch))
    whole = aghm.solve(aghm.BinaryProblem(Counting(), 30, minimize=[1], host=True), evaluations=450)
    assert (search.evaluations, len(search.ask()), search.result().stop_reason) == (450, 0, "evaluations")
    assert search.result().objectives.tolist() == whole.objectives.tolist()


def test_a_time_limit_allows_for_compiling_and_for_comparing_many_goals(monkeypatch):
    from aghm_jax.model.run.clock import Clock
    from aghm_jax.search.runtime.loop import Loop

    reserved, reserve = [], Clock.reserve
    monkeypatch.setattr(Clock, "reserve", lambda clock, seconds: (reserved.append(seconds), reserve(clock, seconds)))
    aghm.solve(aghm.BinaryProblem(lambda bits: jnp.stack([bits.sum(), (~bits).sum()]), 6), time_limit=0.2)
    assert len(reserved) == 2 and reserved[1] > 0

    loop, status = (
        SimpleNamespace(job=SimpleNamespace(problem=SimpleNamespace(item_count=100))),
        SimpleNamespace(members=np.array([80_000])),
    )
    two, ten = (
        Loop._finishing_seconds(loop, status, SimpleNamespace(points=np.zeros((1, goals, 1)))) for goals in (2, 10)
    )
    assert ten > 10 * two


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
def test_a_users_float_products_are_traced_at_full_precision(platform):
    matrix = np.random.default_rng(0).random((30, 30)).astype(np.float32)
    product = jax.jit(lambda bits: bits.astype(jnp.float32) @ matrix)
    product(np.zeros(30, bool))  # so that it has been traced with the default precision
    problem = aghm.BinaryProblem(
        lambda bits: product(bits)[:2],
        30,
        constraints=lambda bits: product(bits)[2] - 9,
        repair=lambda bits: bits & (product(bits) < 11),
    )
    config = aghm.Config(mutate=lambda key, members: members ^ (members.astype(jnp.float32) @ matrix > 9))
    whole = jax.jit(lambda key: jax.tree.leaves(aghm.step(aghm.init(key, problem, config), problem, config)))
    text = jax.export.export(whole, platforms=[platform])(np.zeros(2, np.uint32)).mlir_module()
    products = [line for line in text.splitlines() if "dot_general" in line and "30x30xf32" in line]
    assert len(products) >= 2 and all("HIGHEST, HIGHEST" in line for line in products)


def test_a_float_functions_checkpoint_and_study_survive_other_rounding_but_no_other_function(tmp_path):
    def scaled(factor):
        amounts = (AMOUNTS / 7 * factor).astype(np.float32)
        return aghm.BinaryProblem(lambda bits: bits.astype(jnp.float32) @ amounts, 30, minimize=[1])

    def run(factor, generations):
        config = aghm.Config(generations=generations, fitness=lambda points: 1000 + points[:, 0] * factor)
        aghm.study({"sum": scaled(factor)}, {"own": replace(config, generations=1)}, seeds=1, folder=tmp_path)
        return aghm.solve(scaled(factor), config, checkpoint=tmp_path / "run.zip")

    run(1, 2)
    assert run(1 + 3e-7, 1).generations == 2
    with pytest.raises(aghm.InputError, match="another problem 'sum'"):
        run(1.001, 3)
    with pytest.raises(aghm.InputError, match="checkpoint of another problem"):
        aghm.solve(scaled(1.001), checkpoint=tmp_path / "run.zip")
