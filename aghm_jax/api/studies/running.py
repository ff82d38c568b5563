"""Make a study's runs, or find them in its folder."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from aghm_jax.api.config import Config, settings_of
from aghm_jax.api.problems import BinaryProblem, Knapsack, record_of
from aghm_jax.api.results import Result, unwrapped
from aghm_jax.api.solving import seed_tuple
from aghm_jax.api.studies import baseline
from aghm_jax.api.studies.baseline import Baseline
from aghm_jax.api.studies.findings import Run, Study
from aghm_jax.api.studies.meanings import Probed, settings_meaning
from aghm_jax.api.studies.store import StudyFolder
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError, Notice
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.run.job import Job
from aghm_jax.model.settings import check_count
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.solver import pipeline

_HISTORY = 8  # a curve's points lie an eighth of the generations apart; more would slow short runs

Maker = Callable[[Any], Config | Baseline]
Runner = Callable[
    [tuple[int, ...], Clock, Callable[[Front], None]], None
]  # makes some seeds' runs, and hands each over


def study(
    problems: Mapping[str, Knapsack | BinaryProblem],
    configs: Mapping[str, Config | Baseline | Maker],
    *,
    seeds: Iterable[int] | int,
    evaluations: int | None = None,
    time_limit: float | None = None,
    folder: PathLike | None = None,
    fronts: Mapping[str, Any] | None = None,
    reference_points: Mapping[str, Sequence[float]] | None = None,
    device: str | None = None,
    progress: bool | None = None,
) -> Study:
    """Run every config on every problem for every seed. Ctrl-C returns the runs that have finished.

    problems, configs: by name. A config may be a function of the problem, such as `Config.paper`; or a `Baseline`.
    seeds: which, or how many from 0.
    evaluations, time_limit: each run's budget, or its seconds after compiling. With neither, runs end themselves.
    folder: keeps each finished run. A study that finds its runs there makes only those that are missing.
    fronts: by problem, the exact or best known points. The table then has the measures of `evaluate` against them.
    reference_points: by problem, where hypervolumes count from. By default that follows from the problem alone.
    progress: show a bar on standard error. By default, if that is a terminal.
    """
    _check_names(problems, configs, {"fronts": fronts or {}, "reference_points": reference_points or {}})
    seeds = _seeds_of(seeds)
    settings_of(None, evaluations)  # refuses a bad budget, though only baselines may run
    store = StudyFolder(folder)
    store.claim("budget", {"evaluations": evaluations, "time_limit": time_limit})
    runners: dict[tuple[str, str], Runner] = {}
    corners = {}
    for name, problem in problems.items():
        record = record_of(problem)
        probed = Probed(record)
        probed.claim(name, store)
        corner = store.recalled(f"reference point of {name!r}")
        if (given := (reference_points or {}).get(name)) is not None:
            corner = _checked_corner(name, record, given)
        corners[name] = corner = corner or probed.reference_point()
        store.claim(f"reference point of {name!r}", corner)
        for title, config in configs.items():
            config = config(problem) if callable(config) else config
            meaning: Any
            if isinstance(config, Baseline):
                meaning = baseline.meaning_of(config)
                runners[name, title] = partial(_run_baseline, config, problem, evaluations, corner)
            else:
                job = Job(
                    record,
                    settings_of(config, evaluations),
                    seeds,
                    prove=False,
                    device=device,
                    searching=True,
                    sized=True,
                    history=_HISTORY,
                    reference_point=tuple(corner),
                    seed_time_limit=time_limit,
                )
                meaning = settings_meaning(job, len(corner))
                runners[name, title] = partial(_run_job, job)
            store.claim(f"config {title!r} on {name!r}", meaning)
    store.write_index()
    runs = _runs_of(runners, seeds, store, sys.stderr.isatty() if progress is None else progress)
    known_fronts = {
        name: unwrapped(given) if isinstance(given, Result) else given for name, given in (fronts or {}).items()
    }
    return Study(runs, corners, known_fronts)


def _run_job(job: Job, seeds: tuple[int, ...], clock: Clock, keep: Callable[[Front], None]) -> None:
    pipeline.solve(replace(job, seeds=seeds), within=clock, keep=keep)


def _run_baseline(
    outside: Baseline,
    problem: Knapsack | BinaryProblem,
    evaluations: int | None,
    corner: list[float],
    seeds: tuple[int, ...],
    clock: Clock,
    keep: Callable[[Front], None],
) -> None:
    for seed in seeds:
        if not clock.interrupted:
            keep(baseline.run_of(outside, problem, seed, evaluations, corner))


def _check_counting(made: dict[tuple[str, str, int], Front], store: StudyFolder) -> None:
    """Refuse to set new runs beside stored ones that scored their neighbours for free, as release 0.1.0 did."""
    for (problem, config, _), front in made.items():
        is_free = front.neighbours > 1.001 * front.evaluations * len(front.labels.items)
        if is_free and front.stop_reason == "evaluations":
            raise store.refusal(f"config {config!r} on {problem!r}", "their neighbours did not count as evaluations")


def _runs_of(
    runners: dict[tuple[str, str], Runner], seeds: tuple[int, ...], store: StudyFolder, progress: bool
) -> list[Run]:
    """Return every run in order, and make those that the store lacks."""
    from tqdm import tqdm  # noqa: PLC0415 - slow to load

    wanted = [(*names, seed) for names in runners for seed in seeds]
    made = {key: front for key in wanted if (front := store.load(*key)) is not None}
    if len(made) < len(wanted):
        _check_counting(made, store)
    clock = Clock(None)
    lock = threading.Lock()
    with (
        clock.catching_interrupts(),
        tqdm(total=len(wanted), initial=len(made), unit="run", disable=not progress, leave=False) as bar,
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Interrupted", Notice)
        for names, runner in runners.items():

            def keep(front: Front, names: tuple[str, str] = names) -> None:
                if front.stop_reason != "interrupted" and front.seed is not None:
                    store.save(*names, front.seed, front)
                    with lock:
                        made[*names, front.seed] = front
                        bar.update()

            missing = tuple(seed for seed in seeds if (*names, seed) not in made)
            if missing and not clock.interrupted:
                bar.set_description(": ".join(names))
                runner(missing, clock, keep)
    if len(made) < len(wanted):
        advice = "The study has only those; with a folder, the same call goes on from there."
        warnings.warn(f"Interrupted after {len(made):,} of {len(wanted):,} runs. {advice}", Notice, stacklevel=3)
    return [Run(*key, made[key]) for key in wanted if key in made]


def _check_names(problems: object, configs: object, by_problem: dict[str, Any]) -> None:
    for role, named in (("problems", problems), ("configs", configs)):
        if not isinstance(named, Mapping) or not named or not all(isinstance(name, str) for name in named):
            raise InputError(f"{role} must be a mapping from names to {role}, with at least one.")
    assert isinstance(problems, Mapping)
    for role, named in by_problem.items():
        for name in named:
            if name not in problems:
                raise InputError(f"{role} has {name!r}, which is not the name of a problem.")


def _seeds_of(seeds: Iterable[int] | int) -> tuple[int, ...]:
    if isinstance(seeds, Integral):
        check_count("seeds", seeds, 1, limits.SEEDS)
        return tuple(range(int(seeds)))
    listed = seed_tuple(seeds)  # type: ignore[arg-type]
    return tuple(dict.fromkeys(int(seed) if isinstance(seed, np.integer) else seed for seed in listed))


def _checked_corner(name: str, problem: AnyProblem, given: Sequence[float]) -> list[float]:
    try:
        corner = np.array(given, float)
    except (TypeError, ValueError):
        corner = np.array(np.nan)
    is_miscounted = isinstance(problem, Problem) and corner.size != len(problem.goals)
    if corner.ndim != 1 or not np.isfinite(corner).all() or is_miscounted:
        raise InputError(f"The reference point of {name!r} must have a finite number for each goal, not {given!r:.60}.")
    return corner.tolist()
