"""Columns that may not be what they seem: dates, groups, units, and rows that are parts of others."""

import pytest

import aghm_jax as aghm

TABLE = {"name": ["Ash", "Beech", "Cedar", "Damson"], "value": [1, 2, 4, 8], "cost": [5, 3, 6, 2]}


def solved(columns, **options):
    return aghm.solve(aghm.Knapsack.from_table(TABLE | columns, **{"maximize": "value"} | options))


@pytest.mark.parametrize(
    "dates",
    [
        ["2027-01-31", "2027-07-01", "2027-06-30", ""],
        ["31/01/2027", "01/07/2027", "30/06/2027", ""],
        ["01/31/27", "07/01/27", "06/30/27", ""],
        ["31st January 2027", "Jul 1, 2027", "30.6.2027", ""],
    ],
)
def test_dates_compare_in_any_spelling(dates):
    assert solved({"due": dates}, rules="count = 0 where due <= 2027-06-30").objectives.tolist() == [[10]]


@pytest.mark.parametrize(
    ("dates", "message"),
    [(["01/02/2027"] * 4, "day or the month first"), (["2027-01-31", "soon", "", ""], "'soon' is not a date")],
)
def test_an_unclear_date_is_refused(dates, message):
    with pytest.raises(aghm.InputError, match=message):
        solved({"due": dates}, rules="count = 0 where due <= 2027-06-30")


@pytest.mark.parametrize(
    ("teams", "options", "best"),
    [
        (["Ops", '"', "Web", "ditto"], {}, 10),
        (["R&D", "R & D", "Ops.", "ops"], {}, 10),
        (["Ops", "", "Web", ""], {"fill_down": "team"}, 10),
        (["Ops", "Web", "Ops", "Ops, Web"], {"split": "team"}, 8),
    ],
)
def test_groups_as_people_write_them(teams, options, best):
    assert solved({"team": teams}, one_per="team", **options).objectives.tolist() == [[best]]


@pytest.mark.parametrize(
    ("columns", "options", "flag"),
    [
        ({"team": ["Ops", "", "Web", ""]}, {"one_per": "team"}, "--fill-down team"),
        ({"team": ["Ops", "Web", "Ops", "Ops, Web"]}, {"one_per": "team"}, "--split team"),
        ({"cost": [-5, -3, -6, -2]}, {"limit": {"cost": 9}}, "--negate cost"),
        ({"cost (revised)": [6, 4, 7, 3]}, {"limit": {"cost": 9}}, ""),
    ],
)
def test_a_column_in_doubt_names_the_flag_that_settles_it(columns, options, flag):
    doubts = [
        doubt
        for doubt in solved(columns, strict=False, **options).doubts
        if not doubt["place"].startswith(("flag", "limit"))
    ]
    assert [doubt["flag"] for doubt in doubts] == [flag]


@pytest.mark.parametrize(
    ("columns", "limit", "message"),
    [
        ({"spend ($k)": [5, 3, 6, 2]}, {"spend": "9k"}, "in thousands"),
        ({"currency": ["USD", "EUR", "USD", "GBP"]}, {"cost": 9}, "several currencies"),
    ],
)
def test_units_that_would_make_any_answer_meaningless_are_refused(columns, limit, message):
    with pytest.raises(aghm.InputError, match=message):
        solved(columns, limit=limit)


@pytest.mark.parametrize("row", ["of which fees,1,1", "[name],,", "e.g. Willow,9,9"])
def test_a_row_that_is_no_item_is_left_out_and_said(row, tmp_path):
    (tmp_path / "t.csv").write_text(f"name,value,cost\nAsh,1,5\nBeech,2,3\nCedar,4,6\nDamson,8,2\n{row}\n")
    result = aghm.solve(aghm.read(tmp_path / "t.csv", maximize="value", limit={"cost": 9}, strict=False))
    assert list(result._labels.items) == TABLE["name"]
    assert any("ow 6" in note for note in result.notes)
