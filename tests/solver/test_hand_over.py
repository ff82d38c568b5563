"""A plain run whose LP is weak: first plans at once, then the walks, and never past its clock."""

import csv
import json
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.exact.bounds import highs
from aghm_jax.exact.overview.first_plans import first_plans
from aghm_jax.exact.proofs.integer.milp import Milp
from aghm_jax.solver import searching
from benchmarks.small_tables import KINDS, problem_of_kind


def shared_costs(items):
    """Items have the value. Each needs some set-ups, which have the cost and are paid for once."""
    random = np.random.default_rng(0)
    uses = random.random((items, items)) < 0.1
    costs = random.integers(1, 500, items)
    table = {
        "name": [f"i{item}" for item in range(items)] + [f"s{item}" for item in range(items)],
        "value": [*random.integers(1, 500, items), *[0] * items],
        "cost": [*[0] * items, *costs],
        "users": [""] * items + [";".join(f"i{user}" for user in np.flatnonzero(row)) for row in uses],
    }
    return table, {"maximize": "value", "limit": {"cost": int(costs.sum() * 0.75)}, "when_any": "users"}


def shared_cost_problem(items):
    table, options = shared_costs(items)
    return aghm.Knapsack.from_table(table, **options)


def greedy_value(problem):
    return problem._record.totals(first_plans(problem._record))[1].max()


@pytest.mark.parametrize("kind", KINDS)
def test_first_plans_keep_the_rows_and_need_no_highs(kind, monkeypatch):
    monkeypatch.setattr(highs, "Programme", None)
    for seed in range(5):
        record = problem_of_kind(kind, seed)._record
        plans = first_plans(record)
        assert record.instance.feasible(plans).all()
        assert len(plans) or not record.instance.feasible(np.zeros((1, record.bit_count), bool))[0]


def test_a_weak_lp_goes_to_the_walks_and_says_so():
    problem = shared_cost_problem(90)
    result = aghm.solve(problem)
    assert (result.stop_reason, result.proved) == ("overview", False)
    assert any("genetic search" in note and f"{result.generations:,} generations" in note for note in result.notes)
    assert greedy_value(problem) < result.objectives[0, 0] < result.objectives[0, 0] * (1 + result.gap_bound / 100)
    assert result.used[0, 0] <= problem.capacities[0]
    assert aghm.solve(problem, time_limit=4).stop_reason == "time limit"


def test_the_time_limit_does_not_wait_for_compiling(monkeypatch):
    released, problem = threading.Event(), shared_cost_problem(90)
    monkeypatch.setattr(searching, "_prepared", lambda *_: released.wait(60))
    result = aghm.solve(problem, time_limit=2)
    released.set()
    assert (result.stop_reason, result.generations) == ("time limit", 0)
    assert result.objectives[0, 0] >= greedy_value(problem)


def test_highs_is_stopped_inside_its_presolve():
    instance = shared_cost_problem(400)._record.instance
    caller, asked_by = threading.current_thread(), set()

    def must_stop():
        asked_by.add(threading.current_thread())
        return threading.current_thread() is caller  # so HiGHS's own callback never stops it

    answer = Milp(instance.rows, instance.free, must_stop).solve(instance.profits[:, 0].astype(float))
    assert answer.status == "unfinished"
    assert caller in asked_by


def test_ctrl_c_while_compiling_ends_the_command_with_its_plans(tmp_path):
    table, options = shared_costs(90)
    with (tmp_path / "items.csv").open("w", newline="") as file:
        csv.writer(file).writerows([list(table), *zip(*table.values(), strict=True)])
    # Compiling never ends here, so the command can end only by leaving it behind.
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    code += "import time, aghm_jax.solver.searching as s, aghm_jax.cli.main as m; "
    code += "s._prepared = lambda *_: (open('compiling', 'w'), time.sleep(600)); m.run()"
    flags = f"solve items.csv --maximize value --limit cost={options['limit']['cost']} --when-any users -o front.json"
    with subprocess.Popen([sys.executable, "-c", code, *flags.split()], cwd=tmp_path) as run:
        while not (tmp_path / "compiling").exists() and run.poll() is None:
            time.sleep(0.05)
        run.send_signal(signal.SIGINT)
        assert run.wait(120) == 0
    stored = json.loads((tmp_path / "front.json").read_text())
    assert stored["stop_reason"] == "interrupted"
    assert stored["solutions"][0]["objectives"][0] >= greedy_value(shared_cost_problem(90))
