import math
import pickle
from fractions import Fraction as F

import numpy as np
import pytest

import ph
from random_games import any_game

ARRAYS = {
    ph.CongestionResult: ("flows", "pair_flows", "loads", "costs", "marginal_costs"),
    ph.CournotResult: ("quantities", "sales", "outputs", "profits", "plant_outputs", "capacity_rents", "hhi"),
}


@pytest.mark.parametrize("packet_size", [None, F(1, 2)])
@pytest.mark.parametrize("seed", range(30))
def test_arrays_are_read_only_fractions_that_survive_pickling(seed, packet_size):
    result = ph.solve(any_game(seed, style="fraction", packet_size=packet_size), packet_size=packet_size)
    copy = pickle.loads(pickle.dumps(result))
    rough = ph.solve(result.game, packet_size=packet_size, exact=False)
    assert copy == result != rough
    for name in ARRAYS[type(result)]:
        values = getattr(result, name)
        assert {type(value) for value in values.flat} <= {F}
        assert not values.flags.writeable
        assert np.array_equal(getattr(copy, name), values)
        assert getattr(rough, name).dtype == np.float64
        assert getattr(rough, name) == pytest.approx(values.astype(float), abs=1e-8)
    with pytest.raises(AttributeError):
        result.exact = False


def test_marginal_costs():
    game = ph.CongestionGame([3, 0, 1], [1, 2], [[0, 0], [1, 1], [0, 50]], limits=[[9, 9], [9, 9], [1, 9]])
    result = ph.solve(game)
    assert result.flows.tolist() == [[F(11, 6), F(7, 6)], [0, 0], [1, 0]]
    assert result.marginal_costs.tolist() == [F(14, 3), F(10, 3), F(23, 6)]
    assert ph.solve(ph.CongestionGame([4], 1), packet_size=2).marginal_costs.tolist() == [(16 - 4) / 2]


def test_market_figures():
    result = ph.solve(ph.CournotGame([12, 1], 1, linear_costs=[3, 0], transport_costs=[0, 2], firms=2))
    assert result.quantities.tolist() == [[2, 0], [5, 0]]
    assert (result.prices.tolist(), result.hhi.tolist()) == ([5, 1], [F(290_000, 49), 0])
    assert (result.consumer_surplus, result.welfare) == (F(49, 2), F(49, 2) + 4 + 25)


def test_firm_specific_prices_have_no_market_price():
    result = ph.solve(ph.CournotGame([[12], [9]], 1))
    assert result.firm_prices.tolist() == [[5], [2]]
    for name in ("prices", "consumer_surplus", "welfare"):
        with pytest.raises(ph.Error, match="firm_prices"):
            getattr(result, name)
    alone = ph.solve(result.game.replace(allowed=[[False], [True]]))
    assert alone.prices.tolist() == [F(9, 2)]
    assert math.isnan(alone.firm_prices[0, 0])
