"""A year of hourly Cournot games, solved exactly on one and on two workers, beside PIQP."""

from functools import partial

import families
import peers
import ph
import timing
from report import duration


def run(plan, report):
    hours = 12 if plan.quick else 8760
    fleet = families.fleet(hours)
    contenders = {"ph, one worker": partial(_sales, fleet, 1), "ph, two workers": partial(_sales, fleet, 2)}
    if "PIQP" in plan.peers:
        contenders["PIQP"] = peers.piqp_fleet(fleet)
    # A ratio of two long runs is at the mercy of the machine's load, so none is cut short.
    runs = plan.race(contenders, timing.FULL._replace(rounds=3, least_rounds=3))
    one, two, piqp = runs["ph, one worker"], runs["ph, two workers"], runs.get("PIQP")

    work, against_piqp = f"`fleet`, {hours:,} hours", None
    report.require(one.answer == two.answer, "Two workers give other answers than one.")
    if piqp and piqp.answer:
        against_piqp = one.seconds / piqp.seconds
        for sales, exact in zip(piqp.answer, one.answer, strict=True):
            report.compare("PIQP", work, sales, exact)
    rows = [
        {"solver": name, "time": duration(seconds) if sales else "fails", "per game": duration(seconds / hours)}
        for name, (seconds, sales) in runs.items()
    ]
    report.table(f"A list of games: {work}; the sales are read", rows)
    report.target(f"exact, {work}: time on one worker against PIQP in floats", against_piqp, "at most", 1)
    report.target(f"exact, {work}: speed-up of two workers", one.seconds / two.seconds, "at least", 1.6)


def _sales(fleet, workers):
    return [result.sales[0] for result in ph.solve_many(fleet.games(), workers=workers)]
