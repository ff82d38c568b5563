import ctypes
import os
import types

import jax

import aghm_jax as aghm
from aghm_jax.api.pure import algorithm_for
from aghm_jax.model.run import machine
from aghm_jax.search.runtime.compiling import tuning
from tests.oracles import knapsack


def test_only_the_options_that_this_release_is_known_to_lack_are_dropped(monkeypatch):
    algorithm = algorithm_for(knapsack(0), aghm.Config())
    kept = dict(tuning.compiler_options("cpu", algorithm))
    assert not tuning.is_accepted("xla_no_such_option", True)
    monkeypatch.setattr(tuning, "is_accepted", lambda *_: True)
    dropped = dict(tuning.compiler_options("cpu", algorithm)).keys() - kept
    assert dropped == ({"xla_cpu_use_fusion_emitters"} if jax.__version_info__ >= (0, 11, 1) else set())


def test_memory_is_found_without_sysconf(monkeypatch):
    def status(fields):
        fields[1] = 3 << 20
        return fields[0] == ctypes.sizeof(fields)

    monkeypatch.delattr(os, "sysconf", raising=False)
    kernel = types.SimpleNamespace(GlobalMemoryStatusEx=status)
    monkeypatch.setattr(ctypes, "windll", types.SimpleNamespace(kernel32=kernel), raising=False)
    assert machine.host_memory() == 3 << 20
