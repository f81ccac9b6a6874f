import ctypes
import math
import random
import re
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import ph
from c_calls import CODES, Stop, c, declarations, exported_signature
from ph import c_api
from random_games import congestion_game

NO_LIMIT = 2**63 - 1
SMALL = {
    "players": 2,
    "resources": 2,
    "starts": [0, 2, 4],
    "resource": [0, 1, 0, 1],
    "demands": [3, 6],
    "slopes": [1, 2, 1, 2],
    "intercepts": [0, 0, 0, 0],
}


@pytest.fixture
def new():
    """Makes a handle, which is freed after the test, and checks the constructor's code."""
    made = []

    def make(kind, expected="OK", **arguments):
        handle = ctypes.c_void_p(1)
        assert getattr(c, f"{kind}_new")(ctypes.byref(handle), **arguments) == expected
        assert (handle.value is None) == (expected != "OK")
        made.append((kind, handle))
        return handle

    yield make
    for kind, handle in made:
        getattr(c, f"{kind}_free")(handle)


def arrays_of(game, no_limit):
    player, resource = game.pairs
    shape = len(game.players), len(game.resources)
    slopes, intercepts, limits = (
        np.broadcast_to(np.asarray(values, dtype=object), shape)[player, resource]
        for values in (game.slopes, game.intercepts, game.limits)
    )
    return {
        "players": shape[0],
        "resources": shape[1],
        "starts": np.searchsorted(player, np.arange(shape[0] + 1)),
        "resource": resource,
        "demands": game.demands,
        "slopes": slopes,
        "intercepts": intercepts,
        "limits": [no_limit if limit == math.inf else limit for limit in limits],
    }


def random_game(n, m):
    rng = np.random.default_rng(0)
    return ph.CongestionGame(rng.integers(1, 100, n), rng.integers(1, 100, (n, m)), rng.integers(0, 100, (n, m)))


def solve(handle, arrays, tolerance=1e-6, **options):
    flows, loads, bound = (np.full(size, -1.0) for size in (len(arrays["resource"]), arrays["resources"], 1))
    return c.game_solve(handle, tolerance, flows, loads, bound, **options), flows, loads, bound[0]


def counts_of(handle, pairs):
    counts = np.full(pairs, -1, np.int64)
    assert c.packets_counts(handle, counts) == "OK"
    return counts


def is_equilibrium(game, handle, demands):
    flows = np.zeros(game.allowed.shape, np.int64)
    flows[game.pairs] = counts_of(handle, len(game.pairs[0]))
    return ph.verify(game.replace(demands=demands), flows, packet_size=1).ok


def test_the_header_declares_what_the_module_exports():
    def normal(signature):
        return re.sub(r"const (\w+)", r"\1 const", signature).replace(" ", "")

    declared = {
        name: normal(f"{result}({','.join(kind for kind, _ in parameters)})")
        for name, result, parameters in declarations()
    }
    assert declared == {name: exported_signature(name).replace(" ", "") for name in c_api.__pyx_capi__}


def test_each_code_has_its_own_message():
    assert len({c.strerror(code) for code in (*CODES.values(), -1)}) == len(CODES) + 1


@pytest.mark.parametrize("style", ["tiny", "integer", "fraction", "double", "wide"])
def test_the_error_bound_holds_against_exact_loads(new, style):
    solved = 0
    for seed in range(60):
        game = congestion_game(seed, style=style)
        arrays = arrays_of(game, math.inf)
        code, flows, loads, bound = solve(new("game", **arrays), arrays)
        exact = ph.solve(game).loads
        sloped = set(arrays["resource"][arrays["slopes"] != 0])
        assert sum(abs(Fraction(loads[resource]) - exact[resource]) for resource in sloped) <= bound
        assert loads.tolist() == np.bincount(arrays["resource"], flows, len(loads)).tolist()
        assert code == ("OK" if bound <= 1e-6 * sum(game.demands) else "INACCURATE")
        solved += code == "OK"
    assert solved >= (20 if style == "wide" else 60)


def test_a_tolerance_that_is_missed_is_reported_with_the_answer(new):
    handle = new("game", **SMALL)
    code, _, loads, bound = solve(handle, SMALL, tolerance=0)
    assert code == "INACCURATE"
    assert np.abs(loads - [6, 3]).sum() <= bound < 1e-12
    assert c.game_solve(handle, 1e-9) == "OK"
    assert [c.game_solve(handle, tolerance) for tolerance in (-1, math.nan)] == ["BAD_ARGUMENT"] * 2


def test_limits_that_hold_the_demand_only_in_decimal(new):
    arrays = SMALL | {"demands": [0.8, 0], "limits": [0.1, 0.7, 0, 0]}
    code, flows, _, _ = solve(new("game", **arrays), arrays)
    assert (code, flows.tolist()) == ("OK", pytest.approx([0.1, 0.7, 0, 0]))


