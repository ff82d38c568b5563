"""The meeting's questions, beside HiGHS solving each afresh."""

import time

import numpy as np

import aghm_jax as aghm
from aghm_jax.api.results import unwrapped
from aghm_jax.exact.bounds.highs import Programme
from aghm_jax.model.linear.rows import Rows
from benchmarks.common import Targets, cases, command_seconds, medians, problem_of, run_parts, sized, table, timed

PEER_SECONDS = sized(20, 0.1)
HEADER = ["table", "seconds", "the other's", "ratio"]


def highs_best(problem: "aghm.Knapsack", columns: list[np.ndarray], bounds: list[int]) -> np.ndarray | None:
    """The best selection for the first goal, with these further rows."""
    instance = problem._record.instance
    rows = instance.rows + Rows.of_columns(
        np.array(columns, int).reshape(-1, len(instance.free)).T, np.array(bounds, int)
    )
    programme = Programme(rows, np.zeros(len(instance.free)), instance.free, whole=True)
    values = programme.whole(instance.profits[:, 0].astype(float), rows.bounds.astype(float), lambda: None).values
    return None if values is None else values > 0.5


def explain(targets: Targets) -> None:
    rows = []
    for name in sized(("release-120", "lineup-300"), ("example",)):
        problem = problem_of(cases("planners")[name][0])
        result, record = aghm.solve(problem), problem._record
        plan = record.variables.selections(unwrapped(result).lines[[result.pick()]])[0] & record.instance.free
        held, floors = list(-record.instance.profits.T[1:]), list(-plan.astype(int) @ record.instance.profits[:, 1:])
        answer, ours = timed(lambda result=result: aghm.explain(result))
        began = time.perf_counter()
        for item in range(sized(problem.item_count, 2)):
            sign = 1 if plan[item] else -1
            highs_best(problem, [*held, sign * (np.arange(len(plan)) == item)], [*floors, min(sign, 0)])
        rows.append([name, ours, peer := time.perf_counter() - began, ours / peer])
        targets.at_most(f"explain {name}: over the loop", ours / peer if answer["proved"] else np.inf, 0.1)
    table("explain, beside a HiGHS loop over the items alone", HEADER, rows)


def alternatives(targets: Targets) -> None:
    """The loop is stopped early, and counted as if it went on no slower, which flatters it."""
    words, count = cases("real")[sized("football", "example")][0], sized(1000, 5)
    goals = [place for place, word in enumerate(words) if word in ("--maximize", "--minimize")]
    problem = problem_of([word for place, word in enumerate(words) if not {place, place - 1} & set(goals[1:])])
    result = aghm.solve(problem)
    answer, ours = timed(lambda: aghm.alternatives(result, count=count))
    cuts, bounds, began = [], [], time.perf_counter()
    while len(cuts) < count and (not cuts or time.perf_counter() < began + PEER_SECONDS):
        plan = highs_best(problem, cuts, bounds)
        cuts, bounds = [*cuts, 2 * plan - 1], [*bounds, plan.sum() - 1]
    peer = (time.perf_counter() - began) * count / len(cuts)
    table(f"The {count:,} best plans; the loop found {len(cuts)}", HEADER, [["football", ours, peer, ours / peer]])
    targets.at_most("alternatives: over the loop", ours / peer if answer["proved"] else np.inf, 0.01)


def sweep(targets: Targets) -> None:
    words = cases("planners")[sized("portfolio-60", "example")][0]
    over = f"{problem_of(words)._record.labels.limits[0].name}=-20%..+20%"
    ours, one = medians(
        lambda: command_seconds("sweep", *words, "--over", over, "--steps", 10),
        lambda: command_seconds("solve", *words),
        rounds=3,
    )
    table("A sweep of 10 budgets, beside one solve; whole commands", HEADER, [["portfolio-60", ours, one, ours / one]])
    targets.at_most("sweep: over one solve", ours / one, 4)


if __name__ == "__main__":
    run_parts({"explain": explain, "alternatives": alternatives, "sweep": sweep})
