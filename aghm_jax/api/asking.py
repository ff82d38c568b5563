"""Ask and tell, for evaluations that are made elsewhere."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aghm_jax.api.config import Config, settings_of
from aghm_jax.api.problems import BinaryProblem
from aghm_jax.api.results import Result, wrapped
from aghm_jax.api.solving import start_of
from aghm_jax.files.atomic import check_writable
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.job import FULL_HISTORY, Job, checked_members
from aghm_jax.search.runtime.outside import Asking, saver_for
from aghm_jax.solver.finishing.finish import finish
from aghm_jax.solver.finishing.history import with_history
from aghm_jax.solver.finishing.shortlist import quota_of


class AskTell:
    """The search of a `BinaryProblem`, driven by you: `ask` for vectors, evaluate them anywhere, and `tell` the values.

    The arguments are those of `BinaryProblem` and `solve`. `repair` takes a NumPy batch. With a `checkpoint`, every
    `tell` is saved, and a new `AskTell` with the same arguments goes on from there, in any process.
    """

    def __init__(
        self,
        item_count: int,
        config: Config | None = None,
        *,
        seed: int = 0,
        evaluations: int | None = None,
        start: Result | ArrayLike | None = None,
        checkpoint: PathLike | None = None,
        history: bool = False,
        repair: Callable[..., Any] | None = None,
        minimize: Sequence[int | str] | int | str = (),
        names: Sequence[str] | None = None,
        item_names: Sequence[str] | None = None,
        skip_failures: bool = False,
    ) -> None:
        problem = BinaryProblem(
            _told,
            item_count,
            repair=repair,
            minimize=minimize,
            names=names,
            item_names=item_names,
            host=True,
            skip_failures=skip_failures,
        )
        self._job = Job(
            problem,
            settings_of(config, evaluations),
            (seed,),
            checkpoint=checkpoint,
            start=start_of(start),
            history=FULL_HISTORY if history else None,
        )
        if checkpoint is not None:
            check_writable(checkpoint)
        self._asking = Asking(self._job, 0, saver_for(self._job))

    @property
    def evaluations(self) -> int:
        """How many vectors have been told."""
        return self._asking.evaluations

    @property
    def done(self) -> bool:
        """Whether the search has ended, so that `ask` gives no more."""
        return self._asking.stop_reason is not None

    def ask(self) -> np.ndarray:
        """Return a boolean (members, items) array of new vectors. Until all are told, it returns the rest again."""
        return self._asking.ask()

    def tell(self, members: ArrayLike, objectives: ArrayLike, constraints: ArrayLike | None = None) -> None:
        """Give the (members, goals) `objectives` of any of the vectors asked for, in any order.

        Every one of a member's `constraints` must be at most 0 for it to be feasible.
        """
        self._asking.tell(checked_members("members", members, self._job.problem.bit_count), objectives, constraints)
        self._asking.save()

    def give_up(self, members: ArrayLike) -> None:
        """Stop waiting for these vectors. They count as evaluated and infeasible, and in `Result.failures`."""
        self._asking.give_up(checked_members("members", members, self._job.problem.bit_count))
        self._asking.save()

    def result(self) -> Result:
        """Return the front of everything that has been told."""
        job = self._job
        outcome = self._asking.outcome(self._asking.stop_reason or "interrupted")
        front = finish(outcome, job.problem, None, quota_of(job), Clock(None), seed=job.seeds[0], asked=False)
        return wrapped(with_history(front, outcome.trace, None))


def _told(members: np.ndarray) -> np.ndarray:
    """Stand for the objectives in the problem's record."""
    raise RuntimeError("An AskTell is told its objectives.")
