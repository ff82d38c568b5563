"""Pairs as lists of entries, from the file to the result."""

import numpy as np
import pytest

import aghm_jax as aghm
from aghm_jax.model import limits
from aghm_jax.model.measures.pairs import Pairs
from aghm_jax.sheets.tables.formats import grid
from tests.oracles import all_selections

NAMES = np.array([f"n{item}" for item in range(8)])
RANDOM = np.random.default_rng(0)
ENDS = RANDOM.integers(0, 8, (14, 2))
AMOUNTS = RANDOM.integers(-9, 10, 14)
LISTED = {"a": NAMES[ENDS[:, 0]], "b": NAMES[ENDS[:, 1]], "amount": AMOUNTS}


@pytest.mark.parametrize("lines", [8, 300])
def test_sums_are_the_plain_ones_however_dense_and_large(lines):
    plans = np.random.default_rng(1).integers(0, 4, (20, lines))
    for scale in (1, 10**17):
        expected = plans[:, ENDS].prod(2).astype(object) @ (AMOUNTS.astype(object) * scale)
        assert Pairs(lines, *ENDS.T, AMOUNTS * scale).sums(plans).tolist() == expected.tolist()


def test_heirs_have_their_owners_pairs():
    owners = np.array([3, 0, 0, 5, 3, 3, 7])
    pairs = Pairs(8, *ENDS.T, AMOUNTS)
    assert (pairs.handed_to(np.arange(7), owners, 7).square == pairs.square[np.ix_(owners, owners)]).all()


@pytest.mark.parametrize("goal", ["value + 0.5 * synergy", "value - outer synergy"])
def test_each_form_of_a_goal_has_the_same_values(goal, monkeypatch):
    def values():
        table = {"name": NAMES, "value": np.arange(8)}
        (total,) = aghm.Knapsack.from_table(table, pairs={"synergy": LISTED}, maximize=goal)._record.goals
        return [own.values(all_selections(8)).fractions().tolist() for own in (total, total.with_pairs_as_covers())]

    usual = values()
    monkeypatch.setattr(limits, "PAIRS_AS_VARIABLES", 0)
    monkeypatch.setattr(limits, "PAIRED_LINES", 0)
    assert values() == usual == usual[::-1]


def test_a_few_pairs_among_many_items_stay_provable():
    table = {"name": [f"n{item}" for item in range(3001)], "value": [1] * 8 + [-1] * 2993}
    result = aghm.solve(aghm.Knapsack.from_table(table, pairs={"synergy": LISTED}, maximize="value + synergy"))
    plans = all_selections(8)
    assert result.proved and result.objectives.tolist() == [[(plans.sum(1) + plans[:, ENDS].all(2) @ AMOUNTS).max()]]


def test_input_past_the_limits_is_refused_before_its_rows_are_read(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "ENTRIES", 300)
    monkeypatch.setattr(limits, "ITEMS", 300)
    monkeypatch.setattr(grid, "_OTHER_ROWS", 10)
    path = tmp_path / "long.csv"
    path.write_text("a,b,amount\n" + "n0,n1,1\n" * 250 + "unknown,n1,no number\n" * 100)
    with pytest.raises(aghm.InputError, match="limit of 300 pairs"):
        aghm.Knapsack.from_table({"name": NAMES}, pairs={"synergy": path}, maximize="synergy")
    with pytest.raises(aghm.InputError, match="limit of 300 items"):
        aghm.read(path, maximize="amount")
    path.write_text("name,amount\nquay,2\ncrane,5\n" + ",\n" * 400)
    assert aghm.read(path, maximize="amount").item_count == 2
