"""`exact=False`: Newton's method and its error bound."""

from fractions import Fraction

import numpy as np
import pytest

import ph
from decimal_ties import tied_game
from ph._solvers.floats import guesses
from ph._solvers.floats.float_form import FloatView
from ph._solvers.floats.newton import Guess
from ph._solvers.monitor import Monitor
from random_games import any_game, dense_game, sparse_game
from soak import sloped_load_error


@pytest.mark.parametrize("shape", [(3, 3), (40, 40), (200, 5), (5, 200)])
@pytest.mark.parametrize("limit", [None, 40])
def test_well_scaled_games_have_a_tiny_true_bound(shape, limit):
    rng = np.random.default_rng(shape)
    game = ph.CongestionGame(
        rng.integers(1, 101, shape[0]), rng.integers(1, 101, shape), rng.integers(0, 1001, shape) / 10, limits=limit
    )
    rough = ph.solve(game, exact=False)
    assert (rough.exact, rough.flows.dtype, rough.stats.exact_solves) == (False, np.float64, 0)
    assert sloped_load_error(rough, ph.solve(game)) <= rough.error_bound < 1e-9 * rough.loads.sum()


@pytest.mark.parametrize("seed", range(150))
def test_the_bound_holds_for_any_point(seed):
    game, rng = any_game(seed) if seed % 3 else tied_game(seed), np.random.default_rng(seed)
    game = game.replace(conduct=rng.choice([1, 1 / 3, 0.07, 11.3], game._pairs.shape[0])) if seed % 5 else game
    form, exact = game._form, ph.solve(game)
    true_loads = exact.loads if isinstance(game, ph.CongestionGame) else exact.sales
    sloped = (form.slopes.floats != 0) & (form.resource < form.resources)
    for noise in (0, 1e-15, 1e-9, 0.3):
        guess = Guess(FloatView(form), Monitor())
        for values in (guess.loads, guess.levels, guess.flows):
            values *= 1 + noise * rng.standard_normal(len(values)) * rng.integers(0, 2)
        loads = np.bincount(form.resource, guess.flows, form.resources)
        error = sum(abs(Fraction(loads[e]) - true_loads[e]) for e in set(form.resource[sloped]))
        assert error <= guess.error_bound(Monitor())


@pytest.mark.parametrize(("digits", "in_floats"), [(30, True), (100, False)])
def test_a_demand_swamped_by_its_intercepts(digits, in_floats):
    rough = ph.solve(ph.CongestionGame([1], [1, 1], [10**digits, 10**digits + 1]), exact=False)
    assert rough.loads.tolist() == [0.75, 0.25]
    assert rough.error_bound <= (1e-14 if in_floats else 0)
    assert (rough.stats.exact_solves == 0) == in_floats


def test_an_unconverged_answer_is_never_returned(monkeypatch):
    class Stalled(Guess):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.flows[:] *= 1.001

    game = dense_game(70, 70)
    monkeypatch.setattr(guesses, "Guess", Stalled)
    assert np.array_equal(ph.solve(game, exact=False).flows, ph.solve(game).flows.astype(float))
    monkeypatch.setenv("PACKETHALVER_MAX_EXACT_BYTES", "1")
    with pytest.raises(ph.LimitExceeded, match="cannot solve this game accurately"):
        ph.solve(game, exact=False)


@pytest.mark.parametrize("arguments", [(["1e400"], 1), (["1e-400"], 1), ([1e200], 1), ([1], "1e400")])
def test_answers_beyond_floats_are_refused(arguments):
    with pytest.raises(ph.LimitExceeded, match="beyond the range of floating point"):
        ph.solve(ph.CongestionGame(*arguments), exact=False)


def test_a_long_chain_agrees_with_its_exact_answer():
    game = sparse_game(1000, 2)
    rough = ph.solve(game, exact=False)
    assert sloped_load_error(rough, ph.solve(game)) <= rough.error_bound


def test_a_warm_start_from_a_similar_game_saves_steps():
    game, monitors = dense_game(40, 40).replace(limits=30), (Monitor(), Monitor())
    first = Guess(FloatView(game._form), Monitor())
    view = FloatView(game.replace(demands=game.demands + Fraction(1, 100))._form)
    cold, warm = Guess(view, monitors[0]), Guess(view, monitors[1], (first.loads, first.levels))
    assert warm.flows == pytest.approx(cold.flows, abs=1e-9)
    assert monitors[1].steps < monitors[0].steps / 2
    assert Guess(view, Monitor(), (first.loads * np.nan, first.levels)).flows == pytest.approx(cold.flows, abs=1e-9)
