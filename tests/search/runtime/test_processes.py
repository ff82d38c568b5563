"""Virtual devices, real processes on loopback, kills and the compile cache."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import aghm_jax as aghm
from aghm_jax.search.runtime.compiling.compile_cache import cache_directory
from tests.oracles import ROOT, assert_same, assert_sound

PROBLEM = ROOT / "tests/stored/problem.dat"
PATIENCE = 240


@pytest.fixture
def launch(tmp_path):
    started = []

    def start(*flags, **environment):
        line = [sys.executable, "-m", "aghm_jax", "solve", PROBLEM, *flags]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(
            subprocess.Popen(
                list(map(str, line)), cwd=tmp_path, env=os.environ | {"JAX_PLATFORMS": "cpu"} | environment, **pipes
            )
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def finish(process, status=0):
    messages = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == status, messages
    return messages


def wait_for_saves(path, process, count=2):
    stamps, deadline = set(), time.monotonic() + PATIENCE
    while len(stamps) < count:
        assert process.poll() is None, process.communicate()[1]
        assert time.monotonic() < deadline
        stamps |= {path.stat().st_mtime_ns} if path.exists() else set()
        time.sleep(0.02)


def cluster():
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
    return [["--coordinator", f"127.0.0.1:{port}", "--processes", 2, "--process-id", index] for index in (0, 1)]


def socket_addresses(process):
    """The hexadecimal local addresses of the TCP sockets of the command's worker."""
    child = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()[0]
    sockets = {os.path.realpath(link).rpartition("[")[2].rstrip("]") for link in Path(f"/proc/{child}/fd").iterdir()}
    rows = [line.split() for table in Path("/proc/net").glob("tcp*") for line in table.read_text().splitlines()[1:]]
    return {row[1].partition(":")[0] for row in rows if row[9] in sockets}


def test_a_killed_run_resumes_to_the_same_result_from_a_cache_that_may_be_broken(launch, tmp_path):
    cache = {"AGHM_CACHE_DIR": str(tmp_path / "cache")}
    process = launch("--generations", 10**9, "--checkpoint", "run", **cache)
    wait_for_saves(tmp_path / "run", process)
    process.kill()
    finish(process, -signal.SIGKILL)
    finish(launch("--generations", 1, "--checkpoint", "run", "-o", "saved.json", **cache))
    saved = aghm.load(tmp_path / "saved.json").generations
    assert saved > 1
    flags = ["--generations", saved + 20, "-o", "front.json"]
    entries = {entry: entry.stat().st_mtime_ns for entry in (tmp_path / "cache").iterdir()}
    assert any("aghm_search" in entry.name for entry in entries)
    finish(launch(*flags, "--checkpoint", "run", **cache))
    assert {entry: entry.stat().st_mtime_ns for entry in (tmp_path / "cache").iterdir()} == entries
    resumed = (tmp_path / "front.json").read_bytes()
    for entry in entries:
        entry.write_bytes(b"broken")
    assert finish(launch(*flags, **cache)) == ""
    assert (tmp_path / "front.json").read_bytes() == resumed
    assert all(entry.read_bytes() != b"broken" for entry in (tmp_path / "cache").iterdir())
    assert all(entry.exists() for entry in entries if "aghm_search" in entry.name)


def test_the_cache_is_private_or_unused(monkeypatch, tmp_path):
    monkeypatch.setenv("AGHM_CACHE_DIR", str(tmp_path / "cache"))
    assert cache_directory().stat().st_mode & 0o077 == 0
    (tmp_path / "cache").chmod(0o777)
    assert cache_directory() is None
    monkeypatch.setenv("AGHM_CACHE_DIR", str(PROBLEM / "below-a-file"))
    assert cache_directory() is None


def assert_runs_equal_single_ones(path, seeds):
    runs = aghm.load(path).runs
    assert [run.seed for run in runs] == list(range(seeds))
    for run in runs:
        assert_same(run, aghm.solve(aghm.read(PROBLEM), seed=run.seed, prove=False))


def test_seeds_that_do_not_divide_over_devices_give_the_single_device_results(launch, tmp_path):
    finish(
        launch(
            "--seeds",
            5,
            "-o",
            "front.json",
            "--no-cache",
            JAX_NUM_CPU_DEVICES="3",
            AGHM_CACHE_DIR=str(tmp_path / "cache"),
        )
    )
    assert_runs_equal_single_ones(tmp_path / "front.json", 5)
    assert not (tmp_path / "cache").exists()


def test_islands_on_virtual_devices_find_the_whole_front(launch, tmp_path):
    finish(launch("--islands", 2, "-o", "front.json", JAX_NUM_CPU_DEVICES="2"))
    result = aghm.load(tmp_path / "front.json")
    assert result.stop_reason == "converged"
    assert result.objectives.tolist() == aghm.load(ROOT / "tests/stored/problem-front-1.json").objectives.tolist()


def test_two_processes_share_seeds_and_cache_no_program(launch, tmp_path):
    cache = {"AGHM_CACHE_DIR": str(tmp_path / "cache")}
    processes = [launch("--seeds", 3, "-o", f"{index}.json", *flags, **cache) for index, flags in enumerate(cluster())]
    for process in processes:
        finish(process)
    assert not list(tmp_path.glob("cache/*"))
    assert_runs_equal_single_ones(tmp_path / "0.json", 3)
    assert (tmp_path / "0.json").read_bytes() == (tmp_path / "1.json").read_bytes()


@pytest.mark.parametrize("victim", [0, 1])
def test_a_lost_process_gives_a_clear_error_and_a_usable_checkpoint(launch, tmp_path, victim):
    processes = [
        launch("--islands", 2, "--generations", 10**9, "--checkpoint", index, *flags)
        for index, flags in enumerate(cluster())
    ]
    survivor, path = processes[1 - victim], tmp_path / str(1 - victim)
    wait_for_saves(path, survivor)
    if sys.platform == "linux":
        addresses = socket_addresses(survivor)
        assert addresses
        assert addresses <= {"0100007F", "0000000000000000FFFF00000100007F"}
    processes[victim].kill()
    messages = finish(survivor, 3)
    assert f"was lost. The checkpoint {path.name} is whole" in messages
    assert "Traceback" not in messages

    result = aghm.solve(aghm.read(PROBLEM), aghm.Config(generations=0), islands=2, checkpoint=path)
    assert result.generations > 0
    assert_sound(result, aghm.read(PROBLEM))


def test_a_search_loads_nothing_private_of_jax():
    code = f"""
import sys
sys.modules["aghm_jax.search.private_jax"] = None
import aghm_jax as aghm
config = aghm.Config(generations=1, local_search=False)
assert aghm.solve(aghm.read({str(PROBLEM)!r}), config).generations == 1
"""
    subprocess.run([sys.executable, "-c", code], check=True)
