import shutil

import pytest

import aghm_jax as aghm
from aghm_jax.app.store import Store
from tests.oracles import ROOT


def test_work_of_format_1_opens_and_keeps_its_files(tmp_path):
    store = Store(tmp_path, tmp_path)
    wanted, unwanted = store.add("t.csv", b"name,value\na,1\n"), store.add("old.csv", b"x")
    shutil.copy(ROOT / "tests/stored/work-1.json", tmp_path / "work.json")
    store.sweep(float("inf"))
    assert store.work()["model"]["file"] == wanted and store.content(wanted).startswith(b"name")
    with pytest.raises(aghm.InputError, match="does not hold"):
        store.content(unwanted)
