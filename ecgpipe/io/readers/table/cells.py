"""The numbers and clock times in a table's cells."""

import csv
import math
import re
from datetime import UTC, date, datetime

MISSING = {"", "-", "--", ".", "?", "na", "n/a", "#n/a", "#nv", "nan", "-nan", "null", "none"}
PADDING = " \0\t\r\n\"'[]\u00a0\u202f\ufeff\x1a"
UNSPACED = str.maketrans({"\u2212": "-", "\u2013": "-"} | dict.fromkeys(" '\u00a0\u202f\u2019"))
NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.ASCII | re.IGNORECASE)
GROUPED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}([ '\u00a0\u202f\u2019.,]\d{3})+([.,]\d+)?")
CLOCK = re.compile(
    r"(?:(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[T ]|(\d{1,4}) days? )?"
    r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d(?:[.,]\d{1,12})?) ?([ap]m)?(?:z|[-+]\d\d:?\d\d| [\d/]+)?",
    re.ASCII | re.IGNORECASE,
)
DAY_S = 86_400
LONGEST_CELL = 64  # that may hold a number


def split(line: str, delimiter: str | None) -> list[str]:
    """None splits at white space, and "" not at all."""
    if delimiter == "":
        return [line.strip(PADDING)]
    if delimiter is None:
        return [cell.strip(PADDING) for cell in re.findall(r'"[^"]*"|[^ \t\n]+', line)]
    try:
        quoted = '"' in line and next(
            csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        )
    except csv.Error:
        quoted = []
    return [cell.strip(PADDING) for cell in quoted or line.split(delimiter)]


def number(cell: str, decimal: str = ".") -> float | None:
    """NaN for a missing value, and None for text. The other mark may group thousands."""
    if len(cell) > LONGEST_CELL:
        return None
    if cell.lower() in MISSING:
        return math.nan
    other = "," if decimal == "." else "."
    if GROUPED.fullmatch(cell):
        cell = cell.translate(UNSPACED).replace(other, "")
    cell = cell.replace("\u2212", "-").replace("\u2013", "-").replace(decimal, ".")
    return float(cell) if NUMBER.fullmatch(cell) else None


def clock_s(cell: str) -> float | None:
    """Seconds from some midnight. A date whose order is unknown is left out."""
    if cell.lower() in MISSING:
        return math.nan
    if len(cell) > LONGEST_CELL or not (found := CLOCK.fullmatch(cell)):
        return None
    day, days, hours, minutes, seconds, half = found.groups()
    hour = int(hours or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
    time_s = 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", "."))
    try:
        if day and cell[-3] == ":" and cell[-6] in "+-":  # its zone may change
            return datetime.fromisoformat(cell).astimezone(UTC).timestamp()
        return time_s + DAY_S * (date.fromisoformat(day).toordinal() if day else int(days or 0))
    except (ValueError, OverflowError):
        return time_s
