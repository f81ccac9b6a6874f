import subprocess
import sys
import textwrap
from fractions import Fraction

import pytest

import ph
from random_games import dense_game, sparse_game

CAPPED = """
import resource
import numpy as np
import ph
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30, used + 2**30))
rng = np.random.default_rng(0)
try:
{}
except ph.LimitExceeded as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory through /proc and RLIMIT_AS")
@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ('ph.CongestionGame(["1e999999999"], 1)', "PACKETHALVER_MAX_EXPONENT"),
        ('import decimal; ph.CongestionGame([decimal.Decimal("1e-999999999")], 1)', "PACKETHALVER_MAX_EXPONENT"),
        ('ph.CongestionGame(["7" * 10**7], 1)', "PACKETHALVER_MAX_DIGITS"),
        ("ph.CongestionGame(1, 1, players=10**12)", "PACKETHALVER_MAX_PLAYERS"),
        ("ph.CongestionGame.from_pairs([1], [0], [10**15], 1)", "PACKETHALVER_MAX_PLAYERS"),
        ("ph.CournotGame(1, 1, firms=10**6, markets=10**6)", "PACKETHALVER_MAX_PAIRS"),
        ("ph.CongestionGame(1, np.broadcast_to(1.0, (10**5, 10**5)))", "PACKETHALVER_MAX_PAIRS"),
        ("ph.packets.palg(ph.CongestionGame([10**40], [1, 2]), 1)", "packet_halver"),
        (
            "player = np.arange(20_000).repeat(3)\n"
            "resource_of = (player + np.tile([0, 1, 777], 20_000)) % 20_000\n"
            "ph.solve(ph.CongestionGame.from_pairs(100, player, resource_of, rng.integers(95, 100, 60_000)))",
            "exact=False",
        ),
    ],
)
def test_past_a_limit_the_error_comes_before_the_memory_runs_out(code, advice):
    script = CAPPED.format(textwrap.indent(code, "    "))
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
    assert advice in run.stdout


def test_limits_can_be_changed(monkeypatch):
    with pytest.raises(ph.LimitExceeded):
        ph.CongestionGame(["1e20000"], 1)
    monkeypatch.setenv("PACKETHALVER_MAX_EXPONENT", "1e5")
    assert ph.CongestionGame(["1e20000"], 1).demands[0] == 10**20000
    monkeypatch.setenv("PACKETHALVER_MAX_PAIRS", "many")
    with pytest.raises(ph.InvalidGame, match="PACKETHALVER_MAX_PAIRS is 'many'"):
        ph.CongestionGame([1], 1)


def test_an_integral_solve_goes_on_when_the_exact_start_is_too_large(monkeypatch):
    def refuse(form, monitor):
        raise ph.LimitExceeded

    monkeypatch.setattr("ph._solvers.packets.integral.solve_exactly", refuse)
    result = ph.solve(dense_game(4, 4), packet_size=Fraction(1, 2**60))
    assert result.stats.route == "halving"
    assert ph.verify(result.game, result).ok


def test_a_sparse_games_dense_matrix_is_refused():
    result = ph.solve(sparse_game(20_000, 2), exact=False)
    with pytest.raises(ph.LimitExceeded, match="pair_flows"):
        _ = result.flows
