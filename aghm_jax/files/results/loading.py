"""Load results, and read reference fronts."""

import numpy as np

from aghm_jax.files.problems.benchmark import parse_benchmark, parse_points
from aghm_jax.files.records import parse_json
from aghm_jax.files.results.csv_form import parse_csv, unfenced
from aghm_jax.files.text import decode, read_bytes
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError, naming
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.front import Front
from aghm_jax.sheets.tables.formats.workbooks import is_workbook, workbook_sheets

DATA_SHEET = "aghm data"  # of a front's workbook: hidden, with the JSON form in column A


def load(path: PathLike) -> Front:
    """Return a result saved as JSON, CSV or XLSX."""
    data = read_bytes(path, limits.RESULT_BYTES)
    with naming(path):
        front = _result_in(_text_of(data))
        if front is None:
            raise InputError("This is not a result. Give one that was saved as a front.")
        return front


def result_in(data: bytes) -> Front | None:
    """Return the result in a file's content, or none for a file of another kind."""
    if is_workbook(data) and all(sheet.title != DATA_SHEET for sheet in workbook_sheets(data, None)):
        return None
    return _result_in(_text_of(data, lenient=True))


def read_front(path: PathLike) -> np.ndarray:
    """Return the points of a result, of a mobkp file that ends with its front, or of a file with one point a line."""
    data = read_bytes(path, limits.RESULT_BYTES)
    with naming(path):
        text = _text_of(data, lenient=True)
        if (saved := _result_in(text)) is not None:
            return saved.objectives
        if [len(line.split()) for line in text[:1000].split("\n") if line.partition("#")[0].strip()][:2] != [2, 1]:
            return parse_points(text)
        front = parse_benchmark(text)[1]
        if front is None or not len(front):
            raise InputError("This problem does not end with its front.")
        return front


def _text_of(data: bytes, lenient: bool = False) -> str:
    if not is_workbook(data):
        return decode(data, lenient=lenient)[0]
    for sheet in workbook_sheets(data, None):
        if sheet.title == DATA_SHEET:
            return unfenced(str(cell) for row in sheet.rows() for cell in row.cells[:1])
    raise InputError("This workbook holds no result. Give one that was saved as a front.")


def _result_in(text: str) -> Front | None:
    document = parse_json(text) if text.lstrip().startswith("{") else parse_csv(text)
    if document is None:
        return None
    from aghm_jax.files.results.document import result_from  # noqa: PLC0415 - its records are slow to load

    return result_from(document)
