import contextlib
import gc
import os
import shutil

import jax
import pytest
from playwright.sync_api import sync_playwright

from aghm_jax.cli.main import main
from aghm_jax.search.runtime.compiling import programs

jax.config.update("jax_num_cpu_devices", 1)
jax.config.update("jax_traceback_in_locations_limit", 0)
gc.set_threshold(100_000)  # as the command does: tracing makes many objects and little garbage


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """The commands that tests start share compiled programs, and leave the user's cache alone."""
    os.environ["AGHM_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Run `aghm` in this process, in an empty folder: the status, the output and the messages."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", dict(os.environ))  # the command configures JAX through it
    monkeypatch.setenv("AGHM_NO_CACHE", "1")
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


@pytest.fixture(scope="module")
def unoptimised():
    """Compile a module's programs without the optimiser, where they test the plumbing and compiling is all their time.

    No user runs such programs, so the tests of kernels and searches must not use this, nor be left any of them.
    """
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)
    jax.clear_caches()
    programs.compiled.cache_clear()


@pytest.fixture
def compilations():
    """A context that lists the programs compiled inside it."""

    @contextlib.contextmanager
    def counting():
        events = []

        def listen(event, duration, **_):
            if event.endswith("backend_compile_duration"):
                events.append(event)

        jax.monitoring.register_event_duration_secs_listener(listen)
        yield events
        jax.monitoring.unregister_event_duration_listener(listen)

    return counting


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        # No name resolves, so only files and the loopback address can be reached.
        yield playwright.chromium.launch(
            executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        )
