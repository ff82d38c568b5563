"""Rules, goals and slots as people type them, against brute force."""

import itertools
import random

import numpy as np
import pytest

import aghm_jax as aghm
from tests.oracles import all_selections, front_of

TABLE = {
    "name": ["Ash", "Beech", "Cedar", "Damson", "Elm", "Fir", "Gum", "Holly"],
    "value": [9, 4, 7, 3, 8, 2, 6, 5], "risk": [3, 1, 4, 2, 6, 1, 5, 2], "cost": [5, 3, 6, 2, 7, 4, 3, 8],
    "team": ["Ops", "Web", "Ops", "Lab", "Web", "Lab", "Ops", "Web"],
}  # fmt: skip
X = all_selections(8)
VALUE, RISK, COST = (X @ TABLE[column] for column in ("value", "risk", "cost"))
TEAMS = (np.array(TABLE["team"])[:, None] == ["Ops", "Web", "Lab"]).astype(int)
COUNT, PER_TEAM, VALUES = X.sum(1), X @ TEAMS, X * TABLE["value"] @ TEAMS
RULES = {
    "at most 1 per team": (PER_TEAM <= 1).all(1),
    "count between 3 and 4": (COUNT >= 3) & (COUNT <= 4),
    "2 < count < 5": (COUNT >= 3) & (COUNT <= 4),
    "sum(cost) >= 0.000015 million": COST >= 15,
    "count >= 3 where team in (Web, Lab)": PER_TEAM[:, 1:].sum(1) >= 3,
    "max risk <= 4": (X * TABLE["risk"]).max(1) <= 4,
    "value - 2 * risk >= 5": VALUE - 2 * RISK >= 5,
    "Elm or Gum": X[:, 4] | X[:, 6],
    "if Ash then Fir": ~X[:, 0] | X[:, 5],
    "Ash + Beech <= 1": ~(X[:, 0] & X[:, 1]),
    "if Ash then count <= 2": ~X[:, 0] | (COUNT <= 2),
    "if count >= 3 then cost >= 18": (COUNT < 3) | (COST >= 18),
    "count >= 2 for some team": (PER_TEAM >= 2).any(1),
    "distinct team >= 3": (PER_TEAM > 0).all(1),
    "least value per team >= 4": VALUES.min(1) >= 4,
}
GOALS = {
    "count": COUNT,
    "value where team = Ops": VALUES[:, 0],
    "distinct team": (PER_TEAM > 0).sum(1),
    "value - cost": VALUE - COST,
    "least value per team": VALUES.min(1),
}


def solved(table=TABLE, **options):
    options = {"maximize": "value", "minimize": "risk", "limit": {"cost": 22}} | options
    result = aghm.solve(aghm.Knapsack.from_table(table, **options))
    assert result.proved
    return result, sorted((result.objectives * [1, -1]).tolist())


@pytest.mark.parametrize("rule", RULES)
def test_rules(rule):
    expected = front_of(np.column_stack([VALUE, -RISK])[RULES[rule] & (COST <= 22)])
    assert solved(rules=rule)[1] == expected != solved()[1]


@pytest.mark.parametrize("goal", GOALS)
def test_a_measure_is_a_goal_too(goal):
    assert solved(maximize=goal)[1] == front_of(np.column_stack([GOALS[goal], -RISK])[COST <= 22])


def test_any_text_is_understood_or_refused():
    words, draw = [word for rule in (*RULES, *GOALS) for word in rule.split()] + list("()\"'%/,"), random.Random(0)
    understood = 0
    for _ in range(600):
        parts = draw.choice(list(RULES)).split()
        parts[draw.randrange(len(parts)) : draw.randrange(len(parts) + 1)] = draw.choices(words, k=draw.randrange(3))
        try:
            aghm.Knapsack.from_table(TABLE, maximize="value", rules=" ".join(parts))
            understood += 1
        except aghm.InputError as error:
            assert str(error)
    assert 20 < understood < 500


@pytest.mark.parametrize("seed", range(6))
def test_slots_with_factors_and_prerequisites(seed, tmp_path):
    draw = np.random.default_rng(seed)
    options = [sorted(draw.choice(3, draw.integers(1, 4), replace=False).tolist()) for _ in range(6)]
    table = {key: cells[:6] for key, cells in TABLE.items()}
    table |= {
        "year": ["; ".join(str(2027 + slot) for slot in slots) for slots in options],
        "after": ["", "", "Beech", "", "Ash", ""],
    }
    factors = {"value": {2027: 3, 2028: 2, 2029: 1}}
    result, found = solved(table, slots="year", slot_factor=factors, needs="after", rules="cost <= 9 per year")
    taken = np.array(list(itertools.product(*([-1, *slots] for slots in options))))
    spent = np.array([(taken == slot) @ table["cost"] for slot in range(3)])
    fine = (spent <= 9).all(0) & (spent.sum(0) <= 22)
    for item, needed in ((2, 1), (4, 0)):
        fine &= (taken[:, item] < 0) | ((taken[:, needed] >= 0) & (taken[:, needed] <= taken[:, item]))
    gains = np.column_stack([np.where(taken < 0, 0, 3 - taken) @ table["value"], -((taken >= 0) @ table["risk"])])
    assert found == front_of(gains[fine])
    for name in ("front.json", "front.csv", "front.xlsx"):
        result.save(tmp_path / name)
        for point, (value, _) in enumerate(result.objectives):
            slots = aghm.load(tmp_path / name).slots(point) if point % 5 == 0 else result.slots(point)
            assert value == sum(
                table["value"][table["name"].index(item)] * (2030 - int(slot)) for item, slot in slots.items()
            )
