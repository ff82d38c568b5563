"""Models in MPS and LP files, which HiGHS reads."""

import gzip
import io
import re
import tempfile
import zlib
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.builders.matrices import Entries, Expression, Model, refuse_variables, tidy_matrix
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import exact_bounds, exact_number, exact_numbers
from aghm_jax.model.paths import PathLike

_FORMATS = {".mps": ".mps", ".mop": ".mps", ".lp": ".lp"}
_ROWS = re.compile(rb"^ROWS\s*$(.*?)^COLUMNS", re.MULTILINE | re.DOTALL)
_FREE_ROW = re.compile(rb"^([ \t]+)N([ \t]+(\S.*?))[ \t\r]*$", re.MULTILINE)
_PULP_MAXIMIZES = b"*SENSE:Maximize"  # PuLP says so in this comment alone
_HARMLESS = re.compile("fixed format|switching to", re.IGNORECASE)


def format_of(path: PathLike) -> str | None:
    """Return ".mps" or ".lp", if the file is named as a model is."""
    return _FORMATS.get(PurePath(PurePath(path).name.lower().removesuffix(".gz")).suffix)


def unpacked(data: bytes) -> bytes:
    """Return a file's content, from inside it if it is gzipped."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.INPUT_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"The archive is damaged ({error}).", kind="file") from None
    if len(data) > limits.INPUT_BYTES:
        raise InputError(f"It unpacks to more than the limit of {limits.INPUT_BYTES >> 20:,} MiB.", kind="file")
    return data


def model_in(text: bytes, suffix: str) -> Model:
    """Return the model of a file's text, in UTF-8."""
    import highspy  # noqa: PLC0415 - slow to load
    from scipy import sparse  # noqa: PLC0415 - slow to load

    text, goal_names = _with_further_goals_as_rows(text) if suffix == ".mps" else (text, [])
    read = _read_by_highs(text, suffix)
    lp = read.lp_
    names = list(lp.col_names_)
    if not names:
        raise InputError("The model has no variables.")
    stored = lp.a_matrix_
    matrix = sparse.csc_array((stored.value_, stored.index_, stored.start_), (lp.num_row_, len(names)))
    matrix = tidy_matrix(matrix, "The model")
    row_names = list(lp.row_names_)
    least, most = _extents(lp, matrix, np.isin(row_names, goal_names[1:]) if goal_names[1:] else False)
    kinds = np.array(list(map(int, lp.integrality_)) or [0] * len(names))
    is_constant = (least == most) & (least == np.rint(least))  # as PuLP and Pyomo write a constant
    refuse_variables(names, (kinds != int(highspy.HighsVarType.kInteger)) & ~is_constant, "continuous")

    floors, ceilings = (exact_bounds(np.array(side), "A row's bound") for side in (lp.row_lower_, lp.row_upper_))
    first = (goal_names or ["objective"])[0]
    costs = exact_numbers(np.array(lp.col_cost_), first)
    goals = [Expression(first, costs, exact_number(lp.offset_, first), _pairs(read.hessian_))]
    for name in goal_names[1:]:
        row = row_names.index(name)
        goals.append(Expression(name, exact_numbers(matrix[[row]].toarray()[0], name), -(ceilings[row] or 0)))
        floors[row] = ceilings[row] = None
    minimized = lp.sense_ == highspy.ObjSense.kMinimize and not text.startswith(_PULP_MAXIMIZES)
    return Model(goals, minimized, matrix, floors, ceilings, row_names, names, (least, most))


def _extents(lp: Any, matrix: Any, is_goal: np.ndarray | bool) -> tuple[np.ndarray, np.ndarray]:
    """Return each variable's least and greatest value: by its bounds, and by any row that has it alone."""
    least, most = np.array(lp.col_lower_), np.array(lp.col_upper_)
    rows = np.flatnonzero((np.diff(matrix.indptr) == 1) & np.logical_not(is_goal))
    rows = rows[matrix.data[matrix.indptr[rows]] == 1]
    variables = matrix.indices[matrix.indptr[rows]]
    np.maximum.at(least, variables, np.array(lp.row_lower_)[rows])
    np.minimum.at(most, variables, np.array(lp.row_upper_)[rows])
    return least, most


def _with_further_goals_as_rows(text: bytes) -> tuple[bytes, list[str]]:
    """Return an MPS file with its free rows after the first as ceilings, which HiGHS keeps; and all their names."""
    if (section := _ROWS.search(text)) is None:
        return text, []
    free = list(_FREE_ROW.finditer(section[1]))
    names = [match[3].decode() for match in free]
    if len(free) < 2:
        return text, names
    start = section.start(1) + free[0].end()
    return text[:start] + _FREE_ROW.sub(rb"\1L\2", text[start : section.end(1)]) + text[section.end(1) :], names


def _read_by_highs(text: bytes, suffix: str) -> Any:
    """Return HiGHS's model. Its warnings are refused too, since it passes over what it warns of."""
    import highspy  # noqa: PLC0415 - slow to load

    highs: Any = highspy.Highs()
    log: list[str] = []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("large_matrix_value", np.inf)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model" + suffix)  # it tells the format by the name
        copy.write_bytes(text)
        status = highs.readModel(str(copy))
    marked = (re.fullmatch(r"(?:WARNING|ERROR):\s*(.*?)\.?\s*", line, re.DOTALL) for line in log)
    faults = [match[1].replace(str(copy), "it") for match in marked if match and not _HARMLESS.search(match[1])]
    if faults or status == highspy.HighsStatus.kError:
        raise InputError(f"HiGHS cannot read the model as it stands: {'; '.join(faults[:5]) or 'it is malformed'}.")
    return highs.getModel()


def _pairs(hessian: Any) -> Entries | None:
    """Return the pairs of half of x'Hx, where one triangle of H is given."""
    if not hessian.dim_:
        return None
    firsts = np.array(hessian.index_)
    seconds = np.repeat(np.arange(hessian.dim_), np.diff(hessian.start_))
    return Entries(firsts, seconds, np.array(hessian.value_) / np.where(firsts == seconds, 2, 1))
