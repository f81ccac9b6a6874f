"""Games with published answers. The data file names each source."""

import json
from fractions import Fraction

import numpy as np
import pytest

import ph
from locations import DATA

PUBLISHED = json.loads((DATA / "published.json").read_text())
exactly = np.vectorize(Fraction, otypes=[object])


def build(case):
    arguments = dict(case["game"])
    if "plants" in arguments:
        arguments["plants"] = PUBLISHED["fleets"][arguments["plants"]]
    return {"cournot": ph.CournotGame, "congestion": ph.CongestionGame}[arguments.pop("kind")](**arguments)


def cases_with(key):
    return [pytest.param(case, id=case["id"]) for case in PUBLISHED["cases"] if key in case]


@pytest.mark.parametrize("method", ["auto", "packet"])
@pytest.mark.parametrize("case", cases_with("expected"))
def test_continuous_answers(case, method):
    result = ph.solve(build(case), method=method)
    for attribute, expected in case["expected"].items():
        assert np.abs(getattr(result, attribute) - exactly(expected)).max() <= Fraction(case["tolerance"])
    assert not ph.verify(result.game, result.quantities).regrets.any()


@pytest.mark.parametrize("method", ["auto", "packet"])
@pytest.mark.parametrize("case", cases_with("one_of"))
def test_integral_answers(case, method):
    result = ph.solve(build(case), packet_size=case["packet_size"], method=method)
    for attribute, candidates in case["one_of"].items():
        assert getattr(result, attribute).tolist() in exactly(candidates).tolist()


def test_verify_accepts_exactly_the_published_integral_equilibria():
    case = next(case for case in PUBLISHED["cases"] if case["id"] == "quantecon-three-firms-lots-of-5")
    game, grid = build(case), range(5, 30, 5)
    profiles = [[[a], [b], [c]] for a in grid for b in grid for c in grid]
    accepted = [profile for profile in profiles if ph.verify(game, profile, packet_size=5)]
    assert accepted == exactly(case["one_of"]["quantities"]).tolist()
