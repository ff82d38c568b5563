"""From the browser's model, which is files and flags, to a problem."""

import contextlib
from dataclasses import replace
from typing import Any

from aghm_jax.app.messages import (
    Model,
    Unseen,
)
from aghm_jax.app.storage.store import Store, base_name
from aghm_jax.files.problems.benchmark import is_benchmark, parse_benchmark
from aghm_jax.files.problems.reading import problem_in
from aghm_jax.files.results.loading import result_in
from aghm_jax.files.text import decode
from aghm_jax.model.errors import IdleOptionError, InputError
from aghm_jax.model.remarks import Doubt
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.text import Setting, Text
from aghm_jax.sheets.language.stored import problem_of_result, problem_of_table, request_of
from aghm_jax.sheets.tables.request import Request, flags_in

ALWAYS_ON = ("strict", "drop_unused")  # the app asks about every doubt, and passes on no column unasked


def stored_front(store: Store, model: Model) -> Front | None:
    return result_in(store.content(model["file"]))


def is_as_stored(front: Front, model: Model) -> bool:
    if front.labels.sheet is None:
        return True
    return request_in(model).flags == Request.of_flags(request_of(front.labels).flags).flags


def holds_benchmark(store: Store, model: Model) -> bool:
    with contextlib.suppress(InputError):
        return is_benchmark(decode(store.content(model["file"]), lenient=True)[0])
    return False


def request_in(model: Model) -> Request:
    """Return a model's request, without the options that mean nothing once another has been switched off."""
    given = list(flags_in(model["flags"]))
    names = {option.name for option, _ in given}
    kept = [(option, text) for option, text in given if option.needs in ("", *names) and option.name not in ALWAYS_ON]
    return Request.of_flags(option.word(text) for option, text in kept)


def problem_of(store: Store, model: Model, strict: bool = True) -> Problem:
    """Return a model's problem. An option about a column that is no longer used is passed over.

    Unless `strict`, its doubts do not stop it. That is for showing the sheet, and never for solving.
    """
    request = replace(request_in(model), strict=strict)
    unseen = list(map(_doubt_of, open_questions(model)))
    while True:
        try:
            problem = _problem_of(store, model, request)
            break
        except IdleOptionError as idle:
            name = idle.option
            given = getattr(request, name)
            kept = tuple(entry for entry in given if _column_of(entry, name) != idle.column)
            if kept == given:
                raise
            request = replace(request, **{name: kept})  # type: ignore[arg-type]
    if unseen and strict:
        raise InputError(doubts=unseen)
    return (
        replace(problem, labels=replace(problem.labels, doubts=(*problem.labels.doubts, *unseen)))
        if unseen
        else problem
    )


def open_questions(model: Model) -> list[Unseen]:
    """Return what `unseen.py` asked of the model's sheet, and no flag has answered."""
    given = {(option.name, text) for option, text in flags_in(model["flags"])}
    return [
        asked
        for asked in model.get("unseen", ())
        if ("accept", asked["place"]) not in given and tuple(asked["setting"] or ()) not in given
    ]


def _doubt_of(asked: Unseen) -> Doubt:
    otherwise = Text.of([Setting(*asked["setting"])]) if asked["setting"] else ""
    cells = tuple((row, column) for row, column in asked["cells"])
    return Doubt("unseen", asked["place"], asked["seen"], asked["assumed"], otherwise, cells)


def _column_of(entry: Any, option: str) -> str:
    if not isinstance(entry, str):
        return str(entry[0])
    return entry.rpartition("=")[0] if option == "blank" else entry


def _problem_of(store: Store, model: Model, request: Request) -> Problem:
    """Return the problem in a model's file, which may be a result, a benchmark instance or a table."""
    data = store.content(model["file"])
    if (front := result_in(data)) is not None:
        if is_as_stored(front, model):
            return problem_of_result(front)
        held = {attachment.name: attachment for attachment in front.labels.attachments}
        kinds: dict[str, Any] = {
            kind: tuple((name, held.get(name, source)) for name, source in getattr(request, kind))
            for kind in ("pairs", "scenarios")
        }
        tables = tuple(table for table in front.labels.tables if table.name in request.with_tables)
        return problem_of_table(front.labels, replace(request, with_tables=tables, **kinds))
    if not model["flags"] and holds_benchmark(store, model):
        return parse_benchmark(decode(data, lenient=True)[0])[0]
    if not (request.objectives or request.wishes):
        raise InputError("There is no goal yet. Click a column's title, and say whether more or less of it is better.")

    def fetch(name: str) -> bytes:
        for file in model["attached"]:
            if file["name"] == base_name(name):
                return store.content(file)
        raise InputError(f"{base_name(name)} has not been added. Drop it on this page.")

    return problem_in(data, model["file"]["name"], request, model.get("encoding"), fetch)
