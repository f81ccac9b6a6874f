"""Badly scaled, tied, sparse and lopsided games."""

import families
import ours
from report import duration

# Each family and size, and whether its exact solve is within reach.
_GAMES = (
    (families.wide, (100, 100), True),
    (families.ties, (100, 100), True),
    (families.sparse, (1000,), True),
    (families.chain, (10_000,), True),
    (families.uniform, (1000, 30), True),
    (families.uniform, (100_000, 10), False),
    (families.uniform, (10, 100_000), False),
)


def run(plan, report):
    rows = []
    for family, size, is_within_reach in _GAMES:
        if plan.quick:
            size = [min(count, 100 if len(size) == 1 else 8) for count in size]
        arguments = family(*size)
        contenders = {"floats": ours.solver(arguments, read="pair_flows", exact=False)}
        if is_within_reach:
            contenders |= {
                "exact loads": ours.solver(arguments),
                "exact flows": ours.solver(arguments, read="pair_flows"),
            }
        runs = plan.race(contenders)
        floats = runs["floats"].answer
        work = f"`{family.__name__}` {len(arguments['demands']):,} x {len(floats.loads):,}"
        row = {"game": work, "float flows": duration(runs["floats"].seconds), "Newton steps": floats.stats.steps}
        row["error bound / total load"] = f"{floats.error_bound / floats.loads.sum():.1e}"
        if is_within_reach:
            row |= {name: duration(runs[name].seconds) for name in ("exact loads", "exact flows")}
            row["exact route"] = runs["exact loads"].answer.stats.route
            ours.check_floats(report, work, floats, runs["exact loads"].answer)
        rows.append(row)
    report.table("Other shapes", rows)
