"""Two large games, on one thread and on two."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import families
import ours
from report import duration, figure


def run(plan, report):
    pairs, n = (10**4, 10) if plan.quick else (10**6, 200)
    sparse = f"two `sparse` games of {pairs:,} pairs"
    works = {
        f"float flows, {sparse}": [
            ours.solver(families.sparse(pairs // 10, seed), read="pair_flows", exact=False) for seed in range(2)
        ],
        f"exact loads, two `common` games of {n}x{n}": [ours.solver(families.common(n, n, seed)) for seed in range(2)],
    }
    rows = []
    for work, solvers in works.items():
        with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
            pools = {"one thread": one, "two threads": two}
            runs = plan.race({name: partial(_solve_on, pool, solvers) for name, pool in pools.items()})
        alone, together = runs.values()
        report.require(alone.answer == together.answer, f"Two threads give other answers than one: {work}.")
        speedup = alone.seconds / together.seconds
        rows.append({"work": work} | {name: duration(run.seconds) for name, run in runs.items()})
        rows[-1]["speed-up"] = figure(speedup)
        if sparse in work:
            report.target(f"{work}: speed-up of two threads", speedup, "at least", 1.6)
    report.table("Threads", rows)


def _solve_on(pool, solvers):
    return list(pool.map(lambda solve: solve(), solvers))
