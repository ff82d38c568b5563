"""Read a problem from a file of any supported kind."""

from typing import Any

from aghm_jax.files.benchmark import parse_benchmark
from aghm_jax.files.text import decode, naming, read_bytes
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.problem import Problem
from aghm_jax.tables import Request, from_sheets
from aghm_jax.tables.sheets import delimited_sheets, workbook_sheets

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_problem(path: PathLike, *, encoding: str | None = None, **table: Any) -> Problem:
    data = read_bytes(path, limits.INPUT_BYTES)
    with naming(path):
        if data.startswith(_OLD_OFFICE):
            raise InputError("Old XLS and password-protected workbooks are not supported. Save it as XLSX or CSV.")
        if data.startswith(_ZIP):
            request = Request.of(**table)
            return from_sheets(workbook_sheets(data, request.sheet), request)
        if not table:
            # Only a benchmark's comments can be anything but ASCII, so their code page does not matter.
            return parse_benchmark(decode(data, encoding, lenient=True)[0])[0]
        request = Request.of(**table)
        text, notes = decode(data, encoding)
        return from_sheets(delimited_sheets(text, request.separator), request, notes)
