"""What a study's names stand for, so that its folder never serves the runs of another problem or config."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from aghm_jax.api.studies.store import StudyFolder
from aghm_jax.files.likeness import SAMPLES, are_close, differing
from aghm_jax.model.errors import InputError
from aghm_jax.model.run.job import Job
from aghm_jax.model.statement.function_problem import FunctionProblem
from aghm_jax.model.statement.probes import corner_below, probes_of
from aghm_jax.model.statement.problem import AnyProblem, Problem
from aghm_jax.search.models.function_model import FunctionModel
from aghm_jax.search.runtime.fingerprints import operator_digests, problem_digests, value_digests
from aghm_jax.search.runtime.told import called

_RESCORED = 16  # plans of a stored run
_TOLERANCE = 1e-6  # for their values, as a share of the largest


class Probed:
    """A problem, with its values on its fixed members. A function outside JAX is called only if they are needed."""

    def __init__(self, problem: AnyProblem) -> None:
        self._problem = problem
        self._values: list[np.ndarray] | None = None

    def reference_point(self) -> list[float]:
        """Return a point that depends on no run: the goals' origins, or one below the fixed members' values."""
        problem = self._problem
        if isinstance(problem, Problem) and problem.is_linear:
            return [float(objective.origin) for objective in problem.labels.objectives]
        if isinstance(problem, Problem):
            lines = problem.lines(probes_of(problem))
            values = np.column_stack([goal.values(lines).floats() for goal in problem.goals])
            return list(corner_below(values, problem.labels.signs))
        if problem.host:
            values = self._host_values(problem)[0]
        else:
            model = FunctionModel.of(problem)
            values = np.asarray(model.objectives(model.repair(jnp.asarray(probes_of(problem))))).T * model.problem.signs
        return list(corner_below(values, problem.labels(values.shape[1]).signs))

    def claim(self, name: str, store: StudyFolder) -> None:
        """Note in the folder what this problem is. Refuse if its runs of that name are of another."""
        problem = self._problem
        role = f"problem {name!r}"
        meaning = _named(problem_digests(problem))
        if isinstance(problem, Problem):  # the digest is of whole numbers, whatever their unit and sense
            meaning["units"] = [scaled.exponent for scaled in problem.profits]
            meaning["senses"] = problem.labels.signs
        elif problem.host and store.keeps:
            earlier = store.recalled(role)
            values = _named(value_digests(self._host_values(problem)))
            is_changed = earlier is not None and self._has_changed(problem, name, store, earlier, values)
            if not is_changed or self._repeats(problem, values):  # a noisy function is known by its name alone
                meaning |= values
                if is_changed:
                    raise store.refusal(role, "its function now gives other values")
        store.claim(role, meaning)

    def _has_changed(
        self, problem: FunctionProblem, name: str, store: StudyFolder, earlier: dict[str, Any], values: dict[str, Any]
    ) -> bool:
        if "values digest" in earlier:
            return bool(differing(earlier, values))
        run = store.any_run(name)  # the first studies kept no values, but their runs have some
        if run is None or run.solutions.shape[1] != problem.item_count:
            return False
        fresh = _batch_values(problem, problem.objectives, run.solutions[:_RESCORED])
        return not are_close(run.objectives[:_RESCORED].astype(float), fresh.astype(float), _TOLERANCE)

    def _repeats(self, problem: FunctionProblem, values: dict[str, Any]) -> bool:
        """Return whether the function gives the same values when it is called again."""
        return not differing(values, _named(value_digests(Probed(problem)._host_values(problem))))

    def _host_values(self, problem: FunctionProblem) -> list[np.ndarray]:
        """Return the objectives of the repaired probes, and then any constraints."""
        if self._values is None:
            members = probes_of(problem)
            if problem.repair is not None:
                members = np.unique(np.asarray(called(problem, problem.repair, members), bool), axis=0)
            functions = [function for function in (problem.objectives, problem.constraints) if function is not None]
            self._values = [_batch_values(problem, function, members) for function in functions]
        return self._values


def settings_meaning(job: Job, goals: int) -> dict[str, Any]:
    """Return what must be the same for two runs to be of one config."""
    settings = job.settings
    ends = {name: getattr(settings, name) and int(getattr(settings, name)) for name in ("generations", "evaluations")}
    meaning = job.identity | ends | operator_digests(settings, job.problem.bit_count, goals)
    del meaning["seeds"]
    return meaning


def _named(digests: dict[str, Any]) -> dict[str, Any]:
    meaning = {f"{name} digest": digest for name, digest in digests.items() if name != SAMPLES}
    return meaning | {SAMPLES: {f"{name} digest": sample for name, sample in digests.get(SAMPLES, {}).items()}}


def _batch_values(problem: FunctionProblem, function: Any, members: np.ndarray) -> np.ndarray:
    values = np.asarray(called(problem, function, members))
    if values.dtype.kind not in "biuf" or values.shape[:1] != (len(members),):
        raise InputError(f"A function with host=True must return a row of numbers for each of {len(members)} vectors.")
    return values.reshape(len(members), -1)
