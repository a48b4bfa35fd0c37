"""The time at which a recording started, from the fields of a file's header."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

from ecgpipe.core.types import StartTime

CLOCK = re.compile(r"(\d{1,2})[:.](\d{1,2})[:.](\d{1,2})(?:[.,](\d+))?", re.ASCII)
COMPACT = re.compile(r"(\d{8})(\d\d)(\d\d)(\d\d(?:\.\d+)?)(?:[-+]\d{4})?", re.ASCII)
WRITTEN_CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d:\d\d(?:[.,]\d+)?) ?([ap]m)?", re.IGNORECASE)
DATE_PATTERNS = (
    "%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%a %b %d %Y", "%a %d %b %Y",
)  # fmt: skip
EPOCH_RANGE_S = (10**9, 4 * 10**9)  # from 2001 to 2096
DATENUM_OF_1970 = 719_529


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


def written_time(text: str) -> StartTime | None:
    """Return the start that a text such as "2021-03-05 10:30:00" or "5 Mar 2021 10:30:00" gives.

    A date such as 05/03/2021 is left out, because the order of its day and month is unknown.
    """
    if not (clock := WRITTEN_CLOCK.search(text)):
        return None
    with suppress(ValueError):
        return datetime.fromisoformat(re.sub(r" (?=[-+]\d{4}$)", "", text.strip()))
    hour = int(clock[1]) % 12 + 12 * (clock[3].lower() == "pm") if clock[3] else int(clock[1])
    return start_time(written_date(text.replace(clock[0], " ")), f"{hour}:{clock[2]}")


@lru_cache(maxsize=64)
def written_date(text: str) -> date | None:
    """Return a date whose year comes first or whose month is named, or None for other text."""
    words = " ".join(re.findall(r"\d+|[A-Z]?[a-z]+|[A-Z]+", re.sub(r"\b(UTC|GMT)\b", "", text)))
    return next(filter(None, (parsed_date(words, pattern) for pattern in DATE_PATTERNS)), None)


def compact_time(text: str) -> StartTime | None:
    """Return the start that DICOM and HL7 write as 20210305103000.25, or None for other text."""
    if not (match := COMPACT.fullmatch(text.strip())):
        return None
    return start_time(parsed_date(match[1], "%Y%m%d"), ":".join(match.groups()[1:]))


def epoch_time(value: float) -> datetime | None:
    """Return the UTC time of a Unix timestamp in s, ms, µs or ns, or None for another number."""
    for seconds in (value / 1000**power for power in range(4)):
        if EPOCH_RANGE_S[0] <= seconds < EPOCH_RANGE_S[1]:
            return datetime.fromtimestamp(seconds, UTC)
    return None


def datenum_time(days: float) -> datetime | None:
    """Return the time of a MATLAB date number, or None if it lies before 1970 or after 2200."""
    if not 0 <= days - DATENUM_OF_1970 < 84_000:
        return None
    return datetime(1970, 1, 1) + timedelta(seconds=round((days - DATENUM_OF_1970) * 86_400, 3))


def parsed_date(text: str, pattern: str) -> date | None:
    """Return the date in a text of the `strptime` pattern, or None if the text is no such date."""
    try:
        return datetime.strptime(text.strip(), pattern).date()
    except ValueError:
        return None
