"""The examples in the README, the manual and examples/ run as written."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
import zipfile

import pytest

import aghm_jax as aghm
from aghm_jax.cli.arguments import parser
from tests.oracles import ROOT

PAGES = [
    path
    for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if re.search("```(python|console)", path.read_text())
]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_examples_in_pages(page, command, tmp_path):
    """`python` blocks are executed. Each command in a `console` block is run, and must print the lines shown."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {}
    for language, block in re.findall(r"```(python|console)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "python":
            exec(block, names)
            continue
        for entry in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            line, *shown = entry.splitlines()
            program, *arguments = shlex.split(line)
            assert program in ("aghm", "scripts/run")
            status, output, messages = command(*arguments)
            assert status == 0, messages
            assert not {text for text in shown if text.strip() not in ("", "...")} - set(output.splitlines()), output


def test_the_synergy_example():
    example = runpy.run_path(str(ROOT / "examples/synergies.py"))
    assert len(example["result"].objectives) > 20
    assert (example["result"].solutions @ example["cost"]).max() <= example["BUDGET"]


def test_the_libraries_example(capsys):
    runpy.run_path(str(ROOT / "examples/pymoo_and_moocore.py"))
    first, second = re.findall(r"hypervolume: (\S+)", capsys.readouterr().out)
    assert float(first) == float(second) > 0


def test_the_reference_names_every_flag_and_function():
    commands, python = ((ROOT / "docs" / name).read_text() for name in ("commands.md", "python.md"))
    subcommands = parser()._subparsers._group_actions[0].choices.values()
    flags = {flag for subcommand in subcommands for flag in re.findall(r"--[a-z-]+", subcommand.format_usage())}
    assert not [flag for flag in flags if flag not in commands]
    assert not [name for name in (*aghm.__all__, *vars(aghm.Config())) if f"`{name}" not in python]


def test_a_built_wheel_holds_everything_and_runs_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    (tmp_path / "t.csv").write_text("name,a,b\nx,1,2\ny,2,1\n")
    code = "import aghm_jax.cli.main as m; print(m.__file__); "
    code += "m.main('solve t.csv --maximize a --minimize b --plot f.html'.split())"
    output = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True, text=True
    ).stdout
    assert output.startswith(str(tmp_path))
    assert "aghm/explorer.js" in (tmp_path / "f.html").read_text()


def test_every_link_and_every_file_that_the_manual_names_exists():
    def anchors(path):
        titles = re.findall(r"(?m)^#+ (.*)", path.read_text())
        return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}

    broken = []
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, file, anchor))
        for file in re.findall(r"`(\w+/[\w/]+\.(?:py|js))`", page.read_text()):
            if not ((ROOT / file).exists() or (ROOT / "aghm_jax" / file).exists()):
                broken.append((page.name, file))
    assert not broken


def test_the_changelog_and_the_citation_are_of_this_version():
    assert f"## {aghm.__version__}\n" in (ROOT / "CHANGELOG.md").read_text()
    assert f"\nversion: {aghm.__version__}\n" in (ROOT / "CITATION.cff").read_text()
