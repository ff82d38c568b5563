"""The app, in a real browser and over HTTP on the loopback address."""

import http.client
import json
import threading
from pathlib import Path
from urllib.parse import urlsplit

import openpyxl
import pytest
from playwright.sync_api import expect

import aghm_jax as aghm
from aghm_jax.app.examples import EXAMPLES
from aghm_jax.app.store import Store
from aghm_jax.app.worker import Worker
from aghm_jax.files.benchmark import voptlib_lines
from aghm_jax.model.statement.random_problem import random_knapsack
from benchmarks.launching import running_app
from tests.oracles import ROOT

PROJECTS = ROOT / "examples/projects.xlsx"
expect.set_options(timeout=30_000)


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(30_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    yield page
    page.close()
    assert not faults


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with running_app(tmp_path_factory.mktemp("app")) as address:
        yield address


def request(address, path="", body=None, headers=None, prefix=None):
    parts = urlsplit(address)
    link = http.client.HTTPConnection("127.0.0.1", parts.port)
    data = json.dumps(body) if isinstance(body, dict) else body
    link.request("GET" if body is None else "POST", (prefix or parts.path) + path, data, headers or {})
    response = link.getresponse()
    return response.status, response.read().decode(), response.headers


def last(address, path, body):
    return json.loads(request(address, path, body)[1].splitlines()[-1])


def settled(page):
    """The page's policy forbids the script that wait_for_function would need."""
    while not page.evaluate("keeping.then(() => running === 0 && !unkept)"):
        page.wait_for_timeout(20)


def taken(page, kind, name):
    with page.expect_download() as download:
        page.click(f"#take-{kind}")
    download.value.save_as(Path(name).resolve())


def test_from_a_dropped_workbook_to_a_downloaded_one(page, command, tmp_path):
    with running_app(tmp_path / "work") as address:
        page.goto(address)
        page.set_input_files("#files", PROJECTS)
        expect(page.locator("#read")).to_contain_text("36 items")
        page.click("#go-state")
        page.fill("#typed", "at most 1 per sight")
        expect(page.locator("#echo")).to_contain_text("Site")
        page.fill("#typed", "at most 1 per site")
        expect(page.locator("#echo")).to_have_class("better")
        page.keyboard.press("Enter")
        settled(page)
        page.click("#go-explore")
        expect(page.locator("#verdict")).to_have_text("proved")
        page.locator("#levers input[type=number]").fill("250000")
        page.keyboard.press("Enter")
        expect(page.locator("#title")).to_have_text("Pareto front: 44 plans")
        page.locator("#shares").get_by_text("Heat pumps").click()
        expect(page.locator("#why")).to_contain_text("Heat pumps is out")
        page.click("#force")
        expect(page.locator("#glance")).to_contain_text("Heat pumps")
        page.locator("#levers input[type=number]").fill("1000")
        page.keyboard.press("Enter")
        expect(page.locator("#levers .clash")).to_have_count(2)
        page.click("#undo")
        settled(page)
        page.click("#next")
        page.click("#go-ask")
        for form, text in (("costs", "Heat pumps"), ("others", "How often"), ("sweep", "300,000")):
            page.click(f"#ask-{form} button")
            expect(page.locator("#answer")).to_contain_text(text)
        page.fill("#variant", "With heat pumps")
        page.keyboard.press("Enter")
        number = page.evaluate("thePlan().plan")
        settled(page)
    with running_app(tmp_path / "work") as address:
        page.goto(address)
        expect(page.locator("#variants")).to_contain_text("With heat pumps")
        page.click("#go-take")
        page.fill("#report", "Board <b>paper")
        for kind, name in {"plan": "app.xlsx", "file": "plan.toml", "summary": "one.html", "front": "all.xlsx"}.items():
            taken(page, kind, name)
        page.click("#go-open")
        page.set_input_files("#files", Path("all.xlsx").resolve())
        expect(page.locator("#levers")).to_contain_text("Heat pumps")
    Path(PROJECTS.name).write_bytes(PROJECTS.read_bytes())
    assert command("solve", "plan.toml", "-o", "front.json")[0] == 0
    assert command("pick", "front.json", "--plan", number, "-o", "command.xlsx")[0] == 0
    assert aghm.load("front.json").objectives.tolist() == aghm.load("all.xlsx").objectives.tolist()
    ours, commands = (openpyxl.load_workbook(name, data_only=True) for name in ("app.xlsx", "command.xlsx"))
    assert all(list(ours[sheet].values) == list(commands[sheet].values) for sheet in ("Plan", "Totals"))
    assert "Board &lt;b&gt;paper" in Path("one.html").read_text()


def test_a_click_settles_a_doubt_and_a_sheets_text_stays_text(page, address, tmp_path):
    rows = ["<img src=x>,12,3,28.5k", "b,9,4,31k", "c,7,1,29", "d,14,6,40k", "e,5,2,22k", "f,8,5,35k"]
    (tmp_path / "t.csv").write_text("\n".join(["name,value,risk,cost", *rows]))
    page.goto(address)
    page.set_input_files("#files", tmp_path / "t.csv")
    expect(page.locator("#sheet .doubted")).to_have_text("29")
    page.click("#accept-0")
    expect(page.locator("#read")).to_contain_text("Nothing is in doubt")
    page.set_viewport_size({"width": 375, "height": 700})
    for step in ("state", "explore", "ask", "take"):
        page.click(f"#go-{step}")
        settled(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, step
    assert "<img src=x>" in page.text_content("#shares")
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_proved_with_no_doubt(address, name):
    file = last(address, "example", {"name": name})
    front = last(address, "task/solve", {"model": {"file": file, "attached": [], "flags": file["flags"]}})["front"]
    assert (front["verdict"], front["doubts"], front["total"] > 2) == ("proved", [], True)


def test_refusals(address):
    status, _, headers = request(address)
    assert (status, "default-src 'none'" in headers["Content-Security-Policy"]) == (200, True)
    assert {request(address, "work", prefix=prefix)[0] for prefix in ("/", "/wrong/")} == {403}
    assert request(address, headers={"Host": "elsewhere.invalid"})[0] == 403
    assert request(address, "keep", {}, {"Origin": "http://elsewhere.invalid"})[0] == 403
    assert "limit of 64 MB" in request(address, "file?name=big.csv", b"", {"Content-Length": str(1 << 30)})[1]
    assert request(address, "keep", b"[")[0] == request(address, "example", {"name": "../README.md"})[0] == 400


def test_the_browser_cannot_name_a_path(address, tmp_path):
    (tmp_path / "pairs.csv").write_text("a,b,amount\nFountain,Allotments,4\n")
    file = last(address, "example", {"name": "city.csv"})
    flags = ["--maximize", "both", "--pairs", f"both={tmp_path / 'pairs.csv'}"]
    for own, message in ((file, "has not been added"), ({"id": str(PROJECTS), "name": "p"}, "does not hold")):
        assert message in last(address, "task/solve", {"model": {"file": own, "attached": [], "flags": flags}})["error"]


def test_a_newer_request_cancels_the_older_and_a_dead_worker_is_replaced(tmp_path):
    store = Store(tmp_path, tmp_path)

    def solving(items, objectives):
        text = "".join(voptlib_lines(random_knapsack(items, objectives, 3, 0)))
        return worker.run("solve", {"model": {"file": store.add("p.dat", text.encode()), "attached": [], "flags": []}})

    worker, rest = Worker(store), []
    try:
        older = solving(300, 5)
        next(older)
        (reader := threading.Thread(target=rest.extend, args=(older,))).start()
        assert list(solving(10, 2))[-1]["front"]["verdict"] == "proved"
        reader.join()
        assert rest[-1]["cancelled"]
        next(doomed := solving(300, 5))
        worker.process.kill()
        assert "stopped" in list(doomed)[-1]["error"]
        assert list(solving(10, 2))[-1]["front"]["verdict"] == "proved"
    finally:
        worker.close()


def test_a_missing_extra_is_named(command, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert "pip install" in command("app")[2]
