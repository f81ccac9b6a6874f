"""Floating point on shapes that strain Newton's method: crowds, nearly flat costs, and conduct."""

import numpy as np

import families
import ours
import peers
from report import duration


def run(plan, report):
    report.table("Crowds in floating point; every flow is read", _crowds(plan, report))
    report.table("Nearly flat costs in floating point; every flow is read", _nearly_flat(plan, report))
    report.table("Conduct in floating point; the loads are read", _conduct(plan, report))


def _crowds(plan, report):
    rows, raced = [], 100 if plan.quick else 20_000
    for cars in (raced,) if plan.quick else (2000, raced, 100_000):
        arguments, work = families.charging(cars), f"`charging`, {cars:,} cars"
        contenders = {"ph": ours.solver(arguments, read="flows", exact=False)}
        if "PIQP" in plan.peers and cars <= raced:
            contenders["PIQP"] = peers.piqp_potential(arguments)
        runs, speed = plan.race(contenders), None
        row = _row(work, runs["ph"])
        if "PIQP" in runs:
            report.compare("PIQP", work, runs["PIQP"].answer.sum(axis=0), runs["ph"].answer.loads)
            row["PIQP"], speed = duration(runs["PIQP"].seconds), runs["PIQP"].seconds / runs["ph"].seconds
        if cars == raced:
            report.target(f"floats, {work}, every flow: speed against PIQP", speed, "at least", 5)
        rows.append(row)
    return rows


def _nearly_flat(plan, report):
    shape, rng = (20, 6) if plan.quick else (200, 30), np.random.default_rng(0)
    plain = families.uniform(*shape)
    flat = plain | {"slopes": rng.uniform(0.5e-15, 2e-15, shape)}
    games = {
        "`uniform`": plain,
        "slopes near 1e-15, intercepts 1000, 1001 or 1002": flat | {"intercepts": rng.integers(1000, 1003, shape)},
        "slopes near 1e-15, intercepts from 1000 to 1002": flat | {"intercepts": rng.uniform(1000, 1002, shape)},
    }
    runs = plan.race({name: ours.solver(arguments, read="flows", exact=False) for name, arguments in games.items()})
    size, (base, *others) = "{}x{}".format(*shape), runs.values()
    report.require(all(run.answer.stats.exact_solves == 0 for run in others), "A nearly flat game left the floats.")
    slowest = max(run.seconds for run in others) / base.seconds
    report.target(f"floats, nearly flat {size}, every flow: time against `uniform`", slowest, "at most", 20)
    return [_row(f"{size}, {name}", run) for name, run in runs.items()]


def _conduct(plan, report):
    rows, n = [], 8 if plan.quick else 100
    for family, size, read in ((families.common, (n, n), "loads"), (families.calibrated, (n,), "sales")):
        arguments, work = family(*size), f"`{family.__name__}` {n}x{n}"
        runs = plan.race(
            {conduct: ours.solver(arguments | {"conduct": conduct}, read, exact=False) for conduct in (1, 0.5, 0.01)}
        )
        ratio = runs[0.5].seconds / runs[1].seconds
        report.target(f"floats, {work}, {read}: time of conduct 1/2 against conduct 1", ratio, "at most", 1.5)
        rows += [_row(f"{work}, conduct {conduct}", run, read) for conduct, run in runs.items()]
    return rows


def _row(work, run, loads="loads"):
    share = run.answer.error_bound / getattr(run.answer, loads).sum()
    row = {"game": work, "ph": duration(run.seconds), "Newton steps": run.answer.stats.steps}
    return row | {"error bound / total load": f"{share:.1e}"}