def test_a_game_without_pairs(new):
    arrays = SMALL | {"starts": [0, 0, 0], "demands": [0, 0]}
    code, _, loads, bound = solve(new("game", **arrays), arrays)
    assert (code, loads.tolist(), bound) == ("OK", [0, 0], 0)
    assert c.packets_add(new("packets", **arrays), 0, 1) == "INFEASIBLE"


def test_handles_keep_their_own_copies(new):
    floats, words = np.array([1.0, 2, 1, 2]), np.array([1, 2, 1, 2], np.int64)
    game, packets = new("game", **SMALL | {"slopes": floats}), new("packets", **SMALL | {"slopes": words})
    floats[:] = words[:] = 7
    assert solve(game, SMALL)[2].tolist() == pytest.approx([6, 3])
    assert c.packets_add(packets, 0, 9) == "OK"
    assert counts_of(packets, 4).tolist() == [6, 3, 0, 0]


def test_threads_share_a_game(new):
    arrays = arrays_of(random_game(60, 60), math.inf)
    handle = new("game", **arrays)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: solve(handle, arrays)[1].tolist(), range(16)))
    assert answers == [solve(handle, arrays)[1].tolist()] * 16


@pytest.mark.parametrize("kind", ["game", "packets"])
@pytest.mark.parametrize(
    ("change", "code"),
    [
        *(({name: None}, "BAD_ARGUMENT") for name in ("starts", "resource", "slopes", "intercepts")),
        *(({name: count}, "BAD_ARGUMENT") for name in ("players", "resources") for count in (-1, 0, 2**31 - 1)),
        *(({"starts": starts}, "BAD_PAIRS") for starts in ([1, 2, 4], [0, 2, 1], [0, -2, 0], [0, 2, NO_LIMIT])),
        *(({"resource": [0, 1, 0, last]}, "BAD_PAIRS") for last in (-1, 0, 2)),
        ({"slopes": [1, 2, 1, -2]}, "BAD_NUMBER"),
        ({"limits": [9, 9, 9, -1]}, "BAD_NUMBER"),
        ({"slopes": [1, 2, 0, 2]}, "MIXED_SLOPES"),
    ],
)
def test_bad_games_are_refused(new, kind, change, code):
    new(kind, code, **SMALL | change)


@pytest.mark.parametrize(
    ("name", "value", "code"),
    [
        *((name, math.nan, "BAD_NUMBER") for name in ("demands", "slopes", "intercepts", "limits")),
        *((name, math.inf, "BAD_NUMBER") for name in ("demands", "slopes", "intercepts")),
        *((name, -math.inf, "BAD_NUMBER") for name in ("demands", "slopes", "intercepts", "limits")),
        *(
            (name, size, "OUT_OF_RANGE")
            for name in ("demands", "slopes", "intercepts", "limits")
            for size in (1e-76, 1e76)
        ),
        ("demands", -1, "BAD_NUMBER"),
    ],
)
def test_bad_floats_are_refused(new, name, value, code):
    arrays = SMALL | {"limits": [math.inf] * 4}
    new("game", code, **arrays | {name: [*arrays[name][:-1], value]})


def test_a_demand_beyond_its_limits_is_refused(new):
    new("game", "INFEASIBLE", **SMALL | {"limits": [9, 9, 3, 2.999999]})


def test_null_handles_and_outputs_are_refused(new):
    packets, word = new("packets", **SMALL), np.zeros(4, np.int64)
    codes = {
        c.game_new(None, **SMALL),
        c.game_solve(None, 1),
        c.packets_new(None, **SMALL),
        c.packets_add(None, 0, 1),
        c.packets_remove(None, 0, 1),
        c.packets_counts(None, word),
        c.packets_counts(packets, None),
        c.packets_moves(None, word),
        c.packets_moves(packets, None),
        c.heap_new(None, 1),
        c.heap_set(None, 0, 0),
        c.heap_pop(None),
    }
    assert codes == {"BAD_ARGUMENT"}
    new("game", "BAD_ARGUMENT", **SMALL | {"demands": None})


