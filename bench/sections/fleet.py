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
    effort = timing.FULL._replace(rounds=2, least_rounds=2)
    runs = plan.race(contenders, effort)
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
    _one_at_a_time(plan, report, fleet, effort)


def _one_at_a_time(plan, report, fleet, effort):
    """The compiled loop ends too soon for a second worker to pay. So time the workers on games that miss it."""
    contenders = {"ph, one worker": partial(_apart, fleet, 1), "ph, two workers": partial(_apart, fleet, 2)}
    hours = len(fleet.price_slopes)
    runs, work = plan.race(contenders, effort), f"`fleet`, {hours:,} hours solved one at a time"
    one, two = runs.values()
    report.require(one.answer == two.answer, "Two workers give other answers than one.")
    rows = [
        {"solver": name, "time": duration(seconds), "per game": duration(seconds / hours)}
        for name, (seconds, _) in runs.items()
    ]
    report.table(f"A list of games: {work}; the sales are read", rows)
    report.target(f"exact, {work}: speed-up of two workers", one.seconds / two.seconds, "at least", 1.6)


def _apart(fleet, workers):
    """No two neighbours share their plants, so each game is solved alone."""
    games = fleet.games()
    games[1::2] = fleet.games()[1::2]
    return [result.sales[0] for result in ph.solve_many(games, workers=workers)]


def _sales(fleet, workers):
    return [result.sales[0] for result in ph.solve_many(fleet.games(), workers=workers)]
