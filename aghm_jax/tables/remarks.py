"""What the reader has to say. Remarks of one kind fold into one, however many rows they are about."""

import re
from collections.abc import Iterable, Sequence

from aghm_jax.model.errors import InputError

_MOST_RUNS, _MOST_LABELS, _MOST_FAULTS = 30, 4, 20


def rows_named(numbers: Sequence[int]) -> str:
    """Such as "rows 2, 5-9"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    text = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs[:_MOST_RUNS])
    more = sum(last - first + 1 for first, last in runs[_MOST_RUNS:])
    return f"row{'s' * (len(set(numbers)) > 1)} {text}" + f" and {more:,} more" * bool(more)


def quoted(labels: Iterable[str]) -> str:
    distinct = [label for label in dict.fromkeys(labels) if label]
    return ", ".join([repr(label[:40]) for label in distinct[:_MOST_LABELS]] + ["..."] * (len(distinct) > _MOST_LABELS))


class Remarks:
    """Notes go with the result. Faults are raised together, so that one pass over the sheet mends them all."""

    def __init__(self) -> None:
        self._notes: dict[str, list[tuple[int, str]]] = {}
        self._faults: dict[str, list[tuple[int, str]]] = {}
        self.left_out: dict[str, list[int]] = {}

    def note(self, text: str, row: int | None = None, label: str = "") -> None:
        """With a row, `text` goes on from "Row 5 ('label')", and "[is|are]" gives both forms of a word."""
        self._notes.setdefault(text, []).extend([] if row is None else [(row, label)])

    def fault(self, text: str, row: int | None = None, label: str = "") -> None:
        self._faults.setdefault(text, []).extend([] if row is None else [(row, label)])

    def leave_out(self, row: int, kind: str) -> None:
        self.left_out.setdefault(kind, []).append(row)

    @property
    def notes(self) -> list[str]:
        return [_sentence(text, rows) for text, rows in self._notes.items()]

    def raise_faults(self) -> None:
        faults = [_sentence(text, rows) for text, rows in self._faults.items()]
        if len(faults) > 1:
            more = [f"... and {len(faults) - _MOST_FAULTS} more."] * (len(faults) > _MOST_FAULTS)
            raise InputError("\n  ".join([f"{len(faults)} things need attention.", *faults[:_MOST_FAULTS], *more]))
        if faults:
            raise InputError(faults[0])


def _sentence(text: str, rows: list[tuple[int, str]]) -> str:
    if not rows:
        return text
    numbers, labels = zip(*rows, strict=True)
    text = re.sub(r"\[([^|\[\]]*)\|([^|\[\]]*)\]", r"\2" if len(set(numbers)) > 1 else r"\1", text)
    text = text.replace("{rows}", ",".join(map(str, sorted(set(numbers))[:_MOST_RUNS])))
    return f"R{rows_named(numbers)[1:]}{f' ({quoted(labels)})' * any(labels)} {text}"
