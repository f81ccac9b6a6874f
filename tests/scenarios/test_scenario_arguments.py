"""What `Scenarios` accepts, and the games that it makes."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import ph
from ph._numbers.arrays import Numbers
from ph._solvers.scenarios.varying import Formula, Varying
from random_scenarios import any_scenarios

PLANTS = [ph.Plant("A", 10, 5, name="coal"), ph.Plant("B", 20, 0, name="wind"), ph.Plant("A", 30, 9, name="gas")]
MARKET = ph.CournotGame([100, 80], 1, plants=PLANTS, markets=["north", "south"])
SERVERS = ph.CongestionGame([1, 2], [1, 3, 2], players=["ann", "bob"], resources=["x", "y", "z"])
LISTED = ph.CongestionGame.from_pairs([4, 2], ["bob", "ann", "bob"], ["x", "y", "y"], [1, 2, 3])
HOURS = pd.date_range("2019-01-01", periods=2, freq="h")


def column(game, field):
    return [getattr(plant, field) for plant in game.plants]


@pytest.mark.parametrize(
    ("name", "second"),
    [
        ("slopes", "1/3"),
        ("slopes", [4, 5, 0.1]),
        ("intercepts", [[1, 2, 3], [4, 5, Fraction(1, 7)]]),
        ("limits", [None, 1, np.inf]),
        ("demands", [3, 4]),
        ("demands", 7),
        ("conduct", [0, 2]),
        ("conduct", [[0, 1, 1], [1, 1, 0.5]]),
    ],
)
def test_a_scenario_is_the_game_with_its_row(name, second):
    first = np.full(np.shape(second), 2).tolist()
    scenarios = ph.Scenarios(SERVERS, names=["a", "b"], **{name: [first, second]})
    assert dict(scenarios) == {"a": SERVERS.replace(**{name: first}), "b": SERVERS.replace(**{name: second})}


def test_plant_arguments_run_over_plants():
    game = ph.Scenarios(MARKET, capacities=[[1, 2, 3], [4, None, 6]], linear_costs=[7, 8], min_outputs=[0, 1])["1"]
    assert column(game, "capacity") == [4, None, 6]
    assert (column(game, "linear_cost"), column(game, "min_output")) == ([8, 8, 8], [1, 1, 1])
    by_firm = ph.CournotGame(100, 1, linear_costs=[1, 2])
    changed = ph.Scenarios(by_firm, linear_costs=[[3, 4]])["0"]
    assert changed.replace(price_slopes=[2]) == ph.CournotGame(100, 2, linear_costs=[3, 4])


def test_frames_are_matched_by_name_and_keep_the_rest():
    scenarios = ph.Scenarios(
        MARKET,
        capacities=pd.DataFrame({"gas": [1.5, 2.5], ("B", "wind"): [3, 4]}, index=HOURS),
        price_intercepts=pd.DataFrame({"south": [61, 60]}, index=HOURS[::-1]),
        transport_costs=pd.DataFrame({("B", "north"): [1, 2]}, index=HOURS),
        conduct=pd.DataFrame({"B": [1, 0]}, index=HOURS),
        weights=pd.Series([5, 3], index=HOURS[::-1]),
    )
    assert scenarios.names == ("2019-01-01 00:00:00", "2019-01-01 01:00:00")
    assert scenarios.weights.tolist() == [3, 5]
    game = scenarios[HOURS[1]]
    assert column(game, "capacity") == [10, 4, 2.5]
    assert (game.price_intercepts.tolist(), game.conduct.tolist()) == ([100, 61], [1, 0])
    assert game.transport_costs.tolist() == [[0, 0], [2, 0]]


def test_periods_name_scenarios():
    monthly = pd.Series([1, 2], index=pd.period_range("2019", periods=2, freq="M"))
    assert ph.Scenarios(SERVERS, slopes=monthly)["2019-02"] == SERVERS.replace(slopes=2)


def test_frames_for_listed_pairs_and_without_labels():
    slopes = pd.DataFrame({("bob", "y"): [7], "x": [9]})
    assert ph.Scenarios(LISTED, slopes=slopes)["0"].slopes.tolist() == [9, 2, 7]
    assert ph.Scenarios(SERVERS, slopes=pd.DataFrame([[4, 5, 6]]))["0"].slopes.tolist() == [4, 5, 6]
    assert column(ph.Scenarios(MARKET, linear_costs=pd.DataFrame([[4, 5, 6]]))["0"], "linear_cost") == [4, 5, 6]
    assert column(ph.Scenarios(MARKET, linear_costs=pd.DataFrame({"B": [4]}))["0"], "linear_cost") == [5, 4, 9]


@pytest.mark.parametrize(
    ("game", "arguments", "message"),
    [
        (SERVERS, {"slope": [1]}, "cannot change 'slope'.*Did you mean 'slopes'"),
        (SERVERS, {}, "Nothing shows how many"),
        (SERVERS, {"slopes": []}, "no scenarios"),
        (SERVERS, {"slopes": 2}, "one number; give one for each scenario"),
        (SERVERS, {"slopes": {"a": 2}}, "is a dict"),
        (SERVERS, {"slopes": [[1, 2]]}, r"shape \(1, 2\).*\(scenarios, 3\) for one per resource"),
        (SERVERS, {"slopes": [1, 2], "demands": [1, 2, 3]}, "demands has entries for 3 scenarios but slopes has 2"),
        (SERVERS, {"slopes": [1, 2], "names": ["a"]}, "slopes has entries for 2 scenarios but names has 1"),
        (SERVERS, {"slopes": [1, 2], "names": ["a", "a"]}, "Two scenarios are named 'a'"),
        (SERVERS, {"slopes": [[1, 2, 3], [1, "two", 3]]}, r"slopes\[1\]\[1\] is 'two'"),
        (SERVERS, {"slopes": [[1, 2, 3], [1, -2, 3]], "names": ["a", "b"]}, "Scenario 'b': The slope of.*'y' is -2"),
        (SERVERS, {"demands": [[1, 2], [1, np.nan]]}, "Scenario 1: The demand of player 'bob' is missing"),
        (SERVERS, {"limits": [1, 1, 0.5]}, "Scenario 2: The demand of player 'bob' is 2, but its limits sum to 1.5"),
        (SERVERS, {"conduct": [1, -1]}, "Scenario 1: The conduct"),
        (SERVERS, {"slopes": [1, 2], "weights": [1, -1]}, "weight of scenario 1 is -1"),
        (SERVERS, {"slopes": [1, 2], "weights": 0}, "All weights are 0"),
        (SERVERS, {"slopes": pd.DataFrame({"ann": [1]})}, "column 'ann', which is no resource"),
        (SERVERS, {"slopes": pd.DataFrame({"x": [1], ("ann", "x"): [2]})}, "same entry"),
        (SERVERS, {"slopes": pd.Series({"a": 1}), "demands": pd.Series({"b": 1})}, "label 'b', which is no scenario"),
        (LISTED, {"slopes": pd.DataFrame({("ann", "x"): [1]})}, "no pair of the game"),
        (MARKET, {"capacities": pd.DataFrame({"wnd": [1]})}, "no plant.*Did you mean 'wind'"),
        (MARKET, {"capacities": pd.DataFrame({"A": [1]})}, "fits 2 plants"),
        (MARKET, {"capacities": [[1, 2, 3], [1, -2, 3]]}, "Scenario 1: The capacity of plant 'wind' of firm 'B'"),
        (MARKET, {"min_outputs": [10, 11]}, "Scenario 1: The least output of plant 'coal'"),
        (MARKET, {"min_outputs": ["1/3"], "capacities": [1 / 3]}, "Scenario 0: The least output"),
        (MARKET, {"min_outputs": [1, 2], "limits": [1, 1]}, "Scenario 1: The plants of firm 'A' must make 4"),
        (MARKET, {"price_slopes": [1, 0, 0], "capacities": [None, 1, None]}, "Scenario 2: The profit.*unbounded"),
    ],
)
def test_bad_input_names_the_scenario_and_the_entry(game, arguments, message):
    with pytest.raises(ph.InvalidGame, match=message):
        ph.Scenarios(game, **arguments)


def test_entries_of_forbidden_pairs_may_be_missing():
    game = ph.CongestionGame([1, 1], 1, allowed=[[True, False], [True, True]])
    slopes = np.array([[[1, np.nan], [1, 1]], [[1, np.nan], [1, 4]]])
    loads = ph.solve_many(ph.Scenarios(game, slopes=slopes)).loads
    assert loads.tolist() == [[Fraction(5, 4), Fraction(3, 4)], [Fraction(17, 10), Fraction(3, 10)]]


def test_it_is_a_read_only_mapping_with_its_own_numbers():
    slopes = np.array([1.0, 2.0])
    scenarios = ph.Scenarios(SERVERS, names=[2030, 2040], slopes=slopes)
    slopes[1] = 9
    assert scenarios[2040] == scenarios["2040"] == SERVERS.replace(slopes=2)
    assert (2030 in scenarios, "x" in scenarios, None in scenarios, scenarios.get("x")) == (True, False, False, None)
    with pytest.raises(KeyError, match="Did you mean '2040'"):
        scenarios["20400"]
    with pytest.raises(AttributeError, match="immutable"):
        scenarios.game = SERVERS


def test_equality_is_by_content():
    thirds = Varying.from_cells([Formula(Fraction(0), ((0, Fraction(1, 3)),))], (), Numbers(np.array([[3.0], [1.0]])))
    scenarios = ph.Scenarios(SERVERS, slopes=thirds)
    assert scenarios == ph.Scenarios(SERVERS.replace(slopes=5), slopes=[[1] * 3, ["1/3"] * 3])
    assert scenarios != ph.Scenarios(SERVERS, slopes=[1, 1 / 3])
    assert scenarios != ph.Scenarios(SERVERS, slopes=thirds, weights=2)


@pytest.mark.parametrize("seed", range(12))
def test_selections_and_pickles_keep_the_games(seed):
    scenarios = any_scenarios(seed)
    assert dict(pickle.loads(pickle.dumps(scenarios))) == dict(scenarios)
    assert dict(scenarios._take([4, 1])) == {name: scenarios[name] for name in ("4", "1")}


def test_what_ifs_apply_to_every_scenario():
    game = ph.CournotGame(100, 1, firms=["A", "B", "C"], markets=2)
    changes = {"limits": [[5, None], [7, 9]], "conduct": [[1, 0, 1], [2, 1, 2]], "linear_costs": [[1, 2, 3], [4, 5, 6]]}
    scenarios = ph.Scenarios(game, weights=[1, 2], **changes)
    assert list(scenarios.merge("C", "A").values()) == [each.merge("C", "A") for each in scenarios.values()]
    assert list(scenarios.replace(conduct=0).values()) == [each.replace(conduct=0) for each in scenarios.values()]
    with pytest.raises(ph.InvalidGame, match="conduct differ in some scenario"):
        ph.Scenarios(game, conduct=[[1, 1, 1], [1, 0, 1]]).merge("A", "B")


def test_the_numbers_of_constraints_can_follow_series():
    game = ph.CournotGame(120, 1, linear_costs=[20, 30], constraints=[ph.Constraint("co2", outputs=1, at_most=1)])
    series = Numbers(np.array([[30, 0.5], [20, 0]]))
    cap, weight = (Formula(Fraction(0), ((k, Fraction(1)),)) for k in range(2))
    changes = {
        "constraints.at_most": Varying.from_cells([cap], (1,), series),
        "constraints.0.outputs": Varying.from_cells([Fraction(1), weight], (2,), series),
    }
    scenarios = ph.Scenarios(game, **changes)
    assert scenarios["1"] == game.replace(constraints=[ph.Constraint("co2", outputs=[1, 0], at_most=20)])
    assert ph.solve_many(scenarios).shadow_prices.tolist() == [[40], [25]]
    with pytest.raises(ph.InvalidGame, match=r"Scenario 1: .*at least 25 but at most 20"):
        ph.Scenarios(game, **changes, **{"constraints.at_least": Varying.stacked(Numbers(np.array([[25.0], [25.0]])))})


def test_constraints_are_replaced_in_all_scenarios_but_plants_are_not():
    game = ph.CournotGame(100, 1, plants=[ph.Plant("A", name="wind"), ph.Plant("B", name="coal")])
    day = ph.Scenarios(game, names=["calm", "storm"], weights=[3, 1], capacities=[[1, 50], [40, 50]])
    cap = [ph.Constraint("carbon", outputs={"coal": 1}, at_most=10)]
    capped = day.replace(constraints=cap)
    assert dict(capped) == {name: each.replace(constraints=cap) for name, each in day.items()}
    assert (capped.weights.tolist(), capped.replace(constraints=())) == ([3, 1], day)
    for name in ("linear_costs", "firms"):
        with pytest.raises(ph.InvalidGame, match=f"{name} cannot be replaced in all"):
            day.replace(**{name: 0})
    with pytest.raises(ph.InvalidGame, match="Only firms merge"):
        ph.Scenarios(ph.CongestionGame([1, 1], 1), slopes=[1, 2]).merge(0, 1)


def test_a_series_named_after_one_entry_does_not_set_them_all():
    game = ph.CournotGame(100, 1, plants=[ph.Plant("A", name="wind"), ph.Plant("B")], markets=["n", "s"])
    for argument, label in (("capacities", "wind"), ("linear_costs", "B"), ("conduct", "A"), ("limits", "n")):
        with pytest.raises(ph.InvalidGame, match=f"Series named '{label}'"):
            ph.Scenarios(game, **{argument: pd.Series([1, 2], name=label)})
    assert ph.Scenarios(game, limits=pd.Series([1, 2], name="wind"))["1"] == game.replace(limits=2)


def test_a_time_is_found_however_it_is_written():
    hours = pd.Series([60, 90], pd.date_range("2030-01-01 17:00", periods=2, freq="h"))
    results = ph.solve_many(ph.Scenarios(ph.CournotGame(1, 1, firms=2), price_intercepts=hours))
    for name in ("2030-01-01 18:00", "2030-01-01T19:00+01:00", hours.index[1]):
        assert name in results
        assert results[name].prices[0] == 30
    assert ("2030-01-01 19:00" in results, "noon" in results, results[0] in results) == (False, False, True)
