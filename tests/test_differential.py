"""Small problems that combine the language's features at random, against plain enumeration."""

import csv
import re

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.api.results import unwrapped
from tests.features import GOALS, NAMES, RULES, Draw, units_of
from tests.oracles import front_of

SEEDS = range(4 * len(RULES))  # so that each rule meets units and slots, both and neither
LINEAR_RULES = [kind for kind in RULES if "spend" not in kind.text and "synergy" not in kind.text]


class Case:
    def __init__(self, seed, goals=None, rules=RULES):
        self.draw = draw = Draw(seed)
        fitting = [kind for kind in rules if draw.has_slots or not re.search("year|before", kind.text)]
        first, other = fitting[seed // 4 % len(fitting)], fitting[draw.random.integers(len(fitting))]
        self.kinds = [first] + [other] * (other.subject != first.subject)
        self.numbers = [kind.numbers and int(draw.random.integers(*kind.numbers, endpoint=True)) for kind in self.kinds]
        self.rules = [kind.text.format(number) for kind, number in zip(self.kinds, self.numbers, strict=True)]
        self.goals = goals or draw.random.choice(list(GOALS), 2, replace=False).tolist()
        self.options = {"maximize": self.goals[0], "minimize": self.goals[1], "rules": self.rules}
        self.options |= draw.options([*self.goals, *self.rules])
        self.allowed = self.allowed_with(self.numbers)

    def stated(self):
        return aghm.Knapsack.from_table(self.draw.table, strict=False, **self.options)

    def allowed_with(self, numbers):
        """Each allowed plan's point, with both goals maximised."""
        draw, points = self.draw, {}
        for plan in filter(draw.keeps_the_flags, draw.plans):
            if all(kind.holds(draw, plan, number) for kind, number in zip(self.kinds, numbers, strict=True)):
                gain, loss = (GOALS[goal](draw, plan) for goal in self.goals)
                if None not in (gain, loss):
                    points[tuple(pick[:3] for pick in plan)] = [float(gain), -float(loss)]
        return points


def assert_front(objectives, allowed):
    points = sorted((np.array(objectives, float).reshape(-1, 2) * [1, -1]).tolist())
    expected = front_of(list(allowed.values())) if allowed else []
    assert len(points) == len(expected) and np.allclose(points, expected, rtol=1e-12, atol=0)


def key_of(entry):
    """A plan as results and answers describe it."""
    count = len(entry["items"])
    years = [slot and int(slot) for slot in entry.get("slots", [None] * count)]
    return tuple(zip(entry["items"], entry.get("quantities", [1] * count), years, strict=True))


def solved(case):
    """The result; or None, if it is rightly refused."""
    if case.allowed:
        return aghm.solve(case.stated())
    with pytest.raises(aghm.InputError, match="No plan is possible"):
        aghm.solve(case.stated())
    return None


@pytest.mark.parametrize("seed", SEEDS)
def test_the_front_the_questions_and_the_files(seed, tmp_path):
    case = Case(seed)
    if (result := solved(case)) is None:
        return
    assert result.proved
    assert_front(result.objectives, case.allowed)

    for kind, number, text in zip(case.kinds, case.numbers, case.rules, strict=True):
        sentences = {rule.sentence for rule in unwrapped(result).labels.rules if rule.text == text}
        assert number is None or all(kind.said.format(number) in sentence for sentence in sentences)

    path = tmp_path / f"front.{['json', 'csv', 'xlsx'][seed % 3]}"
    result.save(path)
    result = aghm.load(path)
    assert_front(result.objectives, case.allowed)

    point = result.pick()
    answer = aghm.explain(result, point)
    plan = key_of(answer["plan"])
    gain, held = case.allowed[plan]
    rivals = {rival: gains[0] for rival, gains in case.allowed.items() if gains[1] >= held}
    for entry in answer["items"]:
        flipped = [
            value
            for rival, value in rivals.items()
            if any(pick[0] == entry["name"] for pick in rival) != entry["chosen"]
        ]
        assert entry["loss"] == (pytest.approx(gain - max(flipped)) if flipped else None)

    for entry in aghm.alternatives(result, point, count=3)["solutions"]:
        assert key_of(entry) in rivals and entry["objectives"][0] == pytest.approx(rivals[key_of(entry)])

    kind = case.kinds[0]
    if kind.subject:
        for step in aghm.sweep(result, "{} in {}={}..{}".format(kind.subject, case.rules[0], *kind.numbers), steps=2)[
            "sweep"
        ]:
            allowed = case.allowed_with([step["limit"], *case.numbers[1:]])
            assert_front([entry["objectives"] for entry in step["solutions"]], allowed)

    result.save(tmp_path / "plan.csv", point=point)
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))[: len(NAMES)]
    table = case.draw.table | {column: [row[column] for row in rows] for column in rows[0]}
    again = aghm.Knapsack.from_table(table, maximize="value", **case.draw.options([]), current="chosen")
    today = aghm.solve(again).today
    picks = next(drawn for drawn in case.draw.plans if tuple(pick[:3] for pick in drawn) == plan)
    assert not today["broken"]
    assert today["plans"][0]["objectives"] == [
        np.dot(case.draw.table["value"], [units_of(picks, name) for name in NAMES])
    ]


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_a_wish_is_a_last_goal_that_counts_where_the_rule_is_broken(seed):
    case = Case(seed, ["value", "count"], LINEAR_RULES)
    options = case.options | {"rules": case.rules[1:], "wishes": case.rules[:1]}
    wished = set(case.allowed)
    case.kinds = case.kinds[1:]
    allowed = case.allowed_with(case.numbers[1:])
    if not allowed:
        return
    result = aghm.solve(aghm.Knapsack.from_table(case.draw.table, **options))
    expected = front_of([[*point, -(plan not in wished)] for plan, point in allowed.items()])
    assert result.proved and sorted((result.objectives * [1, -1, -1]).tolist()) == expected
    assert [len(result.broken_wishes(point)) for point in range(len(expected))] == result.objectives[:, 2].tolist()


@pytest.mark.parametrize("seed", SEEDS[::7])
def test_the_rows_of_arithmetic_give_the_same_front(seed, monkeypatch):
    arithmetic = [goal for goal in GOALS if re.search(r"\(| if |most", goal)]
    case = Case(seed, [arithmetic[seed % 4], arithmetic[(seed + 1) % 4]], LINEAR_RULES)
    monkeypatch.setattr("aghm_jax.solver.stages.measures.has_a_listable_front", lambda *_: False)
    if (result := solved(case)) is not None:
        assert result.proved
        assert_front(result.objectives, case.allowed)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_the_floors_find_the_same_front(seed, monkeypatch):
    gain = ["mean value", "value / cost", "least value per team"][seed // 3 % 3]
    loss = ["count", "max net", "net where team = Ops"][seed // 9 % 3]
    case = Case(seed, [gain, loss], LINEAR_RULES)
    monkeypatch.setattr("aghm_jax.solver.stages.measures.has_a_listable_front", lambda *_: False)
    if (result := solved(case)) is not None:
        assert result.proved
        assert_front(result.objectives, case.allowed)
