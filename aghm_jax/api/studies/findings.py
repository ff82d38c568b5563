"""What a study found: its runs, their measures, and how the configs compare."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.api.results import Result, wrapped
from aghm_jax.model import indicators
from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.front import HISTORY, Front
from aghm_jax.planning.outputs import frame_or_columns
from aghm_jax.planning.pictures.studies import plot_attainment, plot_curves

Rows = list[dict[str, Any]]


class Run(NamedTuple):
    problem: str
    config: str
    seed: int
    front: Front


class Study:
    """The runs of `aghm.study`. Its frames are pandas's or, if that is not installed, dicts of columns."""

    def __init__(
        self, runs: Sequence[Run], reference_points: Mapping[str, Sequence[float]], fronts: Mapping[str, Any]
    ) -> None:
        self._runs = runs
        self._fronts = fronts
        self.reference_points = dict(reference_points)  # by problem, in its own units and senses

    def __repr__(self) -> str:
        return f"Study(runs={len(self._runs)})"

    @property
    def table(self) -> Any:
        """A row for each run: its problem, config and seed, and its measures."""
        return _frame(self._rows, ("problem", "config", "seed"))

    @property
    def curves(self) -> Any:
        """Every run's history in one frame, after the columns problem, config and seed."""
        rows = [
            {"problem": run.problem, "config": run.config, "seed": run.seed} | dict(zip(HISTORY, values, strict=True))
            for run in self._runs
            for values in zip(*((run.front.history or {})[name].tolist() for name in HISTORY), strict=True)
        ]
        return _frame(rows, ("problem", "config", "seed", *HISTORY))

    def results(self, problem: str, config: str) -> list[Result]:
        """Return one config's results on one problem, in the order of the seeds."""
        return [wrapped(front) for front in _named("config", self._fronts_of(problem), config)]

    def summary(self, measure: str = "hypervolume") -> Any:
        """Return a row for each problem and config, with the measure's median and quartiles over the seeds."""
        return _frame(self._summary(measure), ("problem", "config"))

    def tests(self, measure: str = "hypervolume") -> Any:
        """Return a row for each problem and two configs, with the two-sided Mann-Whitney rank test of the measure.

        `p_holm` is `p` corrected for all the problem's pairs. `chance_higher` is that a run of `config` has a higher
        value than one of `other`, with ties counting half.
        """
        return _frame(self._tests(measure), ("problem", "config", "other"))

    def plot_curves(self, path: PathLike | None = None, *, against: str = "evaluations") -> Any:
        """Return a figure of the hypervolume's quartiles against "evaluations", "seconds" or "generation"."""
        if against not in ("evaluations", "seconds", "generation"):
            raise InputError(f"against must be 'evaluations', 'seconds' or 'generation', not {against!r}.")
        return plot_curves(self._by_problem, against, path)

    def plot_attainment(self, path: PathLike | None = None) -> Any:
        """Return a figure of what one, half and all of each config's runs reach, for each problem of two goals."""
        return plot_attainment(self._by_problem, path)

    @cached_property
    def _by_problem(self) -> dict[str, dict[str, list[Front]]]:
        grouped: dict[str, dict[str, list[Front]]] = {}
        for run in self._runs:
            grouped.setdefault(run.problem, {}).setdefault(run.config, []).append(run.front)
        return grouped

    def _fronts_of(self, problem: str) -> dict[str, list[Front]]:
        return _named("problem", self._by_problem, problem)

    @cached_property
    def _rows(self) -> Rows:
        return [
            {
                "problem": problem,
                "config": config,
                "seed": seed,
                "evaluations": front.evaluations,
                "neighbours": front.neighbours,
                "generations": front.generations,
                "seconds": float((front.history or {})["seconds"][-1]),
                **indicators.evaluate(front, self._fronts.get(problem), self.reference_points[problem]),
            }
            for problem, config, seed, front in self._runs
        ]

    def _samples(self, measure: str) -> dict[str, dict[str, list[float]]]:
        """Return the measure's values by problem and config, for the problems that have it."""
        known = dict.fromkeys(name for row in self._rows for name in list(row)[3:])
        if self._rows:
            _named("measure", known, measure)
        samples: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for row in self._rows:
            if measure in row:
                samples[row["problem"]][row["config"]].append(row[measure])
        return samples

    def _summary(self, measure: str) -> Rows:
        levels = {"median": 50, "lower_quartile": 25, "upper_quartile": 75}
        return [
            {"problem": problem, "config": config, "runs": len(values)}
            | {name: float(np.percentile(values, level)) for name, level in levels.items()}
            for problem, by_config in self._samples(measure).items()
            for config, values in by_config.items()
        ]

    def _tests(self, measure: str) -> Rows:
        rows = []
        for problem, by_config in self._samples(measure).items():
            pairs = list(itertools.combinations(by_config, 2))
            outcomes = [_rank_test(by_config[one], by_config[other]) for one, other in pairs]
            corrected = _holm([p for _, p in outcomes])
            for (one, other), (chance, p), p_holm in zip(pairs, outcomes, corrected, strict=True):
                names = {"problem": problem, "config": one, "other": other}
                rows.append(names | {"chance_higher": chance, "p": p, "p_holm": p_holm})
        return rows


def _rank_test(ones: list[float], others: list[float]) -> tuple[float, float]:
    """Return the chance that one of the first is higher than one of the second, and the p-value of a difference."""
    from scipy.stats import mannwhitneyu  # noqa: PLC0415 - slow to load

    if len({*ones, *others}) == 1:
        return 0.5, 1.0
    test = mannwhitneyu(ones, others)
    return float(test.statistic) / (len(ones) * len(others)), float(test.pvalue)


def _holm(p_values: list[float]) -> list[float]:
    """Return the p-values corrected by Holm's step-down method."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1).tolist()


def _frame(rows: Rows, first: Sequence[str]) -> Any:
    names = dict.fromkeys([*first, *(name for row in rows for name in row)])
    return frame_or_columns({name: [row.get(name, np.nan) for row in rows] for name in names})


def _named(role: str, known: Mapping[str, Any], name: str) -> Any:
    if name not in known:
        raise InputError(f"The study has no {role} {name!r}. It has: {', '.join(known)}.")
    return known[name]
