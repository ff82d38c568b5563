"""Read a problem from a file of any supported kind."""

import contextlib
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from aghm_jax.files.problems.benchmark import is_benchmark, parse_benchmark
from aghm_jax.files.problems.models import format_of, model_in, unpacked
from aghm_jax.files.problems.pair_lists import PairList
from aghm_jax.files.text import decode, read_bytes
from aghm_jax.model import limits
from aghm_jax.model.builders.matrices import problem_of_model
from aghm_jax.model.errors import NO_GOAL, InputError, naming
from aghm_jax.model.paths import PathLike
from aghm_jax.model.remarks import Remark
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.text import Setting, Text
from aghm_jax.model.words import counted
from aghm_jax.sheets.language.problem import Surroundings, from_sheets
from aghm_jax.sheets.tables.account import no_goal_error
from aghm_jax.sheets.tables.formats.grid import Sheet, delimited_sheets, frame_sheet
from aghm_jax.sheets.tables.formats.workbooks import chosen_sheets, is_workbook, workbook_sheets
from aghm_jax.sheets.tables.request import Request

_HEAD = 1 << 16  # bytes
Fetch = Callable[[str], bytes]  # the content of a file that a flag names


def read_problem(path: PathLike, *, encoding: str | None = None, **table: Any) -> Problem:
    """Return the problem in a file: a model, a list of pairs, a benchmark instance, or a table with these options."""
    data = read_bytes(path, limits.INPUT_BYTES)
    with naming(path):
        data = unpacked(data)
        if suffix := format_of(path):
            return _model_problem(decode(data, encoding, lenient=True)[0], suffix, table)
        if _begins_as_pairs(data):
            text = decode(data, encoding, lenient=True)[0]
            if not table and is_benchmark(text):
                with contextlib.suppress(InputError):  # one may begin with three numbers too
                    return parse_benchmark(text)[0]
            return _pairs_problem(PairList(text), str(path), table)
        if not (table or is_workbook(data)):
            # Only a benchmark's comments can be anything but ASCII, so their code page does not matter.
            text = decode(data, encoding, lenient=True)[0]
            if is_benchmark(text):
                return parse_benchmark(text)[0]
            raise no_goal_error(_text_sheets(text, Request()), "It is none of the benchmark formats. ")
        return problem_in(data, str(path), Request.of(**table), encoding, _beside(Path(path).parent))


def _model_problem(text: str, suffix: str, table: Mapping[str, Any]) -> Problem:
    for option in (option for option in table if option not in ("strict", "drop_unused")):
        raise InputError(Text("{} is for tables. A model has its own goals and rules.", Setting(option)))
    model = model_in(text.encode(), suffix)
    variables, rows = (
        counted(model.matrix.shape[1], "variable"),
        counted(len(model.floors) - len(model.goals) + 1, "row"),
    )
    return replace(problem_of_model(model), reading=(f"Read a model of {variables} and {rows}.",))


def _begins_as_pairs(data: bytes) -> bool:
    """Return whether a file begins as a list of pairs does. That is all ASCII, but for its comments."""
    return PairList.begins(re.sub(rb"[\0\x80-\xff]", b"", data[:_HEAD]).decode().replace("\r", "\n"))


def _pairs_problem(listed: PairList, path: str, table: Mapping[str, Any]) -> Problem:
    """Return the problem of pairs alone. The last word of the first goal names them, and they name the items."""
    request = Request.of(**table)
    if not request.objectives and not listed.is_qubo:
        advice = Text("Give {minimize:energy} or {maximize:energy}; or, for a cut, {maximize:outer energy}.")
        raise InputError("This list of pairs does not say what is best.", advice, kind=NO_GOAL)
    request = request if request.objectives else replace(request, minimize=("energy",))
    request = replace(request, pairs=(*request.pairs, (request.objectives[0].split()[-1], path)))
    fetch = _beside(Path(path).parent)
    around = Surroundings(lambda source: [listed.pairs] if source == path else _attached(source, [], None, fetch))
    return from_sheets([listed.items], request, around, file=path)


