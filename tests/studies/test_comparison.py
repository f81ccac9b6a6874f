"""`compare`, on markets whose answers are textbook fractions."""

import math
from fractions import Fraction

import pytest

import ph

TRIO = ph.CournotGame(120, 1, firms=["A", "B", "C"], markets=["grid"])


def rows(comparison, table=None):
    frame = comparison.to_frame(table)
    keys = 3 if table else 2
    return {row[:keys]: row[keys:] for row in frame.itertuples(index=False, name=None)}


def test_a_merged_firm_is_compared_with_the_sum_of_its_parts():
    comparison = ph.compare(ph.solve(TRIO), ph.solve(TRIO.merge("A", "C", name="Big")))
    assert rows(comparison) == {
        ("prices", "grid"): (30, 40, 10),
        ("sales", "grid"): (90, 80, -10),
        ("hhi", "grid"): (Fraction(10_000, 3), 5000, Fraction(5000, 3)),
        ("outputs", "Big"): (60, 40, -20),
        ("outputs", "B"): (30, 40, 10),
        ("profits", "Big"): (1800, 1600, -200),
        ("profits", "B"): (900, 1600, 700),
        ("consumer_surplus", ""): (4050, 3200, -850),
        ("welfare", ""): (6750, 6400, -350),
    }
    assert ["profits", "Big", "1800", "1600", "-200"] in [line.split() for line in repr(comparison).splitlines()]
    assert "Before, 'Big' is 'A' plus 'C'." in repr(comparison)
    assert "<td" in comparison._repr_html_()


def test_names_are_matched_and_a_missing_one_has_no_change():
    before = ph.solve(ph.CongestionGame([3, 6], [1, 2], players=["a", "b"], resources=["x", "y"]))
    after = ph.solve(ph.CongestionGame([6], [2, 1], players=["b"], resources=["y", "x"]), exact=False)
    found = rows(ph.compare(before, after))
    assert found["loads", "x"] == pytest.approx((6, 4, -2))
    assert found["costs", "b"] == pytest.approx((36, 24, -12))
    assert found["costs", "a"] == pytest.approx((18, math.nan, math.nan), nan_ok=True)


def test_a_new_constraint_shows_its_shadow_price():
    capped = TRIO.replace(constraints=[ph.Constraint("cap", flows=1, at_most=60)])
    found = rows(ph.compare(ph.solve(TRIO), ph.solve(capped)))
    assert (found["shadow_prices", "cap"][1], found["constraint_values", "cap"][1]) == (40, 60)


def test_figures_that_a_game_does_not_define_are_named():
    result = ph.solve(ph.CournotGame([[10], [12]], 1))
    assert "No welfare" in repr(ph.compare(result, result))
    assert {figure for figure, _ in rows(ph.compare(result, result))} == {"sales", "hhi", "outputs", "profits"}


def test_scenarios_are_matched_by_name_and_weighted():
    before = ph.solve_many(ph.Scenarios(TRIO, names=["peak", "night"], weights=[1, 3], price_intercepts=[120, 60]))
    merged = ph.Scenarios(TRIO.merge("A", "B"), names=["night", "peak"], weights=[3, 1], price_intercepts=[60, 120])
    comparison = ph.compare(before, ph.solve_many(merged))
    assert rows(comparison)["prices", "grid"] == pytest.approx((18.75, 25, 6.25, *[math.nan] * 3), nan_ok=True)
    assert rows(comparison)["sales", "grid"] == pytest.approx((56.25, 50, -6.25, 225, 200, -25))
    assert rows(comparison, "scenarios")["night", "outputs", "A+B"] == pytest.approx((30, 20, -10))
    assert ["peak", "30", "40", "10"] in [line.split() for line in repr(comparison).splitlines()]
    assert rows(ph.compare(list(before), list(before)))["prices", "grid"][:3] == (22.5, 22.5, 0)


def test_both_sides_have_the_same_weights():
    def solved(weights):
        return ph.solve_many(ph.Scenarios(TRIO, names=["peak", "night"], weights=weights, price_intercepts=[120, 60]))

    for sides in ((solved([1, 3]), solved(1)), (solved(1), solved([1, 3]))):
        assert rows(ph.compare(*sides))["prices", "grid"][:3] == (18.75, 18.75, 0)
        assert "has weights, so both sides use them" in repr(ph.compare(*sides))
    with pytest.raises(ph.InvalidGame, match="'night' has the weight 3 before and 2 after"):
        ph.compare(solved([1, 3]), solved([1, 2]))


def test_a_firm_that_is_split_is_compared_with_its_parts():
    assert rows(ph.compare(ph.solve(TRIO.merge("A", "B")), ph.solve(TRIO)))["outputs", "A+B"] == (40, 60, 20)


def test_sides_that_do_not_fit_are_refused():
    result, other = ph.solve(TRIO), ph.solve(ph.CongestionGame([1], 1))
    for before, after, message in (
        (TRIO, result, "give a result of ph.solve"),
        (result, other, "give one kind"),
        (result, [result], "single result"),
        ({"a": result}, {"b": result}, "Only before has the scenario 'a'"),
        ([result, None], [result] * 2, "scenario '1' has no result"),
        ([result, other], [result] * 2, "one by one"),
    ):
        with pytest.raises(ph.InvalidGame, match=message):
            ph.compare(before, after)
