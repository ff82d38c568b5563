"""Exact fronts from methods that share nothing with the solver."""

from collections.abc import Iterator

import moocore
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.common import output
from benchmarks.kinds import KINDS, Case


def stored_front(kind: str, seed: int) -> np.ndarray:
    """Some take minutes, so they are kept. Delete benchmarks/output/fronts after changing a kind."""
    path = output(f"fronts/{kind} {seed}.npy")
    if not path.exists():
        np.save(path, exact_front(KINDS[kind](np.random.default_rng(seed))))
    return np.load(path)


def exact_front(case: Case) -> np.ndarray:
    plain = case.weights.shape[1] == 1 and case.groups is None and not case.needs and case.max_items is None
    points = dynamic_programme(case) if plain else np.array(list(epsilon_constraint(case)))
    return points[moocore.is_nondominated(points, maximise=True)]


def dynamic_programme(case: Case) -> np.ndarray:
    """Nemhauser and Ullmann's list of undominated (profits, -weight) states, one item at a time."""
    states = np.zeros((1, 3), np.int64)
    for change in np.column_stack([case.profits, -case.weights]):
        grown = states + change
        states = np.vstack([states, grown[-grown[:, -1] <= case.capacities[0]]])
        states = states[moocore.is_nondominated(states, maximise=True)]
    return states[:, :-1]


def epsilon_constraint(case: Case) -> Iterator[np.ndarray]:
    """On SciPy's HiGHS: the best first objective with the second above the last point's, ties going to the second."""
    items = len(case.profits)
    rows, room = list(case.weights.T), list(case.capacities)
    for group in () if case.groups is None else np.unique(case.groups):
        rows.append(case.groups == group)
        room.append(1)
    for item, needed in case.needs:
        rows.append(np.eye(items)[item] - np.eye(items)[needed])
        room.append(0)
    if case.max_items is not None:
        rows.append(np.ones(items))
        room.append(case.max_items)
    first, second = case.profits.T
    floor = -np.inf
    while True:
        answer = milp(
            -(first + second / (np.abs(second).sum() + 1)),
            constraints=[LinearConstraint(np.array(rows, float), ub=room), LinearConstraint(second, lb=floor)],
            integrality=np.ones(items),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        if not answer.success:
            return
        point = answer.x.round().astype(np.int64) @ case.profits
        yield point
        floor = point[1] + 1
