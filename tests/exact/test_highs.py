"""HiGHS gives the same answers on any machine, and takes every option that we set."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from aghm_jax.exact.proofs.integer.milp import Milp
from aghm_jax.model.linear.rows import Rows
from tests.oracles import SHARED, needs_shared


def three_of_five(**options):
    milp = Milp(Rows.of_columns(np.full((5, 1), 3), np.array([10])), np.ones(5, bool))
    return milp.solve(np.array([5.0, 1, 4, 2, 3]), **options)


def test_an_option_that_highs_refuses_is_an_error():
    with pytest.raises(RuntimeError, match="refuses the option no_such_option"):
        three_of_five(no_such_option=1)


def test_the_users_own_number_of_threads_does_not_stop_ours():
    def after_the_users_run():
        theirs = highspy.Highs()
        theirs.silent()
        theirs.setOptionValue("threads", 3)
        theirs.addVar(0, 1)
        theirs.run()
        return three_of_five()

    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(after_the_users_run).result()
    assert (answer.status, answer.selection.tolist()) == ("optimal", [True, False, True, False, True])


@needs_shared
@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_customers_200_is_proved_on_one_core(tmp_path):
    code = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); import aghm_jax.cli.main as m; m.run()"
    flags = ["--name", "name", "--maximize", "profit", "--minimize", "cost", "--needs", "needs"]
    table = SHARED / "instances/planners/customers-200.csv"
    subprocess.run([sys.executable, "-c", code, "solve", table, *flags, "-o", tmp_path / "front.json"], check=True)
    assert json.loads((tmp_path / "front.json").read_text())["proved"]
