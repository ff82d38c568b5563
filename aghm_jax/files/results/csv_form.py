"""Results as CSV: a row per point, safe to open in a spreadsheet. docs/formats.md describes the format."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from aghm_jax.files.problems.benchmark import parse_number
from aghm_jax.files.records import parse_json
from aghm_jax.files.results.json_form import FORMAT_VERSION, description
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, plain
from aghm_jax.model.run.front import Front
from aghm_jax.sheets.tables.cells import key_of, read_number

BYTE_ORDER_MARK = "\ufeff"  # without it, Excel takes UTF-8 for the local code page
LONGEST_SHEET_CELL = 30_000  # characters, a little under what spreadsheets keep
_LONGEST_CELL = 1 << 26
_HEADER_WITHIN = 200_000  # characters


def as_text(name: str) -> str:
    """Return a name so that no spreadsheet takes it for a formula, even if it splits rows at semicolons or tabs."""
    name = re.sub(r"[\\;\x00-\x1f]", lambda match: f"\\x{ord(match[0]):02x}", name)
    return f"'{name}" if name.lstrip().startswith(tuple("=+-@'＝＋－＠")) else name


def _from_text(text: str) -> str:
    return re.sub(r"\\x([0-9a-f]{2})", lambda match: chr(int(match[1], 16)), text.removeprefix("'"))


def csv_pieces(front: Front) -> Iterator[str]:
    """Yield a front as CSV, a row at a time. The first row's cell "about" describes the problem."""
    labels = front.labels
    items = np.array([as_text(str(item)) for item in labels.items], object)
    headers = [objective.name for objective in labels.objectives] + [f"{limit.name} used" for limit in labels.limits]
    headers += [rule.text for rule in labels.rules]
    about = f"{{{description(front)}}}".replace("\n", " ").replace(";", "\\u003b")
    cells = [about] if len(about) <= LONGEST_SHEET_CELL else fenced_cells(about)
    abouts = ["about", *(f"about {number}" for number in range(2, len(cells) + 1))]
    optional = {"quantities": front.units, "slots": front.taken, "fresh": front.fresh}
    counted = [title for title, column in optional.items() if column is not None]
    yield BYTE_ORDER_MARK + csv_line([*map(as_text, headers), "items", *counted, "format_version", *abouts])
    values = front.rule_values.tolist()
    for row, (objectives, used) in enumerate(zip(front.objectives.tolist(), front.used.tolist(), strict=True)):
        chosen = front.solutions[row]
        measured = ["" if np.isnan(value) else plain(value) for value in values[row]]
        units = [] if front.units is None else ["; ".join(map(str, front.units[row, chosen]))]
        if front.taken is not None:
            units.append("; ".join(as_text(name or "(none)") for name in front.slots(row)))
        if front.fresh is not None:
            units.append("; ".join("none" if np.isnan(value) else plain(value) for value in front.fresh[row]))
        totals = map(plain, objectives + used)
        yield csv_line(
            [*totals, *measured, "; ".join(items[chosen]), *units, str(FORMAT_VERSION), *([""] if row else cells)]
        )


def fenced_cells(text: str) -> list[str]:
    """Return the text in pieces that a spreadsheet keeps whole.

    The bars keep a piece from being trimmed or read as a formula.
    """
    return [f"|{text[first : first + LONGEST_SHEET_CELL]}|" for first in range(0, len(text), LONGEST_SHEET_CELL)]


def unfenced(cells: Iterable[str]) -> str:
    return "".join(cell[1:-1] if cell.startswith("|") else cell for cell in cells)


def csv_line(cells: Sequence[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def parse_csv(text: str) -> Any:
    """Return the same document as the JSON form, also after a spreadsheet has saved it again.

    None if it is no result.
    """
    start = re.search(r"^.*format.version.*", text[:_HEADER_WITHIN], re.IGNORECASE | re.MULTILINE)
    if start is None:
        return None
    separator = max(",;\t", key=re.sub('"[^"]*"', "", start[0]).count)
    (_, header), *rows = _rows(text, start.start(), separator)
    keys = list(map(key_of, header))

    def cells(name: str, last: bool = False) -> list[str]:
        places = [place for place, key in enumerate(keys) if key == key_of(name)]
        if not places:
            raise InputError(f"The column {name!r} is missing.")
        place = places[-1 if last else 0]
        keys[place] = ""  # an objective may share its name with a later column
        return [row[place] if place < len(row) else "" for _, row in rows]

    def numbers(name: str) -> list[Number]:
        values = []
        for (number, _), cell in zip(rows, cells(as_text(name)), strict=True):
            readings = read_number(cell.strip()).values
            if not readings:
                raise InputError(f"Row {number}, column {name}: {cell[:40]!r} is not a number.")
            values.append(
                readings[","] if separator != "," and "," in cell and "," in readings else next(iter(readings.values()))
            )
        return values

    last_keys = keys[max((place for place, key in enumerate(keys) if key == "items"), default=0) :]
    more = [f"about {number}" for number in range(2, len(keys)) if f"about {number}" in last_keys]
    about = unfenced(next(filter(None, cells(name, last=True)), "") for name in ("about", *more))
    units = cells("quantities", last=True) if "quantities" in last_keys else None
    slots, fresh = (cells(name, last=True) if name in last_keys else () for name in ("slots", "fresh"))
    chosen = cells("items", last=True)
    try:
        document = parse_json(about)
        objectives = [str(entry["name"]) for entry in document["objectives"]]
        ceilings = [f"{entry['name']} used" for entry in document["limits"]]
    except (InputError, KeyError, TypeError):
        raise InputError("The result's description, in the column 'about', is missing or damaged.") from None
    totals = list(map(numbers, objectives))
    used = list(map(numbers, ceilings))
    named = document.get("item_names") is not None
    document["solutions"] = [
        {
            "objectives": [column[index] for column in totals],
            "used": [column[index] for column in used],
            "items": [
                _from_text(part) if named else parse_number(part, f"Row {number}, column items")
                for part in chosen[index].strip().split("; ")
                if part
            ],
        }
        for index, (number, _) in enumerate(rows)
    ]
    for entry, (number, _), cell in zip(document["solutions"], rows, units or (), strict=False):
        entry["quantities"] = [
            parse_number(part.strip(), f"Row {number}, column quantities") for part in cell.split(";") if part.strip()
        ]
    for entry, cell in zip(document["solutions"], slots, strict=False):
        entry["slots"] = [None if part == "(none)" else _from_text(part) for part in cell.strip().split("; ") if part]
    for entry, cell in zip(document["solutions"], fresh, strict=False):
        entry["fresh"] = [
            None if part == "none" else parse_number(part, "Column fresh") for part in cell.strip().split("; ")
        ]
    return document


def _rows(text: str, start: int, separator: str) -> list[tuple[int, list[str]]]:
    usual_limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        reader = csv.reader(io.StringIO(text[start:]), delimiter=separator, skipinitialspace=True)
        return [row for row in enumerate(reader, text.count("\n", 0, start) + 1) if "".join(row[1]).strip()]
    except csv.Error as error:
        raise InputError(f"This is not valid CSV ({error}).") from None
    finally:
        csv.field_size_limit(usual_limit)
