"""Dense games beside the peers. They return every flow, so the races that count read every flow too."""

from functools import partial

import families
import ours
import peers
from report import duration, figure

# Lemke's tableau grows with the square of the pairs, and its pivots with the pairs.
_LARGEST_LCP = 50
_FLOWS, _LOADS, _FLOATS = "ph, exact flows", "ph, exact loads", "ph, float flows"
_OURS = {
    _FLOWS: partial(ours.solver, read="flows"),
    _LOADS: partial(ours.solver, read="loads"),
    _FLOATS: partial(ours.solver, read="flows", exact=False),
}
# For each of our contenders and each size, how many times as fast it should be.
_OVER_LEMKE = {_FLOWS: {10: 1, 30: 50, 50: 500}}
_OVER_PIQP = {_LOADS: {30: 2, 100: 3, 300: 4}, _FLOWS: {30: 1, 100: 1, 300: 1.5}, _FLOATS: {300: 50}}


def run(plan, report):
    rows = []
    for family in (families.uniform, families.common):
        for n in (3, 10) if plan.quick else (3, 10, 30, 50, 100, 300):
            work = f"`{family.__name__}` {n}x{n}"
            seconds = _race(plan, report, work, family, n)
            rows.append({"game": work} | {name: duration(time) if time else "fails" for name, time in seconds.items()})
            best = _fastest(seconds, [*peers.LCP_SOLVERS, *peers.QP_SOLVERS])
            rows[-1]["best peer / ph, exact flows"] = figure(best / seconds[_FLOWS]) if best else ""
            races = [("the faster Lemke", _fastest(seconds, peers.LCP_SOLVERS), _OVER_LEMKE)]
            if family is families.common:
                races.append(("PIQP", seconds.get("PIQP"), _OVER_PIQP))
                for name in filter(seconds.get, seconds):
                    report.curves["dense games (common)"][name].append((n * n, seconds[name]))
            for peer, time, goals in races:
                for name in (name for name in goals if n in goals[name]):
                    what = f"{name.removeprefix('ph, ')}, {work}: speed-up over {peer}"
                    report.target(what, time and time / seconds[name], "at least", goals[name][n])
    last = "best peer / ph, exact flows"
    columns = [*dict.fromkeys(column for row in rows for column in row if column != last), last]
    report.table("Dense games beside the peers", [{column: row.get(column, "") for column in columns} for row in rows])


def _fastest(seconds, names):
    return min(filter(None, map(seconds.get, names)), default=None)


def _race(plan, report, work, family, n):
    """Each solver's seconds per game, or None if it fails."""
    solvers = (peers.LCP_SOLVERS if n <= _LARGEST_LCP else {}) | (peers.QP_SOLVERS if family is families.common else {})
    makers = _OURS | {name: solvers[name] for name in plan.peers if name in solvers}
    # Small games differ most from seed to seed.
    games = [family(n, n, seed) for seed in range(max(1, 60 // n))]
    runs = plan.race({name: partial(_solve_all, list(map(make, games))) for name, make in makers.items()})
    seconds = {name: run.seconds / len(games) for name, run in runs.items()}
    exact_results = runs.pop(_FLOWS).answer
    del runs[_LOADS]
    for floats, exact in zip(runs.pop(_FLOATS).answer, exact_results, strict=True):
        ours.check_floats(report, work, floats, exact)
    for name, run in runs.items():
        for flows, exact in zip(run.answer, exact_results, strict=True):
            if flows is None:
                seconds[name] = None
            else:
                report.compare(name, work, flows.sum(axis=0), exact.loads)
    return seconds


def _solve_all(solvers):
    return [solve() for solve in solvers]
