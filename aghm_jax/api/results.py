"""A front, and what can be done with one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from aghm_jax.files.ownership import is_same_file
from aghm_jax.files.results import loading as files
from aghm_jax.files.results.json_form import stored_doubt
from aghm_jax.model import indicators
from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run import front as fronts
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Findings, Front
from aghm_jax.model.statement.labels import Labels
from aghm_jax.planning import choice, notebook, outputs
from aghm_jax.planning.pictures.fronts import plot
from aghm_jax.planning.questions import reporting
from aghm_jax.planning.questions.exact_pick import exact_pick


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Findings):
    """A front. Row i of `objectives`, `solutions` and `used` describes one point; rows are sorted by `objectives`."""

    runs: tuple["Result", ...] = field(default=(), repr=False)  # of a merged result
    _labels: Labels = field(repr=False)
    _units: np.ndarray | None = field(default=None, repr=False)
    _taken: np.ndarray | None = field(default=None, repr=False)
    fresh: np.ndarray | None = field(default=None, repr=False)  # the objectives, then the rules, on fresh draws
    today: dict[str, Any] | None = field(default=None, repr=False)  # today's plan, and the plans that better it
    _history: dict[str, np.ndarray] | None = field(default=None, repr=False)

    @property
    def history(self) -> Any:
        """After `history=True`: a frame with the columns generation, evaluations, seconds, points and hypervolume.

        Without pandas it is a dict of those columns. A run that kept no history has None.
        """
        return None if self._history is None else outputs.frame_or_columns(self._history)

    @property
    def doubts(self) -> list[dict[str, Any]]:
        """What in the table could be read another way: each has a `kind`, `place`, `seen`, `assumed` and `flag`."""
        return [
            {name: own for name, own in stored_doubt(doubt).items() if name != "cells"} for doubt in self._labels.doubts
        ]

    def slots(self, point: int) -> dict[Any, str | None]:
        """Return the slot that each chosen item takes."""
        front = unwrapped(self)
        return dict(zip(front.items(point), front.slots(point), strict=True))

    def broken_wishes(self, point: int) -> dict[str, float]:
        """Return the wishes that the plan at `point` breaks, and by how much."""
        return unwrapped(self).only([point]).broken_wishes[0]

    @property
    def quantities(self) -> np.ndarray:
        """(points, items): the units of each item."""
        return self.solutions.astype(np.int32) if self._units is None else self._units

    def items(self, point: int) -> list[Any]:
        """Return the items chosen at a point: names where the input has them, else indices from 0."""
        return unwrapped(self).items(point)

    def pick(
        self,
        *,
        weights: Sequence[float] | None = None,
        at_least: Mapping[str, Any] | None = None,
        at_most: Mapping[str, Any] | None = None,
        exact: bool = False,
    ) -> Any:
        """Return the index of the balanced plan, or of the best point under weights and thresholds.

        With `exact`, the best of all plans is solved for. It comes as a `Result` with that one plan, which is
        `proved` if no plan can be better.
        """
        if not exact:
            return choice.pick(unwrapped(self), weights, at_least, at_most)
        with (clock := Clock(None)).catching_interrupts():
            return wrapped(exact_pick(unwrapped(self), weights, at_least, at_most, clock))

    def save(self, path: PathLike, *, point: int | None = None) -> None:
        """Write the front as JSON, CSV or XLSX, by the name's ending; or the plan at `point`, as CSV or XLSX.

        As HTML, that plan is its report. A file that the problem was read from is never replaced.
        """
        front = unwrapped(self)
        if any(is_same_file(path, source) for source in outputs.inputs_of(front)):
            raise InputError(f"Cannot write {path}: it is also an input.", kind="file")
        if point is not None or str(path).lower().endswith(".xlsx"):  # such files are passed round
            front = outputs.shareable(front)
        if point is None:
            outputs.save_front(front, path)
        elif reporting.is_report(path):
            reporting.save_report(reporting.report_of(front, front, outputs.checked_point(front, point)), path)
        else:
            outputs.save_plan(front, point, path)

    def to_frame(self, point: int | None = None) -> Any:
        """Return a pandas frame of the plans; or of the items, with a column "chosen" for the plan at `point`."""
        return outputs.frame_of(unwrapped(self), point)

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw the front, and return matplotlib's figure.

        With a path, save it as PNG, SVG or PDF, by the name's ending. HTML is the page instead, which has no figure.
        """
        return plot(outputs.shareable(unwrapped(self)), path)

    def _repr_html_(self) -> str:
        return notebook.table_of(unwrapped(self))


def load(path: PathLike) -> Result:
    """Return a result saved as JSON, CSV or XLSX."""
    return wrapped(files.load(path))


def merge(results: Sequence[Result]) -> Result:
    """Return the front of several results of one problem, which it keeps as `runs`."""
    return wrapped(fronts.merge([unwrapped(result, "Each result") for result in results]))


def evaluate(front: Any, reference: Any = None, *, reference_point: Any = None) -> dict[str, float]:
    """Return measures of a front, and its distance from a reference. Each is a `Result` or an array of points.

    Hypervolume counts from `reference_point`, in the objectives' own units and senses. Give one to compare runs.
    """
    sides = [unwrapped(side) if isinstance(side, Result) else side for side in (front, reference)]
    return indicators.evaluate(sides[0], sides[1], reference_point)


def wrapped(front: Front) -> Result:
    """Return a front as the public `Result`."""
    return Result(
        **_findings(front),
        runs=tuple(map(wrapped, front.runs)),
        _labels=front.labels,
        _units=front.units,
        _taken=front.taken,
        fresh=front.fresh,
        today=front.today,
        _history=front.history,
    )


def unwrapped(result: Result, role: str = "It") -> Front:
    """Return the front behind a `Result`. `role` is what an error calls anything else."""
    if not isinstance(result, Result):
        raise InputError(f"{role} must be a Result, such as aghm.load gives, not {type(result).__name__}.")
    return Front(
        **_findings(result),
        runs=tuple(map(unwrapped, result.runs)),
        labels=result._labels,
        units=result._units,
        taken=result._taken,
        fresh=result.fresh,
        today=result.today,
        history=result._history,
    )


def _findings(owner: Findings) -> dict[str, Any]:
    return {member.name: getattr(owner, member.name) for member in fields(Findings)}
