"""Games with price-takers and shared constraints, beside PIQP."""

import numpy as np

import families
import ours
import peers
from report import duration

# By the count of constraints: the least speed-up of floats over PIQP, and the most that exact prices may cost.
_TARGETS = {0: (2, 3), 10: (1, 5)}


def run(plan, report):
    n, rows = 12 if plan.quick else 100, []
    for count in (0, 10, 20 if plan.quick else 200):
        work = f"`fringe` {n}x{n}" + (f", {count} constraints" if count else "")
        runs = _race(plan, report, work, families.fringe(n, constraints=count), "prices", "PIQP" in plan.peers)
        rows.append(_row(work, "prices", runs))
        if count in _TARGETS:
            piqp = runs["PIQP"].seconds if "PIQP" in runs and runs["PIQP"].answer is not None else None
            speedup, cost = piqp and piqp / runs["ph, floats"].seconds, piqp and runs["ph, exact"].seconds / piqp
            report.target(f"floats, {work}: speed-up over PIQP", speedup, "at least", _TARGETS[count][0])
            report.target(f"exact prices, {work}: time against PIQP in floats", cost, "at most", _TARGETS[count][1])
    work = "one market, 260 plants, price-takers and a cap"
    rows.append(_row(work, "prices", _race(plan, report, work, _capped_fleet(), "prices", with_piqp=False)))
    populations = 100 if plan.quick else 3000
    work = f"{populations:,} Wardrop populations x 20 resources"
    rows.append(_row(work, "loads", _race(plan, report, work, _wardrop(populations), "loads", "PIQP" in plan.peers)))
    report.table("Price-takers and shared constraints", rows)


def _race(plan, report, work, arguments, read, with_piqp):
    contenders = {"ph, exact": ours.solver(arguments, read), "ph, floats": ours.solver(arguments, read, exact=False)}
    if with_piqp:
        contenders["PIQP"] = peers.piqp_potential(arguments)
    runs = plan.race(contenders)
    loads = "sales" if read == "prices" else "loads"
    reference = getattr(runs["ph, exact"].answer, loads)
    # The error bound of a large game is infinite here, so the floats are held to the peers' standard.
    report.compare("ph, floats", work, getattr(runs["ph, floats"].answer, loads), reference)
    if with_piqp and runs["PIQP"].answer is not None:
        report.compare("PIQP", work, runs["PIQP"].answer.sum(axis=0), reference)
    return runs


def _row(work, read, runs):
    times = {name: "fails" if run.answer is None else duration(run.seconds) for name, run in runs.items()}
    return {"game": work, "read": read, "binding constraints": _binding(runs["ph, exact"].answer)} | times


def _binding(result):
    return np.count_nonzero(result.shadow_prices)


def _capped_fleet():
    """Four firms with market power and eight without. Many plants have the same cost."""
    rng = np.random.default_rng(0)
    plants = zip(*(rng.integers(*span, 260).tolist() for span in ((0, 12), (50, 900), (20, 60))), strict=True)
    return {
        "price_intercepts": 300,
        "price_slopes": 0.004,
        "plants": [{"firm": firm, "capacity": capacity, "linear_cost": cost} for firm, capacity, cost in plants],
        "conduct": [1] * 4 + [0] * 8,
        "constraints": [{"name": "carbon", "outputs": rng.integers(0, 12, 260) / 10, "at_most": 15_000}],
    }


def _wardrop(populations):
    rng = np.random.default_rng(0)
    return {
        "demands": rng.integers(1, 9, populations),
        "slopes": rng.integers(1, 9, 20),
        "intercepts": 30 * rng.integers(0, 200, (populations, 20)),
        "conduct": 0,
    }
