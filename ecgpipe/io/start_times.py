"""The time at which a recording started, from the fields of a file's header."""

import re
from datetime import date, datetime, time

from ecgpipe.core.types import StartTime

CLOCK = re.compile(r"(\d{1,2})[:.](\d{1,2})[:.](\d{1,2})(?:[.,](\d+))?", re.ASCII)


def start_time(day: date | None, clock: str) -> StartTime | None:
    """Return the start for a date and a time of day such as "7:03:47.29", or None if it has none.

    Without a date the result is the time of day. Midnight without a date is taken as no start,
    because programs write it when they do not know the time.
    """
    if not (match := CLOCK.fullmatch(clock.strip())):
        return None
    hour, minute, second = map(int, match.groups()[:3])
    try:
        moment = time(hour, minute, second, int((match[4] or "")[:6].ljust(6, "0")))
    except ValueError:
        return None
    if day is None:
        return None if moment == time() else moment
    return datetime.combine(day, moment)


def parsed_date(text: str, pattern: str) -> date | None:
    """Return the date in a text of the `strptime` pattern, or None if the text is no such date."""
    try:
        return datetime.strptime(text.strip(), pattern).date()
    except ValueError:
        return None
