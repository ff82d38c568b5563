"""What the app stores, and what it makes of a new version of a sheet."""

import shutil

import pytest

import aghm_jax as aghm
from aghm_jax.app.setup.renewal import renewed
from aghm_jax.app.storage.cases import Cases
from aghm_jax.app.storage.store import Store
from tests.oracles import ROOT


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path, tmp_path)


def test_work_of_format_1_becomes_one_case_and_keeps_its_files(store, tmp_path):
    wanted = store.add("t.csv", b"name,value\na,1\n")
    unwanted = store.add("old.csv", b"x")
    shutil.copy(ROOT / "tests/stored/work-1.json", tmp_path / "work.json")
    cases = Cases(tmp_path)
    cases.migrate()
    cases.migrate()
    store.sweep(cases.digests(), float("inf"))
    assert [case["file"] for case in cases.listed()] == [wanted]
    assert store.content(wanted).startswith(b"name")
    with pytest.raises(aghm.InputError, match="does not hold"):
        store.content(unwanted)


def test_a_case_that_cannot_be_read_is_named_and_left_alone(tmp_path):
    (tmp_path / "case-later.json").write_text('{"format_version": 3}')
    (tmp_path / "case-cut.json").write_text('{"format_ver')
    cases = Cases(tmp_path)
    errors = {case["id"]: case["error"] for case in cases.listed()}
    assert "Upgrade aghm-jax" in errors["later"]
    assert "damaged" in errors["cut"]
    with pytest.raises(aghm.InputError, match="Upgrade aghm-jax"):
        cases.keep("later", 0, "a", {})
    with pytest.raises(aghm.InputError, match="no such case"):
        cases.record("../later")


def test_a_limits_cell_and_a_skipped_row_follow_their_rows_into_a_new_version(store):
    old = b"name,value,cost\na,1,5\nb,2,6\nc,3,7\nAvailable,,11\n"
    new = b"name,note,value,cost\nz,x,9,1\na,,1,5\nb,,2,6\nc,,3,8\nAvailable,,,12\n"
    values = {"--maximize": "value", "--limit": "cost=C5", "--skip-rows": "3,5"}
    entries = [{"flag": flag, "value": value} for flag, value in values.items()]
    model = {"file": store.add("t.csv", old), "attached": [], "flags": list(map("=".join, values.items()))}
    renewal = renewed(store, model, entries, store.add("u.csv", new))
    assert [entry["value"] for entry in renewal["entries"]] == ["value", "cost=D6", "4,6"]
    assert renewal["changes"] == {"added": ["z"], "removed": [], "cells": [["c", "cost", "7", "8"]]}
    assert renewal["remarks"] == ["The limit of cost was 11, and is 12."]
