import io

import numpy as np
import pytest

import ph
from general_games import general_game
from ph._views.merit_order import IDLE, MUST_RUN, RUN, WITHHELD, Market, merit_order

pytest.importorskip("matplotlib.pyplot")


def drawn(game, **options):
    """The figure, its blocks from left to right as (use, left, right), and the corners of its curve."""
    figure = ph.solve(game, **options).plot()
    (axes,) = figure.axes
    blocks = [
        (each.get_gid(), *path.get_extents().intervalx.round(6).tolist())
        for each in axes.collections
        if each.get_gid()
        for path in each.get_paths()
    ]
    (curve,) = (line for line in axes.lines if line.get_gid() == "marginal cost")
    return figure, sorted(blocks, key=lambda block: block[1]), curve.get_xydata()


def key(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_capacity_beyond_a_limit_is_not_withheld():
    blocks = drawn(ph.CournotGame(120, 1, linear_costs=[10], capacities=100, limits=30, conduct=0))[1]
    assert blocks == [("run", 0, 30), ("idle", 30, 100)]


def test_a_fixed_demand_shows_its_clearing_price():
    demand = ph.Constraint("demand", flows=1, at_least=70)
    figure, _, curve = drawn(ph.CournotGame(0, 0, linear_costs=[10, 20], capacities=50, constraints=[demand]))
    assert "price 20" in key(figure)
    assert np.interp([20, 60], *curve.T).tolist() == [10, 20]


@pytest.mark.parametrize("exact", [True, False])
def test_plants_stand_in_merit_order(exact):
    plants = [
        ph.Plant("N", 30, 45, name="$gas^$"),
        ph.Plant("N", 40, 0),
        ph.Plant("_S", 50, 25),
        ph.Plant("_S", 5, 70),
    ]
    figure, blocks, curve = drawn(ph.CournotGame(120, 1, plants=plants), exact=exact)
    figure.savefig(io.BytesIO())
    assert blocks == [
        ("run", 0, 40),
        ("run", 40, 67.5),
        ("withheld", 67.5, 90),
        ("withheld", 90, 120),
        ("idle", 120, 125),
    ]
    assert np.interp([20, 60, 100, 122], *curve.T).tolist() == [0, 25, 45, 70]
    assert key(figure) == ["run", "withheld 52.5", "idle", "demand", "price 52.5", "sales 67.5", "competitive price 30"]
    axes = figure.axes[0]
    assert [text.get_text() for text in (*axes.get_legend().get_texts(), *axes.texts)] == ["N", "_S", "$gas^$"]
    assert axes.get_xlabel() == "quantity"


def test_rising_costs_add_up_horizontally():
    figure, blocks, curve = drawn(ph.CournotGame(120, 1, quadratic_costs=[1, 1]))
    assert blocks[:4] == [("run", 0, 24), ("run", 24, 48), ("withheld", 48, 60), ("withheld", 60, 72)]
    assert curve[:, 1] == pytest.approx(curve[:, 0])
    assert key(figure)[-1] == "competitive price 60"


def test_a_cheap_plant_without_limit_does_not_hide_a_dearer_one():
    figure, blocks, _ = drawn(ph.CournotGame(120, 1, linear_costs=[15, 30]))
    assert [(use, right - left) for use, left, right in blocks if use == "run"] == [("run", 40), ("run", 25)]
    assert figure.axes[0].get_xlim()[1] < 200
    assert "cut short" in figure.axes[0].get_xlabel()


def test_what_must_run_comes_first_and_costs_hold_transport_and_permits():
    plants = [ph.Plant("A", 50, 10), ph.Plant("B", 20, 90, min_output=10)]
    cap = ph.Constraint("carbon", outputs=[1, 0], at_most=30)
    game = ph.CournotGame(100, 1, plants=plants, transport_costs=[[5], [1]], conduct=0, constraints=[cap])
    figure, blocks, curve = drawn(game)
    assert blocks == [("must run", 0, 10), ("run", 10, 40), ("idle", 40, 60), ("idle", 60, 70)]
    assert np.interp([5, 30, 65], *curve.T).tolist() == [91, 60, 91]
    assert "shadow prices" in figure.axes[0].get_ylabel()


@pytest.mark.parametrize("seed", range(0, 120, 2))
def test_the_blocks_account_for_every_plant(seed):
    rng = np.random.default_rng(seed)
    game = general_game(seed, size=1, style="integer") if seed % 4 else random_market(rng)
    market = Market.of(ph.solve(game))
    if market is None:
        assert not any(plant.capacity != 0 for plant in game.plants)
        return
    order = merit_order(market, 2 * abs(market.price) + 1)

    def amounts(*uses):
        return np.bincount(order.plant, order.width * np.isin(order.use, uses), len(market.plant))

    assert amounts(MUST_RUN) == pytest.approx(market.least)
    assert amounts(MUST_RUN, RUN) == pytest.approx(market.output)
    assert (amounts(MUST_RUN, RUN, WITHHELD, IDLE) <= market.capacity + 1e-9).all()
    assert order.quantities[-1] == pytest.approx(order.width.sum())
    if not seed % 4:
        assert order.crossing[1] == pytest.approx(ph.solve(game.replace(conduct=0)).prices[0])


def random_market(rng):
    plants = [
        ph.Plant(k % 3, rng.choice([None, 10, 40]), rng.integers(-2, 9) * 10, rng.choice([0, 0, 0.5]), None, k % 2)
        for k in range(rng.integers(1, 9))
    ]
    return ph.CournotGame(rng.integers(1, 300), 1, plants=plants)


@pytest.mark.parametrize(
    "game",
    [
        ph.CournotGame(5, 1, linear_costs=[9, 9]),
        ph.CournotGame(2000, 0, linear_costs=[7e11], quadratic_costs=0.004),
        ph.CournotGame(0, 0, capacities=[0, 1]),
        ph.CournotGame(-5, 1, linear_costs=[-50, 9], capacities=1e300),
        ph.CournotGame(50, 0, quadratic_costs=[1e-12, 1e9]),
    ],
)
def test_odd_markets_are_drawn_with_their_equilibrium_in_view(game):
    figure, _, _ = drawn(game)
    result, axes = ph.solve(game), figure.axes[0]
    assert axes.get_ylim()[0] < result.prices[0] < axes.get_ylim()[1]
    assert 0 <= result.sales[0] < axes.get_xlim()[1]


@pytest.mark.parametrize(
    "game",
    [ph.CournotGame("1e400", 1, firms=2), ph.CournotGame("1e-400", 1, firms=2), ph.CournotGame([[90], [60]], 1)],
)
def test_a_market_without_one_drawable_price_gets_bars(game):
    assert ph.solve(game).plot().axes[0].get_title("left") == "Sales by firm"
