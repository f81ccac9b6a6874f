"""Exact solves of games in doubles beside PIQP, and how large an exact solve can be."""

from functools import partial

import numpy as np

import families
import ours
import peers
import timing
from report import duration, figure

_ONCE = timing.Effort(rounds=3, least_rounds=1, patience=1, sample_seconds=0.04)


def run(plan, report):
    _calibrated(plan, report)
    _sizes(plan, report)


def _calibrated(plan, report):
    rows = []
    for n in (4, 8) if plan.quick else (50, 100):
        arguments, work = families.calibrated(n), f"`calibrated` {n}x{n}"
        contenders = {
            "ph, exact prices": ours.solver(arguments, read="prices"),
            "ph, exact quantities": ours.solver(arguments, read="quantities"),
            "ph, exact, then rounded quantities": partial(_rounded, ours.solver(arguments, read="")),
        }
        if "PIQP" in plan.peers:
            contenders["PIQP"] = peers.piqp_potential(arguments)
        runs = plan.race(contenders, timing.FULL if n <= 50 else _ONCE)
        rows.append({"game": work} | {name: duration(run.seconds) for name, run in runs.items()})
        exact, piqp, ratio = runs["ph, exact prices"], runs.get("PIQP"), None
        if piqp and piqp.answer is not None:
            report.compare("PIQP", work, piqp.answer.sum(axis=0), exact.answer.rounded().sales)
            ratio = exact.seconds / piqp.seconds
            rows[-1]["ph, exact prices / PIQP"] = figure(ratio)
        if n == 50:
            report.target(f"exact prices, {work}: time against PIQP", ratio, "at most", 30)
    report.table("Exact solves of games in doubles", rows)


def _rounded(solve):
    return solve().rounded().quantities


def _sizes(plan, report):
    rows = []
    for family, size in ((path, 4000), (ring, 2000), (families.common, 600), (doubles, 100)):
        n = 12 if plan.quick else size
        arguments = family(n, n) if family is families.common else family(n)
        seconds, result = plan.race({"exact": ours.solver(arguments)}, _ONCE)["exact"]
        floats = ours.solver(arguments, exact=False)()
        work = f"`{family.__name__}` {n:,} x {len(result.loads):,}"
        ours.check_floats(report, work, floats, result)
        rows.append(
            {
                "game": work,
                "pairs in use": figure(int(np.count_nonzero(floats.pair_flows))),
                "bits in a load's denominator": figure(max(load.denominator.bit_length() for load in result.loads)),
                "exact loads": duration(seconds),
            }
        )
    report.table("How large an exact solve can be", rows)


def path(n):
    """`chain` with such even costs that every player uses both of its resources."""
    rng = np.random.default_rng(0)
    return families.chain(n) | {"demands": rng.integers(95, 101, n), "slopes": rng.integers(80, 101, 2 * n)}


def ring(n):
    """`path` with its ends joined, so that the support has no leaf."""
    arguments = path(n)
    return arguments | {"resource": arguments["resource"] % n, "resources": n}


def doubles(n):
    """Slopes from 1 to 2 and intercepts from 0 to 1 per pair, and demands from n to 2n, all in full doubles."""
    rng = np.random.default_rng(0)
    return {"demands": rng.uniform(n, 2 * n, n), "slopes": rng.uniform(1, 2, (n, n)), "intercepts": rng.random((n, n))}
