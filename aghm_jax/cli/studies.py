"""`aghm study`: a study from a TOML file. docs/research.md describes the file."""

import tomllib
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from aghm_jax.cli import commands, plans, reports
from aghm_jax.cli.arguments import parser
from aghm_jax.cli.outputs import check_replaceable
from aghm_jax.files.atomic import check_suffix, write_text
from aghm_jax.files.results import loading
from aghm_jax.files.results.csv_form import as_text, csv_line
from aghm_jax.files.text import decode, read_bytes
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError, naming
from aghm_jax.model.settings import OPERATORS, Settings
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning.pictures.fronts import PICTURE_SUFFIXES, check_plot
from aghm_jax.search.runtime.compiling import compile_cache
from aghm_jax.sheets.tables.cells import did_you_mean

FORMAT_VERSION = 1
_KEYS = ("format_version", "problems", "configs", "seeds", "evaluations", "time_limit", "folder", "device")
_PROBLEM_KEYS = ("file", "front", "reference_point")
_CONFIG_KEYS = ("preset", *(field.name for field in fields(Settings) if field.name not in OPERATORS))
_PRESETS = ("default", "paper", "nsga2", "spea")


def study(arguments: Namespace) -> None:
    """Run the study in a file, print its medians and tests, and write its table and pictures."""
    for path in arguments.output:
        check_suffix(path, (".csv",))
    for path in filter(None, (arguments.curves, arguments.attainment)):
        check_suffix(path, PICTURE_SUFFIXES)
        check_plot(path)
    home = Path(arguments.file).parent
    data = read_bytes(arguments.file, limits.INPUT_BYTES)
    with naming(arguments.file):
        document = _document(data)
        entries = _entries(document, "problems", "file", _PROBLEM_KEYS)
        settings = _entries(document, "configs", "preset", _CONFIG_KEYS)
        folder = home / _text(document, "folder", "The study", f"{Path(arguments.file).stem}-runs")
        files = {name: home / _text(entry, "file", f"Problem {name!r}") for name, entry in entries.items()}
        front_files = {
            name: home / _text(entry, "front", f"Problem {name!r}")
            for name, entry in entries.items()
            if "front" in entry
        }
    inputs = [arguments.file, *map(str, (*files.values(), *front_files.values()))]
    written = [*arguments.output, *filter(None, (arguments.curves, arguments.attainment))]
    check_replaceable(written, inputs, arguments.force)
    records = {name: _problem_in(path) for name, path in files.items()}
    fronts = {name: loading.read_front(path) for name, path in front_files.items()}
    compile_cache.configure(not arguments.no_cache)
    from aghm_jax import api  # noqa: PLC0415 - loads JAX

    has_budget = "evaluations" in document or "time_limit" in document
    with naming(arguments.file):
        found = api.study(
            {name: api.Knapsack._wrapping(record) for name, record in records.items()},  # noqa: SLF001
            {name: _maker(api.Config, name, entry, has_budget) for name, entry in settings.items()},
            seeds=document.get("seeds", 1),
            evaluations=document.get("evaluations"),
            time_limit=document.get("time_limit"),
            folder=folder,
            fronts=fronts,
            reference_points={
                name: entry["reference_point"] for name, entry in entries.items() if "reference_point" in entry
            },
            device=document.get("device"),
        )
    _report(found, arguments, folder)


def _report(found: Any, arguments: Namespace, folder: Path) -> None:
    rows = found._rows  # noqa: SLF001
    summary = found._summary(arguments.measure)  # noqa: SLF001
    tests = found._tests(arguments.measure)  # noqa: SLF001
    for path in (folder / "table.csv", *arguments.output):
        write_text(path, _csv_lines(rows))
    if arguments.curves:
        found.plot_curves(arguments.curves)
    if arguments.attainment:
        found.plot_attainment(arguments.attainment)
    print(f"{len(rows):,} runs, kept in {reports.printable(folder)}, with table.csv.\n")
    print(f"{arguments.measure}, over the seeds:", *_aligned(summary), sep="\n")
    if tests:
        print("\nMann-Whitney rank tests, with Holm's correction for each problem:", *_aligned(tests), sep="\n")


def _document(data: bytes) -> dict[str, Any]:
    try:
        document = tomllib.loads(decode(data)[0])
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid TOML: {error!s:.200}.") from None
    document = _with_known_keys(document, _KEYS, "The study")
    if (version := document.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"Its format version is {version!s:.20}; this release reads up to {FORMAT_VERSION}. Upgrade aghm-jax."
        )
    return document


def _with_known_keys(table: dict[str, Any], known: Sequence[str], place: str) -> dict[str, Any]:
    """Return the table with dashes in its keys as underscores, and refuse a key that is not known."""
    table = {key.replace("-", "_"): value for key, value in table.items()}
    for key in table:
        if key not in known:
            raise InputError(f"{place} has no key {key[:40]!r}.{did_you_mean(key, list(known))}")
    return table


def _entries(document: dict[str, Any], section: str, main: str, known: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Return a section's tables by name. Text alone stands for a table with only the `main` key."""
    entries = document.get(section)
    if not isinstance(entries, dict) or not entries:
        raise InputError(f'It needs a [{section}] table, with a line such as: name = "{main}".')
    tables = {name: entry if isinstance(entry, dict) else {main: entry} for name, entry in entries.items()}
    return {name: _with_known_keys(table, known, f"{name!r} in [{section}]") for name, table in tables.items()}


def _text(table: dict[str, Any], key: str, place: str, default: str | None = None) -> str:
    value = table.get(key, default)
    if not isinstance(value, str) or not value:
        raise InputError(f"{place} must have a path as its {key}, not {value!r:.40}.")
    return value


def _problem_in(path: Path) -> Problem:
    """Return the problem of a benchmark file or a plan file."""
    arguments = parser().parse_args(["solve", "--", str(path)])
    if commands.is_plan_file(arguments.file):
        arguments = plans.with_plan(arguments)[0]
    problem = commands.problem_of(arguments)
    commands.say_reading(problem)
    return problem


def _maker(config: Any, name: str, entry: dict[str, Any], has_budget: bool) -> Callable[[Any], Any]:
    """Return the function that makes this config for a problem."""
    changes = dict(entry)
    preset = changes.pop("preset", "default")
    if preset not in _PRESETS:
        raise InputError(f"Config {name!r} has the preset {preset!r:.40}. The presets are: {', '.join(_PRESETS)}.")

    def made(problem: Any) -> Any:
        try:
            if preset == "paper":  # a budget takes the place of its 150 generations
                return config.paper(problem, **({"generations": None} if has_budget else {}) | changes)
            return config(**changes) if preset == "default" else getattr(config, preset)(**changes)
        except InputError as error:
            raise InputError(f"Config {name!r}: " + error.text) from None

    return made


def _csv_lines(rows: list[dict[str, Any]]) -> Iterator[str]:
    names = list(dict.fromkeys(name for row in rows for name in row))
    yield csv_line(names)
    for row in rows:
        yield csv_line(
            [as_text(cell) if isinstance(cell, str) else repr(cell) for cell in (row.get(name, "") for name in names)]
        )


def _aligned(rows: list[dict[str, Any]]) -> Iterator[str]:
    lines = [list(row) for row in rows[:1]]
    for row in rows:
        lines.append([f"{cell:.6g}" if isinstance(cell, float) else reports.printable(cell) for cell in row.values()])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
