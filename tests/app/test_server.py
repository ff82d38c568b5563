"""The app's server, over HTTP on the loopback address."""

import http.client
import json
import os
import signal
import stat
import subprocess
import sys
import threading
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import aghm_jax as aghm
from aghm_jax.app import tasks
from aghm_jax.app.examples import EXAMPLES
from aghm_jax.app.storage.store import Store
from aghm_jax.app.worker import Worker
from aghm_jax.files.problems.benchmark import voptlib_lines
from aghm_jax.model.builders.random_problem import random_knapsack
from aghm_jax.model.run.clock import Clock
from tests.oracles import ROOT

PROJECTS = ROOT / "examples/projects.xlsx"


def request(address, path="", body=None, headers=None, prefix=None):
    parts = urlsplit(address)
    link = http.client.HTTPConnection("127.0.0.1", parts.port)
    data = json.dumps(body) if isinstance(body, dict) else body
    link.request("GET" if body is None else "POST", (prefix or parts.path) + path, data, headers or {})
    response = link.getresponse()
    return response.status, response.read().decode(), response.headers


def last(address, path, body):
    return json.loads(request(address, path, body)[1].splitlines()[-1])


def benchmark_text(items, objectives):
    return "".join(voptlib_lines(random_knapsack(items, objectives, 3, 0))).encode()


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_proved_with_no_doubt(address, name):
    file, *attached = last(address, "example", {"name": name})["files"]
    model = {"file": file, "attached": attached, "flags": file["flags"]}
    front = last(address, "task/solve", {"model": model})["front"]
    assert (front["isProved"], front["doubtCount"], front["total"] > 2) == (True, 0, True)


@pytest.mark.parametrize("is_narrowed", [False, True])
def test_searching_on_fills_in_a_front_and_only_a_whole_search_proves_it(is_narrowed, tmp_path):
    store = Store(tmp_path, tmp_path)
    problem = aghm.read(PROJECTS, maximize="Value", minimize="Risk", limit={"Cost": 250_000})
    whole = aghm.solve(problem)
    key = "0" * 64
    aghm.solve(problem, plans=3).save(store.front_path(key))
    floor = int(whole.objectives[-10, 0]) if is_narrowed else None
    call = tasks.TaskContext(store, Clock(None), lambda _: None)
    front = tasks.refine(call, key, [floor, None])["front"]
    values = list(map(int, front["plans"]["totals"][0]))
    assert {value for value in whole.objectives[:, 0].tolist() if value >= (floor or 0)} <= set(values)
    assert front["isProved"] == (floor is None)


def test_refusals(address):
    status, _, headers = request(address)
    assert (status, "default-src 'none'" in headers["Content-Security-Policy"]) == (200, True)
    assert {request(address, "home", {}, prefix=prefix)[0] for prefix in ("/", "/wrong/")} == {403}
    assert request(address, headers={"Host": "elsewhere.invalid"})[0] == 403
    assert request(address, "keep", {}, {"Origin": "http://elsewhere.invalid"})[0] == 403
    assert "limit of 512 MB" in request(address, "file?name=big.csv", b"", {"Content-Length": str(1 << 30)})[1]
    assert request(address, "keep", b"[")[0] == request(address, "example", {"name": "../README.md"})[0] == 400


def test_a_request_of_the_wrong_form_is_refused_by_its_place(address):
    file = {"id": "0" * 64, "name": "t.csv"}
    status, text, _ = request(address, "task/read", {"model": {"file": file, "attached": [], "flags": [7]}})
    assert (status, "$.model.flags[0]" in text) == (400, True)
    assert "revision" in last(address, "keep", {"id": "a", "writer": "", "case": {}})["error"]


def test_the_browser_cannot_name_a_path(address, tmp_path):
    (tmp_path / "pairs.csv").write_text("a,b,amount\nFountain,Allotments,4\n")
    file = last(address, "example", {"name": "city.csv"})["files"][0]
    flags = ["--maximize", "both", "--pairs", f"both={tmp_path / 'pairs.csv'}"]
    for given, message in ((file, "has not been added"), ({"id": str(PROJECTS), "name": "p"}, "does not hold")):
        assert (
            message in last(address, "task/solve", {"model": {"file": given, "attached": [], "flags": flags}})["error"]
        )


def test_a_tunnel_may_end_at_another_port_and_still_needs_the_token(address):
    tunnel = {"Host": "localhost:1", "Origin": "http://localhost:1"}
    assert request(address, "home", {}, tunnel)[0] == 200
    assert request(address, "home", {}, tunnel, prefix="/wrong/")[0] == 403
    assert request(address, "home", {}, tunnel | {"Origin": "http://localhost:2"})[0] == 403
    assert "ssh -L" in request(address, headers={"Host": "gpu.invalid:8000"})[1]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_during_a_solve_leaves_no_traceback_and_no_data(ending, tmp_path):
    scratch = tmp_path / "tmp"
    scratch.mkdir()
    sheet = tmp_path / os.fsdecode(b"co\xfbt.dat")  # not UTF-8
    sheet.write_bytes(benchmark_text(300, 5))
    # This browser only says what it was given.
    environment = {"AGHM_APP_DIR": str(tmp_path / "work"), "TMPDIR": str(scratch), "BROWSER": "echo"}
    with subprocess.Popen(
        [sys.executable, "-m", "aghm_jax", "app", sheet],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
        start_new_session=True,
    ) as server:
        address = server.stdout.readline().strip()
        token = urlsplit(address).path.strip("/")
        browsed = server.stdout.readline().strip()
        redirect = Path(urlsplit(browsed).path)
        assert token not in browsed
        assert address in redirect.read_text()
        assert stat.S_IMODE(redirect.stat().st_mode) == 0o600

        [file] = last(address, "home", {})["opened"]
        assert file["name"] == "coût.dat"
        link = http.client.HTTPConnection("127.0.0.1", urlsplit(address).port)
        link.request("POST", f"/{token}/task/solve", json.dumps({"model": {"file": file, "attached": [], "flags": []}}))
        assert "stage" in link.getresponse().readline().decode()
        os.killpg(server.pid, ending)  # as a terminal does
        assert "Traceback" not in server.communicate(timeout=30)[1]
    assert (server.returncode, list(scratch.iterdir())) == (0, [])


def test_a_newer_request_cancels_the_older_and_a_dead_worker_is_replaced(tmp_path):
    store = Store(tmp_path, tmp_path)

    def solving(items, objectives):
        file = store.add("p.dat", benchmark_text(items, objectives))
        return worker.run("solve", {"model": {"file": file, "attached": [], "flags": []}})

    worker, rest = Worker(store), []
    try:
        older = solving(300, 5)
        next(older)
        (reader := threading.Thread(target=rest.extend, args=(older,))).start()
        assert list(solving(10, 2))[-1]["front"]["isProved"]
        reader.join()
        assert rest[-1]["cancelled"]
        next(doomed := solving(300, 5))
        worker.process.kill()
        assert "stopped" in list(doomed)[-1]["error"]
        assert list(solving(10, 2))[-1]["front"]["isProved"]
    finally:
        worker.close()


def test_a_missing_extra_is_named(command, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert "pip install" in command("app")[2]
