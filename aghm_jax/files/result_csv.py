"""Results as CSV: a row per point, safe to open in a spreadsheet. docs/formats.md describes the format."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from aghm_jax.errors import InputError
from aghm_jax.files.benchmark import parse_number
from aghm_jax.files.result_json import FORMAT_VERSION, description, parse_json
from aghm_jax.problem.numbers import plain
from aghm_jax.result import Result

_LAST_COLUMNS = ["items", "format_version", "about"]
_LONGEST_CELL = 1 << 26


def as_text(name: str) -> str:
    """A spreadsheet must not take a name for a formula, even if it splits rows at semicolons or tabs."""
    name = re.sub(r"[\\;\x00-\x1f]", lambda match: f"\\x{ord(match[0]):02x}", name)
    return f"'{name}" if name.lstrip().startswith(tuple("=+-@'＝＋－＠")) else name


def _from_text(text: str) -> str:
    return re.sub(r"\\x([0-9a-f]{2})", lambda match: chr(int(match[1], 16)), text.removeprefix("'"))


def csv_pieces(result: Result) -> Iterator[str]:
    labels = result._labels
    items = np.array([as_text(str(item)) for item in labels.items], object)
    headers = [objective.name for objective in labels.objectives] + [f"{limit.name} used" for limit in labels.limits]
    about = f"{{{description(result)}}}".replace("\n", " ").replace(";", "\\u003b")
    yield _line([*map(as_text, headers), *_LAST_COLUMNS])
    for row, (objectives, used) in enumerate(zip(result.objectives.tolist(), result.used.tolist(), strict=True)):
        chosen = "; ".join(items[result.solutions[row]])
        yield _line([*map(plain, objectives + used), chosen, str(FORMAT_VERSION), "" if row else about])


def _line(cells: Sequence[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def is_result_csv(text: str) -> bool:
    return "format_version" in text[: text.find("\n")]


def parse_csv(text: str) -> Any:
    """The same document as the JSON form."""
    usual_limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        header, *rows = (row for row in csv.reader(io.StringIO(text)) if any(row))
    except csv.Error as error:
        raise InputError(f"This is not valid CSV ({error}).") from None
    finally:
        csv.field_size_limit(usual_limit)
    if header[-3:] != _LAST_COLUMNS:
        raise InputError(f"A CSV result is separated by commas, and its last columns are {', '.join(_LAST_COLUMNS)}.")
    for number, row in enumerate(rows, 2):
        if len(row) != len(header):
            raise InputError(f"Row {number} has {len(row)} cells, but the header has {len(header)}.")
    document = parse_json(next((row[-1] for row in rows if row[-1]), "null"))
    if not isinstance(document, dict) or not isinstance(document.get("objectives"), list):
        raise InputError("No row has the result's description in the column 'about'.")
    split, named = len(document["objectives"]), document.get("item_names") is not None
    document["solutions"] = []
    for number, row in enumerate(rows, 2):
        values = [
            parse_number(cell.strip(), f"Row {number}, column {name}")
            for name, cell in zip(header, row[:-3], strict=False)
        ]
        chosen = [part for part in row[-3].split("; ") if part]
        items = [_from_text(part) if named else parse_number(part, f"Row {number}, items") for part in chosen]
        document["solutions"].append({"objectives": values[:split], "used": values[split:], "items": items})
    return document
