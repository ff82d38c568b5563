"""HiGHS, behind the few calls that we make of it."""

import itertools
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from aghm_jax.model.linear.rows import Rows
from aghm_jax.model.run import background, work_rates

# Our programmes are small and mostly end in a proof, so the searches for a good first answer cost more than they save.
_INTEGER_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    # The search tree differs with the number of threads, which would otherwise follow the machine's cores.
    "threads": 2,
}
# What HiGHS would do by itself, for a large programme that may not end in a proof.
OWN_BEST: dict[str, Any] = {
    "mip_allow_restart": True,
    "mip_detect_symmetry": True,
    "mip_heuristic_effort": 0.05,
    "mip_heuristic_run_feasibility_jump": True,
    "mip_heuristic_run_rens": True,
    "mip_heuristic_run_rins": True,
    "mip_heuristic_run_root_reduced_cost": True,
    "mip_pscost_minreliable": 8,
    "mip_allow_cut_separation_at_nodes": True,
}
MOST_NODES = 2**31 - 1
_FARTHEST_PUSH = 1e6
_STRETCH = 2000  # pivots


class Relaxed(NamedTuple):
    values: np.ndarray
    duals: np.ndarray  # never negative


class IntegerSolution(NamedTuple):
    status: Literal["optimal", "infeasible", "unfinished"]
    values: np.ndarray | None
    nodes: int
    pivots: int


