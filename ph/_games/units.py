"""Units in headings. None is converted, so those that meet in one sum must agree."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ph._games.headings import folded, unit_of
from ph._numbers.scalars import describe

_QUANTITIES = {"capacity", "min_output", "quantity", "limit", "demand"}
_PRICES = {"intercept", "price", "linear_cost", "transport_cost"}
_RATES = {"slope", "quadratic_cost"}
# Power and energy count as one, since a period is usually an hour.
_POWER = re.compile(r"(?<![a-z])([kmgt]?w)h?(?:el|e)?(?![a-z])")
_MONEY = re.compile(r"(?<![a-z])(?:k|m|mio\.? ?)?(?:eur|usd|gbp|chf|jpy|cny|ct)(?![a-z])")
_SYNONYMS = {"euros": "eur", "euro": "eur", "€": "eur", "us$": "usd", "$": "usd", "£": "gbp", "cents": "ct"}
_SYNONYMS |= {"cent": "ct", " per ": "/"}


class Heading(NamedTuple):
    """A column of ours, what the user calls it, and in which table."""

    column: str
    text: str
    table: str


def clashing_units(headings: Iterable[Heading]) -> list[str]:
    """A sentence for each heading whose unit differs from that of an earlier one of its kind."""
    first, doubts = dict[str, tuple[str, Heading]](), dict[Heading, str]()
    for heading in headings:
        for kind, unit in _measures(heading):
            known, other = first.setdefault(kind, (unit, heading))
            if unit != known:
                doubts[heading] = (
                    f"The units of {describe(heading.text)} in {heading.table} and {describe(other.text)} in "
                    f"{other.table} differ, and none is converted. Give both in one unit."
                )
    return list(doubts.values())


def _measures(heading: Heading) -> Iterator[tuple[str, str]]:
    """What the heading's unit says about quantities, about money, and about what a price is for."""
    unit = unit_of(heading.text).casefold()
    for word, synonym in _SYNONYMS.items():
        unit = unit.replace(word, synonym)
    powers, money = _POWER.findall(unit), _MONEY.search(unit)
    if money and heading.column in _PRICES | _RATES:
        yield "money", money[0]
    if heading.column in _QUANTITIES and folded(unit):
        yield "quantity", powers[0] if powers else folded(unit)
    elif heading.column in _PRICES and "/" in unit:
        yield "priced", powers[0] if powers else folded(unit.partition("/")[2])
    elif heading.column in _RATES and powers:
        yield "quantity", powers[-1]
