"""Names of scenarios that are dates or times."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from datetime import datetime, timedelta, timezone
from itertools import pairwise

_CLOCK = r"(?:[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.0+)?)? ?(Z|UTC|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)" + _CLOCK, re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([./])(\d\d?)\2(\d{4})" + _CLOCK, re.ASCII)
# Months and years differ in length, so longer steps are never even.
_LONGEST_STEP = timedelta(days=7)


def as_time(name: str, slashes: str | None = None) -> datetime | None:
    """The time that a name spells, in UTC if it has no zone. `slashes` is the "day" or "month" in 01/02/2030."""
    if match := _YEAR_FIRST.fullmatch(name):
        year, month, day, *clock, zone = match.groups("0")
    elif (match := _YEAR_LAST.fullmatch(name)) and (match[2] == "." or slashes):
        day, mark, month, year, *clock, zone = match.groups("0")
        if mark == "/" and slashes == "month":
            day, month = month, day
    else:
        return None
    hours, minutes, seconds = map(int, clock)
    offset = int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[-2:])) if zone[0] in "+-" else 0
    try:
        midnight = datetime(int(year), int(month), int(day), tzinfo=timezone.utc)
        return midnight + timedelta(hours=hours, minutes=minutes - offset, seconds=seconds)
    except (ValueError, OverflowError):
        return None


def first_gap(names: Sequence[Hashable]) -> tuple[int, int] | None:
    """If these are times, or their names, at even steps but for gaps: the position after the first, and their count."""
    readings = []
    for slashes in ("day", "month") if isinstance(names[0], str) else (None,):
        times = [as_time(name, slashes) if isinstance(name, str) else name for name in names]
        if len(known := [time for time in times if isinstance(time, datetime)]) == len(names):
            readings.append(_gaps(known))
    # Of two ways to read a date, the one with fewer gaps is meant.
    gaps = min(readings, key=len, default=[])
    return (gaps[0], len(gaps)) if gaps else None


def _gaps(times: list[datetime]) -> list[int]:
    order = sorted(range(len(times)), key=times.__getitem__)
    steps = {later: times[later] - times[earlier] for earlier, later in pairwise(order)}
    counts = Counter(steps.values())
    usual = min(counts, key=lambda step: (-counts[step], step), default=_LONGEST_STEP)
    return [position for position, step in steps.items() if step > usual] if usual <= _LONGEST_STEP else []
