import io
import sys

import numpy as np
import pytest

import ph

pyplot = pytest.importorskip("matplotlib.pyplot")


def tops(axes):
    """The height of each stack of bars, which must leave no gap and not overlap."""
    heights = {}
    for bar in axes.patches:
        at = round(bar.get_center()[0])
        assert bar.get_y() == pytest.approx(heights.get(at, 0))
        heights[at] = bar.get_y() + bar.get_height()
    return [heights[at] for at in sorted(heights)]


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_flows_are_stacked_by_player_and_names_are_taken_literally():
    result = ph.solve(ph.CongestionGame([3, 6, 9], [1, 2], players=["_a", "$x^$", "c"], resources=["$\\no$", "r"]))
    figure = result.plot()
    figure.savefig(io.BytesIO())
    (axes,) = figure.axes
    assert tops(axes) == pytest.approx([12, 6])
    assert [bar.get_height() for bar in axes.patches] == pytest.approx([2, 1, 4, 2, 6, 3])
    assert legend(axes) == ["c", "$x^$", "_a"]


@pytest.mark.parametrize("players", [60, 2000])
def test_small_players_share_one_colour(players):
    result = ph.solve(ph.CongestionGame(np.arange(1, players + 1), [1, 2]), exact=False)
    (axes,) = result.plot().axes
    assert legend(axes) == [f"{players - 9:,} others", *map(str, range(players - 9, players))]
    assert tops(axes) == pytest.approx(result.loads)


def test_of_many_resources_the_largest_are_shown():
    index = np.arange(100)
    (axes,) = ph.solve(ph.CongestionGame.from_pairs(index + 1, index, index, 1)).plot().axes
    assert tops(axes) == list(range(41, 101))
    assert "60 largest of 100" in axes.get_title("left")


def test_sales_and_prices_by_market():
    sales, prices = ph.solve(ph.CournotGame([30, 60], 1, firms=2)).plot().axes
    assert (tops(sales), tops(prices)) == ([20, 40], [10, 20])
    _, prices = ph.solve(ph.CournotGame([[90], [60]], 1)).plot().axes
    assert [price for line in prices.lines for price in line.get_ydata()] == [40, 10]


@pytest.mark.parametrize("power", [400, -400])
def test_any_magnitude_is_drawn(power):
    figure = ph.solve(ph.CongestionGame([f"3e{power}"], [1, 2])).plot()
    figure.savefig(io.BytesIO())
    assert tops(figure.axes[0]) == pytest.approx([2, 1])
    assert f"1e{power}" in figure.axes[0].get_ylabel()


def test_a_market_without_sales_is_drawn():
    sales, prices = ph.solve(ph.CournotGame([5, 4], 1, linear_costs=[9, 9])).plot().axes
    assert (tops(sales), tops(prices)) == ([], [5, 4])


def test_scenarios_match_markets_by_name_and_leave_gaps():
    first = ph.solve(ph.CournotGame([30, 60], 1, firms=2, markets=["n", "s"]))
    last = ph.solve(ph.CournotGame([90, 3], 1, firms=2, markets=["s", "n"]))
    (axes,) = ph.plot_scenarios({"winter": first, "lost": None, "summer": last}).axes
    np.testing.assert_array_equal([line.get_ydata() for line in axes.lines], [[10, np.nan, 1], [20, np.nan, 30]])
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["winter", "lost", "summer"]
    assert legend(axes) == ["n", "s"]


def test_many_scenarios_get_a_duration_curve():
    series, duration = ph.plot_scenarios(ph.solve(ph.CongestionGame([hour % 7], 1)) for hour in range(70)).axes
    assert series.get_ylabel() == "load"
    assert list(duration.lines[0].get_ydata()[:-1]) == sorted(series.lines[0].get_ydata(), reverse=True)


def test_bad_input_and_a_missing_matplotlib(monkeypatch):
    game = ph.CournotGame(9, 1, firms=2)
    mixed = [ph.solve(game), ph.solve(game.to_congestion())]
    for bad, message in [([], "no result"), ([game], "give a result"), (mixed, "both"), (mixed[0], "give a list")]:
        with pytest.raises(ph.InvalidGame, match=message):
            ph.plot_scenarios(bad)
    assert not pyplot.get_fignums()
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ph.Error, match=r"\[plot\]"):
        mixed[0].plot()
