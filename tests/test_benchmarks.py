"""Every benchmark runs to its end at a tiny size. Targets mean nothing there."""

import runpy
import shutil
import subprocess
import sys

import pytest

from tests.oracles import ROOT

NAMES = [path.stem for path in sorted(ROOT.glob("benchmarks/*.py")) if '__name__ == "__main__"' in path.read_text()]


@pytest.mark.parametrize("name", NAMES)
def test_a_benchmark_prints_its_tables(name, monkeypatch, capsys, tmp_path):
    if name == "app" and not shutil.which("chromium"):
        pytest.skip("needs Chromium")
    monkeypatch.setenv("AGHM_BENCHMARK_TINY", "1")
    monkeypatch.setattr("benchmarks.common.OUTPUT", tmp_path)
    monkeypatch.setattr(sys, "argv", [name])
    try:
        runpy.run_path(str(ROOT / f"benchmarks/{name}.py"), run_name="__main__")
    except SystemExit as ending:
        assert ending.code in (True, False)
    printed = capsys.readouterr().out
    assert "\n|---" in printed and "WRONG" not in printed
    assert f"benchmark {name}" in "".join(path.read_text() for path in ROOT.glob("docs/*.md"))


def test_the_test_of_a_device_needs_no_extra():
    extras = ["pymoo", "matplotlib", "pandas", "playwright", "ortools", "pytest", "openpyxl", "starlette"]
    code = f"import sys; sys.modules |= dict.fromkeys({extras}); import benchmarks.accelerator"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