class Programme:
    """Maximise over `rows`, with each variable between its two bounds. The model stays loaded between solves."""

    def __init__(self, rows: Rows, lower: np.ndarray, upper: np.ndarray, whole: bool = False) -> None:
        import highspy  # noqa: PLC0415 - slow to load

        self._statuses = highspy.HighsModelStatus
        self._accepted = highspy.HighsStatus.kOk
        self._columns = np.arange(len(lower), dtype=np.int32)
        self._lower = lower
        self._upper = upper
        self._size = len(rows.factors) + len(lower)
        self._highs: Any = highspy.Highs()
        self._set(output_flag=False)
        self._highs.addVars(len(lower), lower.astype(float), upper.astype(float))
        self._highs.addRows(
            len(rows), np.full(len(rows), -np.inf), rows.bounds.astype(float), len(rows.factors),
            rows.starts[:-1].astype(np.int32), rows.variables.astype(np.int32), rows.factors.astype(float),
        )  # fmt: skip
        if whole:
            self._highs.changeColsIntegrality(len(lower), self._columns, np.ones(len(lower), np.uint8))
        else:
            self._set(presolve="off", simplex_iteration_limit=_STRETCH)

    def relaxed(self, gains: np.ndarray, must_stop: Callable[[int], object]) -> tuple[Relaxed | None, int]:
        """Return the LP's answer, if there is one, and the pivots. `must_stop` takes the pivots so far."""
        self._highs.changeColsCost(len(self._columns), self._columns, -gains)
        pivots = self._simplex(must_stop)
        if self._highs.getModelStatus() != self._statuses.kOptimal:
            return None, pivots
        solution = self._highs.getSolution()
        return Relaxed(np.array(solution.col_value), np.maximum(-np.array(solution.row_dual), 0)), pivots

    def push_along(self, rows: np.ndarray, rates: np.ndarray) -> None:
        """Add a last variable, to be maximised, which uses up these rows at these rates."""
        self._highs.addCol(-1.0, -np.inf, _FARTHEST_PUSH, len(rows), rows.astype(np.int32), rates)

    def confine(self, lower: np.ndarray, upper: np.ndarray) -> None:
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        if len(changed):
            self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
            self._lower = lower
            self._upper = upper

    def pushed(
        self, rows: np.ndarray, bounds: np.ndarray, must_stop: Callable[[int], object]
    ) -> tuple[np.ndarray | None, float, np.ndarray, int]:
        """Solve with new bounds for these rows, and return the values, the last one apart, the duals and the pivots.

        If there is no solution, the duals are a ray that says why, or zeros.
        """
        for row, bound in zip(rows.tolist(), bounds.tolist(), strict=True):
            self._highs.changeRowBounds(row, -np.inf, bound)
        pivots = self._simplex(must_stop)
        status = self._highs.getModelStatus()
        if status == self._statuses.kOptimal:
            solution = self._highs.getSolution()
            values = np.array(solution.col_value)
            return values[:-1], values[-1], np.maximum(-np.array(solution.row_dual), 0), pivots
        _, found, ray = self._highs.getDualRay() if status == self._statuses.kInfeasible else (None, False, 0.0)
        return None, 0.0, np.maximum(-np.nan_to_num(ray), 0) if found else np.zeros(self._highs.getNumRow()), pivots

    def work(self, pivots: int) -> float:
        """Return about the seconds that one LP of so many pivots takes, but the same in every run."""
        loading = work_rates.LP_ENTRY * self._size * max(self._size / 30_000, 1) ** 0.7
        pivoting = work_rates.LP_PIVOT * pivots * self._size**0.75
        return work_rates.LP + loading + pivoting

    def _simplex(self, must_stop: Callable[[int], object]) -> int:
        """Run the simplex and return its pivots. It goes in stretches, since Python sees no signal while HiGHS runs."""
        pivots = 0
        while True:
            self._highs.run()
            pivots += max(self._highs.getInfoValue("simplex_iteration_count")[1], 0)
            if self._highs.getModelStatus() != self._statuses.kIterationLimit or must_stop(pivots):
                return pivots

    def whole(
        self,
        gains: np.ndarray,
        bounds: np.ndarray,
        must_stop: Callable[[], object],
        start: np.ndarray | None = None,
        allowance: float = np.inf,
        **options: Any,
    ) -> IntegerSolution:
        """Return the integer programme's solution with new bounds for the rows. No answer depends on an earlier one.

        `start` has good values for the first variables. It stops after about an `allowance` of work, which is counted
        in its nodes and in the stages between its calls to us, as it does not tell its pivots on the way.
        """

        stages = itertools.count()
        if allowance < np.inf:
            options["mip_max_nodes"] = int(
                allowance / (work_rates.HIGHS_NODE + work_rates.HIGHS_NODE_ENTRY * self._size)
            )

        def check(event: Any) -> None:
            is_spent = next(stages) * work_rates.HIGHS_STAGE_ENTRY * self._size > allowance
            event.interrupt(is_spent or bool(must_stop()))

        for row in np.flatnonzero(bounds != np.array(self._highs.getLp().row_upper_)).tolist():
            self._highs.changeRowBounds(row, -np.inf, bounds[row])
        self._highs.clearSolver()
        self._set(**{"mip_max_nodes": MOST_NODES, "time_limit": np.inf} | _INTEGER_OPTIONS | options)
        self._highs.cbMipInterrupt.subscribe(check)
        try:
            self._highs.changeColsCost(len(self._columns), self._columns, -gains)
            if start is not None:
                self._highs.setSolution(len(start), self._columns[: len(start)], start.astype(float))
            self._run_watched(must_stop)
        finally:
            self._highs.cbMipInterrupt.clear()
        info = self._highs.getInfo()
        solution = self._highs.getSolution()
        names: dict[Any, Any] = {self._statuses.kOptimal: "optimal", self._statuses.kInfeasible: "infeasible"}
        return IntegerSolution(
            names.get(self._highs.getModelStatus(), "unfinished"),
            np.array(solution.col_value) if solution.value_valid else None,
            max(info.mip_node_count, 0),
            max(info.simplex_iteration_count, 0),
        )

    def _run_watched(self, must_stop: Callable[[], object]) -> None:
        """Run HiGHS, and end its time once the run must stop. Its presolve ignores the interrupt callback."""
        # It runs in a new thread. Python sees no signal in one that is inside HiGHS; and HiGHS refuses our number of
        # threads in one where it has already run with another, as it may have for the user.
        running = background.begin(self._highs.run)
        is_over = False
        try:
            is_over = background.ends_in_time(running, must_stop)
        finally:
            if not is_over:
                self._set(time_limit=0.0)
            running.result()

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != self._accepted:
                raise RuntimeError(f"HiGHS {self._highs.version()} refuses the option {name} = {value!r}.")