def problem_in(data: bytes, name: str, request: Request, encoding: str | None, fetch: Fetch) -> Problem:
    """Return the problem that a request states of a table file's content. `fetch` gives any other file by name."""
    sheets, notes = sheets_in(data, request, encoding)

    @cache
    def book() -> list[Sheet]:
        return workbook_sheets(data, None) if is_workbook(data) else []

    sources = {source.casefold() for source in request.sources if isinstance(source, str)}
    sheets = [sheet for sheet in sheets if sheet.title.casefold() not in sources] or sheets
    around = Surroundings(
        opener=lambda source: _attached(source, book(), encoding, fetch),
        book=book,
        plan_sheets=lambda source: sheets_in(fetch(source), Request(), None)[0],
    )
    return from_sheets(sheets, request, around, notes, name)


def from_columns(table: Any, request: Request) -> Problem:
    """Return the problem that a request states of a data frame, or of a mapping of columns."""
    fetch = _beside(Path())
    around = Surroundings(
        opener=lambda source: _attached(source, [], None, fetch),
        plan_sheets=lambda source: sheets_in(fetch(source), Request(), None)[0],
    )
    return from_sheets([frame_sheet(table)], request, around)


def sheets_in(data: bytes, request: Request, encoding: str | None) -> tuple[list[Sheet], list[Remark]]:
    """Return the ways to see a file as sheets, and any notes on its encoding."""
    if is_workbook(data):
        return workbook_sheets(data, request.sheet), []
    text, notes = decode(data, encoding)
    return _text_sheets(text, request), notes


def _text_sheets(text: str, request: Request) -> list[Sheet]:
    is_web_page = text.lstrip().startswith("<") and re.search(r"(?i)<table[\s>]", text[:1_000_000])
    if not is_web_page:
        return delimited_sheets(text, request.separator)
    from aghm_jax.sheets.tables.formats.web import web_sheets  # noqa: PLC0415 - slow to load

    return chosen_sheets(web_sheets(text), request.sheet)


def _attached(source: str, book: Sequence[Sheet], encoding: str | None, fetch: Fetch) -> list[Sheet]:
    """Return the sheets that a flag names: one of the table's own workbook, a file, or "FILE#SHEET"."""
    if found := [sheet for sheet in book if sheet.title.casefold() == source.casefold()]:
        return found
    file, title = _file_and_sheet(source)
    try:
        data = unpacked(fetch(file))
        if _begins_as_pairs(data):
            return [PairList(decode(data, encoding, lenient=True)[0]).pairs]
        sheets = sheets_in(data, Request(sheet=title or None), encoding)[0]
    except InputError as error:
        if not book:
            raise
        raise InputError(
            error.text, f"The workbook's sheets are: {', '.join(sheet.title for sheet in book)}."
        ) from None
    if len(titles := [sheet.title for sheet in sheets if sheet.title and not sheet.hidden]) > 1:
        raise InputError(f"it has the sheets {', '.join(titles)}. Say which, as in {file}#{titles[0]}.")
    return sheets


def _file_and_sheet(source: str) -> tuple[str, str]:
    file, _, title = source.rpartition("#")
    return (file, title) if Path(file).suffix else (source, "")


def files_named(table: PathLike, sources: Iterable[str], folder: PathLike = "") -> list[Path]:
    """Return a table's file, and those that its sources name: in the working `folder`, or beside it."""
    names = [_file_and_sheet(source)[0] for source in sources]
    paths = [Path(table), *(Path(base, name) for name in names for base in (folder, Path(table).parent))]
    return list(filter(os.path.lexists, paths))


def _beside(folder: Path) -> Fetch:
    """Return a reader that looks for a name in the working folder, and then in this one."""
    return lambda name: read_bytes(
        name if Path(name).exists() or not (folder / name).exists() else folder / name, limits.INPUT_BYTES
    )
