"""Games on which plain Newton steps crawl, or which rounding swamps. Effort is counted in steps, not in seconds."""

from fractions import Fraction

import numpy as np
import pytest

import ph
from decimal_ties import wrong_figures
from random_games import dense_game
from soak import sloped_load_error


def charging(cars, seed):
    rng, hour = np.random.default_rng(seed), np.arange(24)
    allowed = (rng.integers(0, 10, (cars, 1)) <= hour) & (hour < rng.integers(16, 25, (cars, 1)))
    return ph.CongestionGame(
        rng.integers(50, 151, cars) / 10, 1 / cars, rng.uniform(6, 10, 24), limits=3.3, allowed=allowed
    )


@pytest.mark.parametrize(("cars", "conduct"), [(300, 1), (5000, 1), (1000, 0.01)])
def test_many_like_players_take_few_steps(cars, conduct):
    rough = ph.solve(charging(cars, 1).replace(conduct=conduct), exact=False)
    assert (rough.stats.route, rough.stats.steps <= 32) == ("newton", True)
    assert rough.error_bound < 1e-9 * rough.loads.sum()


INTERCEPTS = {
    "integers": lambda rng, shape: rng.integers(1000, 1003, shape),
    "doubles": lambda rng, shape: rng.uniform(1000, 1002, shape),
    "last digits": lambda rng, shape: 1000 + rng.uniform(0, 2e-12, shape),
    "beyond doubles": lambda rng, shape: 1000 + rng.integers(0, 99, shape) * np.array(Fraction(1, 10**15)),
}


@pytest.mark.parametrize("intercepts", INTERCEPTS)
@pytest.mark.parametrize("limit", [None, 20])
def test_nearly_flat_games_stay_in_floats(intercepts, limit):
    rng, shape = np.random.default_rng(0), (12, 6)
    slopes = rng.integers(1, 10, shape) * np.array(Fraction(1, 10**15))
    game = ph.CongestionGame(rng.integers(1, 101, 12), slopes, INTERCEPTS[intercepts](rng, shape), limits=limit)
    rough, exact = ph.solve(game, exact=False), ph.solve(game)
    assert (rough.stats.exact_solves, exact.stats.route) == (0, "newton")
    assert sloped_load_error(rough, exact) <= rough.error_bound < 1e-9 * rough.loads.sum()
    assert wrong_figures(rough, exact) == []


def test_nearly_flat_markets_whose_costs_cancel_their_prices():
    plants = [ph.Plant(firm, 500, 999.7, 1e-15 * (1 + firm)) for firm in range(4)]
    game = ph.CournotGame([1000.1, 1000.2], 1e-14, plants=plants, transport_costs=[0.4 - 1e-12, 0.5 - 2e-12])
    rough, exact = ph.solve(game, exact=False), ph.solve(game)
    assert rough.stats.exact_solves == 0
    assert sloped_load_error(rough, exact) <= rough.error_bound < 1e-9 * rough.sales.sum()


@pytest.mark.parametrize("conduct", [1e6, 3, 0.5, 1e-2, 1e-4, 1e-6])
def test_any_positive_conduct_has_a_proved_bound(conduct):
    game = dense_game(30, 20).replace(conduct=conduct)
    rough = ph.solve(game, exact=False)
    assert rough.stats.route == "newton"
    assert sloped_load_error(rough, ph.solve(game)) <= rough.error_bound < 1e-6 * rough.loads.sum()


def test_a_tiny_conduct_goes_to_the_general_solver():
    game = dense_game(8, 5).replace(conduct=1e-12)
    result = ph.solve(game)
    assert result.stats.route in ("interior point", "pivoting")
    assert ph.verify(game, result).ok


@pytest.mark.parametrize("options", [{}, {"packet_size": 1}, {"method": "packet"}])
def test_no_message_advises_floats_to_who_asked_for_them(options, monkeypatch):
    with pytest.raises(ph.LimitExceeded) as late:
        ph.solve(dense_game(30, 30), exact=False, time_limit=1e-9, **options)
    monkeypatch.setenv("PACKETHALVER_MAX_EXACT_BYTES", "1")
    with pytest.raises(ph.LimitExceeded) as large:
        ph.solve(dense_game(70, 70).replace(demands=10**90), exact=False, **options)
    assert "exact=False" not in f"{late.value} {large.value}"