@pytest.mark.parametrize("style", ["tiny", "integer"])
def test_packets_are_at_an_equilibrium_after_every_call(new, style):
    moves = np.zeros((40, 1), np.int64)
    for seed in range(40):
        game, rng = congestion_game(seed, style=style, packet_size=1), random.Random(seed)
        arrays = arrays_of(game, NO_LIMIT)
        handle, demands = new("packets", **arrays), [0] * len(game.players)
        for _ in range(12):
            player, change = rng.randrange(len(demands)), rng.randint(-8, 15)
            room = sum(arrays["limits"][arrays["starts"][player] : arrays["starts"][player + 1]])
            fits = 0 <= demands[player] + change <= room
            code = (c.packets_add if change > 0 else c.packets_remove)(handle, player, abs(change))
            assert code == ("OK" if fits else "INFEASIBLE")
            demands[player] += change * fits
            assert is_equilibrium(game, handle, demands)
        assert c.packets_moves(handle, moves[seed]) == "OK"
    assert moves.sum() > 0


@pytest.mark.parametrize(("player", "count"), [(-1, 1), (2, 1), (0, -1), (0, -(2**63))])
def test_bad_players_and_counts_are_refused(new, player, count):
    handle = new("packets", **SMALL)
    assert c.packets_add(handle, player, count) == c.packets_remove(handle, player, count) == "BAD_ARGUMENT"


@pytest.mark.parametrize("sign", [1, -1])
def test_packets_stop_at_the_documented_bound(new, sign):
    slope = 2**55
    intercept = 2**61 - 1 - slope * (4 * 10 + 4)
    game = ph.CongestionGame([0, 0], [slope, slope - 1], [sign * intercept, sign * (intercept - slope)])
    handle = new("packets", **arrays_of(game, NO_LIMIT))
    assert c.packets_add(handle, 0, 11) == c.packets_add(handle, 0, NO_LIMIT) == "OUT_OF_RANGE"
    assert [c.packets_add(handle, *call) for call in ((0, 6), (1, 4), (1, 1))] == ["OK", "OK", "OUT_OF_RANGE"]
    assert is_equilibrium(game, handle, [6, 4])
    assert c.packets_remove(handle, 0, 1) == c.packets_add(handle, 1, 1) == "OK"
    assert is_equilibrium(game, handle, [5, 5])
    beyond = game.replace(intercepts=sign * (intercept + 1))
    assert c.packets_add(new("packets", **arrays_of(beyond, NO_LIMIT)), 0, 10) == "OUT_OF_RANGE"


@pytest.mark.parametrize(("name", "value"), [("slopes", NO_LIMIT), ("intercepts", NO_LIMIT), ("intercepts", -(2**63))])
def test_costs_beyond_a_word_are_refused(new, name, value):
    new("packets", "OUT_OF_RANGE", **SMALL | {name: [1, 1, 1, value]})


def test_stopped_packets_are_at_an_equilibrium_and_can_go_on(new):
    game, contexts = random_game(8, 8), []
    handle = new("packets", **arrays_of(game, NO_LIMIT))
    stop = Stop(lambda context: contexts.append(context) or 1)
    for player in range(8):
        assert c.packets_add(handle, player, 10**12, stop, 42) == "STOPPED"
        demands = counts_of(handle, 64).reshape(8, 8).sum(axis=1)
        assert demands[player] > 0
        assert is_equilibrium(game, handle, demands)
    assert contexts == [42] * 8
    assert {c.packets_remove(handle, player, int(demands[player])) for player in range(8)} == {"OK"}
    assert not counts_of(handle, 64).any()


def test_a_stopped_solve_writes_nothing(new):
    rng, n = np.random.default_rng(0), 1000
    arrays = {"players": n, "resources": n, "starts": n * np.arange(n + 1), "resource": np.tile(np.arange(n), n)}
    handle = new("game", **arrays, demands=np.ones(n), slopes=1 + rng.random(n * n), intercepts=rng.random(n * n))
    code, flows, loads, bound = solve(handle, arrays, stop=Stop(lambda _: 1))
    assert (code, flows.max(), loads.max(), bound) == ("STOPPED", -1, -1, -1)
    assert solve(handle, arrays, stop=Stop(lambda _: 0))[0] == "OK"


def test_the_heap_against_a_dictionary(new):
    handle, keys, rng = new("heap", capacity=30), {}, random.Random(0)
    item, key = np.zeros((2, 1), np.int64)
    for _ in range(2000):
        if rng.random() < 0.55:
            chosen = rng.randrange(30)
            keys[chosen] = rng.choice((-(2**63), NO_LIMIT, *range(-9, 9)))
            assert c.heap_set(handle, chosen, keys[chosen]) == "OK"
        elif keys:
            assert c.heap_pop(handle, item, key) == "OK"
            assert key[0] == min(keys.values()) == keys.pop(item[0])
        else:
            assert c.heap_pop(handle, item, key) == "EMPTY"
    assert c.heap_set(handle, -1, 0) == c.heap_set(handle, 30, 0) == "BAD_ARGUMENT"
    new("heap", "BAD_ARGUMENT", capacity=-1)
    assert c.heap_pop(new("heap", capacity=0)) == "EMPTY"
