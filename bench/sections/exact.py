"""How the time of a large exact solve divides between `fmpq_mat.solve` and everything else."""

import statistics
from time import perf_counter
from unittest.mock import patch

import families
import ours
from ph._solvers.exact import support_core
from report import duration


def run(plan, report):
    n, rows = 12 if plan.quick else 300, []
    for family in (families.uniform, families.common):
        work = f"`{family.__name__}` {n}x{n}"
        inside, outside, result = _split_time(plan, ours.solver(family(n, n)))
        rows.append(
            {
                "game": work,
                "in `fmpq_mat.solve`": duration(inside),
                "everything else": duration(outside),
                "bits in a load's denominator": f"{max(load.denominator.bit_length() for load in result.loads):,}",
            }
        )
        share = outside / inside if inside else None
        report.target(f"exact, {work}: everything else against `fmpq_mat.solve`", share, "at most", 1)
    report.table("Where an exact solve spends its time", rows)


def _split_time(plan, solve):
    inside, outside, solve_matrix = [], [], support_core.solve_matrix

    def timed_solve_matrix(*arguments):
        started = perf_counter()
        solution = solve_matrix(*arguments)
        inside[-1] += perf_counter() - started
        return solution

    def timed_solve():
        inside.append(0)
        started = perf_counter()
        result = solve()
        outside.append(perf_counter() - started - inside[-1])
        return result

    with patch.object(support_core, "solve_matrix", timed_solve_matrix):
        result = plan.race({"exact": timed_solve})["exact"].answer
    return statistics.median(inside), statistics.median(outside), result
