"""Time limits, Ctrl-C and progress. The waits here guard against hangs; they are no speed targets."""

import signal
import threading
from fractions import Fraction

import pytest

import ph
from random_games import dense_game, sparse_game

# Without being stopped, each of these would run for minutes at least.
ENDLESS = {
    "words": lambda **limit: ph.packets.palg(dense_game(60, 60), Fraction(1, 300_000), **limit),
    "big integers": lambda **limit: ph.packets.palg(dense_game(9, 9).replace(intercepts=10**30), "1e-6", **limit),
    "halving": lambda **limit: ph.solve(dense_game(60, 60), packet_size="1e-3000", method="packet", **limit),
    "paper's route": lambda **limit: ph.solve(dense_game(3000, 100), method="packet", **limit),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_the_time_limit_stops_long_work(name):
    with pytest.raises(ph.LimitExceeded, match=r"time limit of 0\.2 s"):
        ENDLESS[name](time_limit=0.2)


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_stops_long_work(name):
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ENDLESS[name](time_limit=60)
    finally:
        timer.cancel()


@pytest.mark.parametrize("exact", [True, False])
def test_the_time_limit_stops_newtons_method(exact):
    with pytest.raises(ph.LimitExceeded, match="time limit"):
        ph.solve(sparse_game(300_000, 4), exact=exact, time_limit=0.02)


def test_progress_is_reported_and_may_stop_the_solve(capsys):
    reports = []
    ph.solve(
        ph.CongestionGame([5], [1, 2]), packet_size=1, method="packet", progress=lambda *report: reports.append(report)
    )
    assert reports == [("halving", level, 3) for level in range(4)]
    with pytest.raises(ZeroDivisionError):
        ph.solve(dense_game(3, 3), progress=lambda *report: 1 / 0)
    assert capsys.readouterr() == ("", "")
