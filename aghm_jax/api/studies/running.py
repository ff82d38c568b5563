"""Make a study's runs, or find them in its folder."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import jax.numpy as jnp
import numpy as np

from aghm_jax.api.config import Config, settings_of
from aghm_jax.api.problems import BinaryProblem, Knapsack, record_of
from aghm_jax.api.results import Result, unwrapped
from aghm_jax.api.solving import seed_tuple
from aghm_jax.api.studies.findings import Run, Study
from aghm_jax.api.studies.store import StudyFolder
from aghm_jax.decision.indicators import below
from aghm_jax.files.likeness import SAMPLES
from aghm_jax.generation.function_model import FunctionModel
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError, Notice
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.run.job import Job
from aghm_jax.model.settings import check_count
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.runtime.fingerprints import operator_digests, problem_digests
from aghm_jax.runtime.outside import called
from aghm_jax.solver import pipeline

_HISTORY = 8  # a curve's points lie an eighth of the generations apart; more would slow short runs
_PROBES = 256  # random members, whose worst values give a reference point
_HOST_PROBES = 16  # fewer, for a function that is dear

Maker = Callable[[Any], Config]


def study(
    problems: Mapping[str, Knapsack | BinaryProblem],
    configs: Mapping[str, Config | Maker],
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

    problems, configs: by name. A config may be a function of the problem, such as `Config.paper`.
    seeds: which, or how many from 0.
    evaluations, time_limit: each run's budget, or its seconds after compiling. With neither, runs end themselves.
    folder: keeps each finished run. A study that finds its runs there makes only those that are missing.
    fronts: by problem, the exact or best known points. The table then has the measures of `evaluate` against them.
    reference_points: by problem, where hypervolumes count from. By default that follows from the problem alone.
    progress: show a bar on standard error. By default, if that is a terminal.
    """
    _check_names(problems, configs, {"fronts": fronts or {}, "reference_points": reference_points or {}})
    seeds = _seeds_of(seeds)
    store = StudyFolder(folder)
    store.claim("budget", {"evaluations": evaluations, "time_limit": time_limit})
    jobs: dict[tuple[str, str], Job] = {}
    corners = {}
    for name, problem in problems.items():
        record = record_of(problem)
        store.claim(f"problem {name!r}", _meaning_of(record))
        given = (reference_points or {}).get(name)
        known = store.recalled(f"reference point of {name!r}")
        corners[name] = _checked_corner(name, record, given) if given is not None else known or _corner_of(record)
        store.claim(f"reference point of {name!r}", corners[name])
        for title, config in configs.items():
            settings = settings_of(config(problem) if callable(config) else config, evaluations)
            job = Job(
                record,
                settings,
                seeds,
                prove=False,
                device=device,
                searching=True,
                sized=True,
                history=_HISTORY,
                reference_point=tuple(corners[name]),
                seed_time_limit=time_limit,
            )
            store.claim(f"config {title!r} on {name!r}", _settings_meaning(job, len(corners[name])))
            jobs[name, title] = job
    store.write_index()
    runs = _runs_of(jobs, store, sys.stderr.isatty() if progress is None else progress)
    known_fronts = {
        name: unwrapped(given) if isinstance(given, Result) else given for name, given in (fronts or {}).items()
    }
    return Study(runs, corners, known_fronts)


def _runs_of(jobs: dict[tuple[str, str], Job], store: StudyFolder, progress: bool) -> list[Run]:
    """Return every job's runs in order, and make those that the store lacks."""
    from tqdm import tqdm  # noqa: PLC0415 - slow to load

    wanted = [(*names, seed) for names, job in jobs.items() for seed in job.seeds]
    made = {key: front for key in wanted if (front := store.load(*key)) is not None}
    clock = Clock(None)
    lock = threading.Lock()
    with (
        clock.catching_interrupts(),
        tqdm(total=len(wanted), initial=len(made), unit="run", disable=not progress, leave=False) as bar,
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Interrupted", Notice)
        for names, job in jobs.items():

            def keep(front: Front, names: tuple[str, str] = names) -> None:
                if front.stop_reason != "interrupted" and front.seed is not None:
                    store.save(*names, front.seed, front)
                    with lock:
                        made[*names, front.seed] = front
                        bar.update()

            missing = tuple(seed for seed in job.seeds if (*names, seed) not in made)
            if missing and not clock.interrupted:
                bar.set_description(": ".join(names))
                pipeline.solve(replace(job, seeds=missing), within=clock, keep=keep)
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


def _meaning_of(problem: AnyProblem) -> dict[str, Any]:
    """Return what must be the same for two runs' results to be of one problem."""
    digests = problem_digests(problem)
    samples = digests.pop(SAMPLES, {})
    meaning = {f"{name} digest": digest for name, digest in digests.items()}
    meaning[SAMPLES] = {f"{name} digest": sample for name, sample in samples.items()}
    if isinstance(problem, Problem):  # the digest is of whole numbers, whatever their unit and sense
        meaning["units"] = [scaled.exponent for scaled in problem.profits]
        meaning["senses"] = problem.labels.signs
    return meaning


def _settings_meaning(job: Job, goals: int) -> dict[str, Any]:
    settings = job.settings
    ends = {name: getattr(settings, name) and int(getattr(settings, name)) for name in ("generations", "evaluations")}
    meaning = job.identity | ends | operator_digests(settings, job.problem.bit_count, goals)
    del meaning["seeds"]
    return meaning


def _checked_corner(name: str, problem: AnyProblem, given: Sequence[float]) -> list[float]:
    try:
        corner = np.array(given, float)
    except (TypeError, ValueError):
        corner = np.array(np.nan)
    is_miscounted = isinstance(problem, Problem) and corner.size != len(problem.goals)
    if corner.ndim != 1 or not np.isfinite(corner).all() or is_miscounted:
        raise InputError(f"The reference point of {name!r} must have a finite number for each goal, not {given!r:.60}.")
    return corner.tolist()


def _corner_of(problem: AnyProblem) -> list[float]:
    """Return a reference point that depends on no run: the goals' origins, or one below some random members' values."""
    if isinstance(problem, Problem) and problem.is_linear:
        return [float(objective.origin) for objective in problem.labels.objectives]
    count = _HOST_PROBES if not isinstance(problem, Problem) and problem.host else _PROBES
    densities = (np.arange(count) + 0.5)[:, None] / count
    members = np.unique(np.random.RandomState(0).random_sample((count, problem.bit_count)) < densities, axis=0)
    if isinstance(problem, Problem):
        lines = problem.lines(members)
        values = np.column_stack([goal.values(lines).floats() for goal in problem.goals])
        signs = problem.labels.signs
    elif problem.host:
        if problem.repair is not None:
            members = np.unique(np.asarray(called(problem, problem.repair, members), bool), axis=0)
        values = np.asarray(called(problem, problem.objectives, members), float).reshape(len(members), -1)
        signs = problem.labels(values.shape[1]).signs
    else:
        model = FunctionModel.of(problem)
        signs = list(model.problem.signs)
        values = np.asarray(model.objectives(model.repair(jnp.asarray(members))), np.float64).T * signs
    gains = np.ma.masked_invalid(values * signs)
    return (below(gains.min(0).filled(0), gains.max(0).filled(0)) * signs).tolist()
