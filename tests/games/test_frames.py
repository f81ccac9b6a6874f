"""pandas and NumPy input obeys the rules of files."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import ph

FLEET = pd.DataFrame({"firm": ["A", "A", "B"], "capacity": [5, 7, 30], "linear_cost": [0.1, 2, 3]}, index=[10, 20, 30])


def game_of(frame, **arguments):
    return ph.CournotGame(90, 1, plants=frame, **arguments)


def test_cells_are_read_as_in_a_file():
    costs = pd.Categorical(np.float32([0.1, 0.1, 3]))
    game = game_of(FLEET.assign(plant=[1, None, 3], capacity=["5", "Unlimited", "none"], linear_cost=costs))
    tenth = Fraction(1, 10)
    assert game.plants == (
        ph.Plant("A", 5, tenth, name="1"),
        ph.Plant("A", None, tenth),
        ph.Plant("B", None, 3, name="3"),
    )


def test_headings_are_read_as_in_a_file():
    frame = pd.DataFrame({"Firm": ["A", "B"], "Name": ["x", None], "Linear cost (EUR)": np.float32([0.1, 2])})
    frame = frame.assign(**{"Min output": [None, "1/3"], "fuel": "gas", "#year": 1990, "capacity": math.nan})
    plants = (ph.Plant("A", None, Fraction(1, 10), name="x"), ph.Plant("B", None, 2, min_output=Fraction(1, 3)))
    assert game_of(frame).plants == game_of(frame.set_index("Firm")).plants == plants


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FLEET.assign(p_nom=5, built=pd.Timestamp(2020, 1, 1)), "the columns 'p_nom' and 'built' are not read"),
        (FLEET.assign(market="north"), "'market' restricts no row"),
        (FLEET.assign(capacity=[5, math.nan, 8]), "row 20: the capacity is blank"),
        (FLEET.assign(capacity=pd.array([5, None, 8], dtype="Int64")), "row 20: the capacity is blank"),
        (FLEET.assign(firm=["A", "B", "All"], capacity=[5, 7, 12]), "row 30: 'All' looks like a total"),
        (FLEET.assign(firm=["A", "B", "# C"]), "row 30: the row starts with #"),
        (pd.concat([FLEET, FLEET], ignore_index=True), "row 3: the 3 rows from here repeat"),
        (FLEET.rename(columns={"capacity": "capacity (GW)"}).assign(**{"min_output (MW)": 1}), "units"),
    ],
)
def test_what_is_doubtful_is_named_in_one_warning(frame, message):
    with pytest.warns(ph.InputWarning, match=message) as caught:
        assert len(game_of(frame).plants) == len(frame)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FLEET.assign(firm=["A", None, "B"]), "row 20: the firm is missing"),
        (FLEET.assign(firm=[0, math.nan, 1]), "row 20: the firm is missing"),
        (FLEET.assign(firm=["A", "B", " "]), "row 30: the firm is missing"),
        (FLEET.assign(firm=["Eon", "B", "EON"]), "'EON' in row 30 differs only in case .* 'Eon' in row 10"),
        (FLEET.assign(firm=["Eon", "B", "Eon "]), "case or spacing"),
        (FLEET.rename(columns={"firm": "owner"}), "no column 'firm'. Its headings are 'owner', 'capacity'"),
        (FLEET.assign(Capacity=1), "further left, is capacity too"),
        (FLEET.assign(scenario=["day", "day", "night"]), "several scenarios"),
        (FLEET.assign(scenario=[[1], [1], [2]]), "several scenarios"),
        (FLEET.assign(capacity=[5, "n/a", 1]), "capacity of the plant in row 20 is 'n/a'"),
        (FLEET.assign(capacity=[5, -7, 1]), "capacity of the plant in row 20 is -7"),
        (FLEET.assign(capacity=[5, 7, 12], linear_cost=[1, 2, None]), "row 30: 'B' .* alone has no cost"),
        (FLEET.assign(conduct=[0, 1, 1]), "row 20: firm 'A' has another conduct in row 10"),
    ],
)
def test_faults_are_named_by_row(frame, message):
    with pytest.raises(ph.InvalidGame, match=message):
        game_of(frame)


def test_listed_firms_may_differ_only_in_case():
    assert game_of(FLEET.assign(firm=["a", "A", "a"]), firms=["A", "a"]).plants[0].firm == "a"


def test_conduct_and_weights_in_a_frame():
    frame, cap = FLEET.assign(conduct=[0, 0, None], Carbon=[1, None, 0.4]), ph.Constraint("carbon", at_most=6)
    game = game_of(frame, constraints=[cap], firms=["B", "C", "A"])
    weighted = ph.Constraint("carbon", outputs=[1, 0, 0.4], at_most=6)
    assert game == game_of(FLEET, conduct=[1, 1, 0], constraints=[weighted], firms=["B", "C", "A"])
    assert game.replace(plants=frame.assign(conduct=2)).conduct.tolist() == [2, 1, 2]
    with pytest.raises(ph.InvalidGame, match="Both conduct and a column"):
        game_of(frame, constraints=[cap], conduct=0)
    with pytest.raises(ph.InvalidGame, match="Both its outputs and a column"):
        game_of(frame, constraints=[ph.Constraint("carbon", outputs=1, at_most=6)])


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", "Int64", object])
def test_none_among_limits_means_no_limit(dtype):
    limits = pd.Series([1, None], dtype=dtype)
    assert ph.CongestionGame([3], [1, 1], limits=limits).limits.tolist() == [1, math.inf]
    frame = pd.DataFrame({"x": limits, "y": [2, 2]})
    assert ph.CongestionGame([3, 3], 1, limits=frame).limits.tolist() == [[1, 2], [math.inf, 2]]
    assert ph.CongestionGame.from_pairs([3], [0, 0], [0, 1], 1, limits=limits).limits.tolist() == [1, math.inf]
    with pytest.raises(ph.InvalidGame, match="is missing"):
        ph.CongestionGame([3], limits)


def test_only_nan_among_capacities_is_doubted():
    expected = ph.CournotGame(9, 1, capacities=[1, None])
    assert ph.CournotGame(9, 1, capacities=pd.Series([1, None], dtype=object)) == expected
    with pytest.warns(ph.InputWarning, match="capacities, at 1: the capacity is blank"):
        assert ph.CournotGame(9, 1, capacities=pd.Series([1, math.nan])) == expected


@pytest.mark.parametrize("unit", ["h", "s", "us", "ns"])
def test_datetime64_names_are_dates(unit):
    hours = np.array(["2024-03-01T00", "2024-03-01T01"], dtype=f"datetime64[{unit}]")
    names = ("2024-03-01 00:00:00", "2024-03-01 01:00:00")
    for given in (hours, list(hours), pd.DatetimeIndex(hours.astype("datetime64[ns]"))):
        assert ph.CongestionGame([1], 1, resources=given).resources == names
    assert ph.CongestionGame.from_pairs([1], [0, 0], hours, 1).resources == names
    with pytest.raises(ph.InvalidGame, match="is named NaT"):
        ph.CongestionGame([1], 1, resources=np.array(["NaT"], dtype=hours.dtype))


@pytest.mark.parametrize("options", [{}, {"legacy": "1.13"}, {"precision": 2, "floatmode": "fixed"}])
def test_float32_does_not_depend_on_print_options(options):
    with np.printoptions(**options):
        slopes = ph.CongestionGame([1], np.float32([0.1, 1.2345678, 16777216])).slopes
    assert slopes.tolist() == [Fraction("0.1"), Fraction("1.2345678"), 16777216]


def test_messages_name_the_sign_convention_and_the_price_cap():
    with pytest.raises(ph.InvalidGame, match=r"is -1; a price is intercept - slope \* sales"):
        ph.CournotGame(9, -1, firms=2)
    with pytest.raises(ph.InvalidGame, match="A price cap or floor is not modelled"):
        ph.CournotGame(9, 1, firms=2).replace(price_cap=5)
