"""Read a problem from a file of any supported kind."""

from typing import Any

from aghm_jax.files.benchmark import is_benchmark, parse_benchmark
from aghm_jax.files.text import decode, naming, read_bytes
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.problem import Problem
from aghm_jax.tables import Request, from_sheets
from aghm_jax.tables.account import offer_of
from aghm_jax.tables.sheets import delimited_sheets
from aghm_jax.tables.workbooks import is_workbook, workbook_sheets


def read_problem(path: PathLike, *, encoding: str | None = None, **table: Any) -> Problem:
    data = read_bytes(path, limits.INPUT_BYTES)
    with naming(path):
        request = Request.of(**table)
        if is_workbook(data):
            return from_sheets(workbook_sheets(data, request.sheet), request, file=str(path))
        if not table:
            # Only a benchmark's comments can be anything but ASCII, so their code page does not matter.
            text = decode(data, encoding, lenient=True)[0]
            if not is_benchmark(text):
                raise InputError(
                    f"It is none of the benchmark formats. {offer_of(delimited_sheets(text, None), str(path))}"
                )
            return parse_benchmark(text)[0]
        text, notes = decode(data, encoding)
        return from_sheets(delimited_sheets(text, request.separator), request, notes, str(path))
